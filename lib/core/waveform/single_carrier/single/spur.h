/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Removes DC and one strong carrier from a block that is too short for dsp/tones.h. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_SPUR_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_SPUR_H

#include "dsp/vector.h"

enum { NBT_SINGLE_SPUR_BLOCK = 1280 }; /* samples, at most; and at least 128 */

/* In place. Without a carrier it costs three sums. */
void nbt_single_remove_spur(nbt_cf* samples, size_t count);

#endif
