/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Removes a carrier that is about as strong as all the rest, or stronger, from a signal
 * at two samples a symbol. Unlike dsp/tones.h it works on short blocks, and without a
 * carrier it costs two sums. It works in place, on 128 samples or more. */
#ifndef NBTURBO_CORE_DSP_SPUR_H
#define NBTURBO_CORE_DSP_SPUR_H

#include "dsp/vector.h"

#include <stdbool.h>

bool nbt_has_spur(const nbt_cf* samples, size_t count);
void nbt_remove_spur(nbt_cf* samples, size_t count);
void nbt_remove_spur_and_dc(nbt_cf* samples, size_t count);

#endif
