/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One least-squares fit undoes every linear fault: echoes, what is left of the timing
 * error, DC and IQ images. Each term fitted to r references adds 1 / r to the noise, so a
 * term is used only if it explains clearly more than that. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_EQUALISER_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_EQUALISER_H

#include "waveform/single_carrier/classic/references.h"

/* Symbols on either side of the input that the taps may read. */
enum { NBT_CLASSIC_EQUALISER_REACH = 6 };

typedef struct {
    const nbt_cf* symbols;    /* from the matched filter */
    const nbt_cf* derivative; /* of those, by time */
    const nbt_cf* carrier;    /* exp(j phase) at each symbol */
    double dc_frequency;      /* where the receiver's DC now lies, in radians a symbol */
} nbt_classic_equaliser_input;

typedef struct {
    nbt_cf* output; /* the result: the least-squares estimate of carrier x symbol */

    size_t capacity;
    nbt_cf* tone; /* what the receiver's DC has become */
    nbt_cf* rows; /* [terms and goal][capacity] */
} nbt_classic_equaliser;

/* For windows of up to `capacity` symbols. */
void nbt_classic_equaliser_init(nbt_classic_equaliser* equaliser, nbt_arena* arena,
                                size_t capacity);

/* Returns the output's squared error, as a share of what a gain alone would leave. */
float nbt_classic_equaliser_fit(nbt_classic_equaliser* equaliser,
                                const nbt_classic_references* references,
                                const nbt_classic_equaliser_input* input);

#endif
