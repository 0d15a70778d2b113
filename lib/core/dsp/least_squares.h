/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fits a weighted sum of terms to a goal. Each term fitted to r values adds 1 / r to the
 * noise, so a term is used only if it explains clearly more than that. */
#ifndef NBTURBO_CORE_DSP_LEAST_SQUARES_H
#define NBTURBO_CORE_DSP_LEAST_SQUARES_H

#include "dsp/vector.h"

enum { NBT_MAX_TERMS = 16 };

typedef struct {
    const nbt_cf* rows; /* [terms and then the goal][stride], of which `count` are used */
    size_t stride, terms, count;
    double least_energy; /* that a term must add to those chosen */
} nbt_least_squares;

typedef struct {
    size_t count; /* of the terms chosen, the most useful first */
    size_t terms[NBT_MAX_TERMS];
    nbt_cf weights[NBT_MAX_TERMS];
    double errors[NBT_MAX_TERMS + 1]; /* squared, with none of them, one, two, ... */
} nbt_fit;

nbt_fit nbt_fit_terms(const nbt_least_squares* problem);

#endif
