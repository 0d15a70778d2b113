/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Noise powers along rows or carriers, each from a few squared errors. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_LEVELS_H
#define NBTURBO_CORE_WAVEFORM_OFDM_LEVELS_H

#include <stddef.h>

/* sums[i] adds up counts[i] squared errors. A place gets the mean of all places, unless
 * it, or it and its neighbours together, differ from that by more than chance. */
void nbt_ofdm_levels(const float* sums, const float* counts, size_t size, float* levels);

#endif
