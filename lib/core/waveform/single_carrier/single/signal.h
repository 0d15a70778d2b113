/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The model that the receiver fits to a window, at one value a symbol:
 *
 *     received = gain x symbol + noise
 *
 * The estimators read the references, and each fills its own part. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_SIGNAL_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_SIGNAL_H

#include "dsp/vector.h"

#include <stdint.h>

enum { NBT_SINGLE_CHUNK = 16 }; /* symbols that are summed into one measurement */

typedef struct {
    size_t count;
    size_t context; /* known symbols at the start; pilots follow */
    size_t period;  /* of those */

    nbt_cf* received;   /* between zeros, with a power near 1 */
    nbt_cf* derivative; /* of that, by time */

    /* What is known of each symbol: at first all or nothing, then from the decoder. */
    nbt_cf* means;
    float* variances;
    /* A soft symbol leans toward what was received, so its residual shows only this share
     * of an error in the model. It is 1 for a known symbol. */
    float* trust;
    const uint32_t* places; /* of the symbols that tell anything, in order */
    size_t place_count;

    nbt_cf* gain;
    float* noise;
    float n0; /* the noise power where nothing interferes */
} nbt_single_signal;

static inline nbt_cf nbt_single_residual(const nbt_single_signal* s, size_t k)
{
    return s->received[k] - nbt_times(s->gain[k], s->means[k]);
}

#endif
