/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Estimates the noise power of every symbol: a floor, and interference that comes and
 * goes as a hidden Markov chain over a few levels. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_NOISE_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_NOISE_H

#include "base/arena.h"
#include "waveform/single_carrier/single/signal.h"

enum { NBT_SINGLE_LEVELS = 5 }; /* the first is no interference */

typedef struct {
    float *errors, *spreads; /* |residual|^2, and what the symbol's uncertainty adds */
    float (*fits)[NBT_SINGLE_LEVELS], (*forward)[NBT_SINGLE_LEVELS];
    bool even; /* the last estimate found no interference */
} nbt_single_noise;

void nbt_single_noise_init(nbt_single_noise* noise, nbt_arena* arena, size_t capacity);

/* Fills signal->noise with signal->n0. */
void nbt_single_level_noise(nbt_single_signal* signal);

/* Fills both from the residuals. */
void nbt_single_fit_noise(nbt_single_noise* noise, nbt_single_signal* signal);

#endif
