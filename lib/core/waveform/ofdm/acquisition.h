/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Confirms a candidate of the search, and finds its time and frequency from both chirps
 * together and all their echoes. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_ACQUISITION_H
#define NBTURBO_CORE_WAVEFORM_OFDM_ACQUISITION_H

#include "waveform/ofdm/lock.h"
#include "waveform/ofdm/search.h"

typedef struct nbt_ofdm_acquisition nbt_ofdm_acquisition;

nbt_ofdm_acquisition* nbt_ofdm_acquisition_create(nbt_arena* arena, const nbt_fft* fft);

/* It reads the 1024 samples up to the preamble's end. False if no preamble is there. */
bool nbt_ofdm_acquire(nbt_ofdm_acquisition* acquisition, const nbt_samples* samples,
                      const nbt_ofdm_candidate* candidate, nbt_lock* lock);

#endif
