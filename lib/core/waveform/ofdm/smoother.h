/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows a fading gain from row to row: a Kalman smoother for a second-order
 * autoregression, whose bandwidth is the likeliest of a few octaves. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_SMOOTHER_H
#define NBTURBO_CORE_WAVEFORM_OFDM_SMOOTHER_H

#include "base/arena.h"
#include "dsp/vector.h"

enum { NBT_OFDM_OCTAVES = 11 };

/* What is assumed of a gain. */
typedef struct {
    float power;
    unsigned octave; /* its bandwidth is 2^-octave radians a row */
} nbt_ofdm_fading;

typedef struct nbt_ofdm_smoother nbt_ofdm_smoother;

nbt_ofdm_smoother* nbt_ofdm_smoother_create(nbt_arena* arena, size_t most_rows);

/* From each row's measure of the gain, whose variance is 1 / weight, to its posterior
 * mean and variance. `fading` moves toward what the measures show, but to no octave
 * below `widest`. */
void nbt_ofdm_smooth(nbt_ofdm_smoother* smoother, nbt_ofdm_fading* fading,
                     unsigned widest, const nbt_cf* measures, const float* weights,
                     size_t rows, nbt_cf* gains, float* variances);

#endif
