/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds sudden changes of the received power, as an automatic gain control makes them.
 * The power places them far better than the pilots can. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_STEPS_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_STEPS_H

#include "base/arena.h"
#include "waveform/single_carrier/single/signal.h"

enum { NBT_SINGLE_MAX_STEPS = 8 };

typedef struct {
    size_t count;
    size_t
        places[NBT_SINGLE_MAX_STEPS + 1]; /* of each one's first symbol, then the end */
    float levels[NBT_SINGLE_MAX_STEPS];   /* amplitudes from there on, over the first */
    double* energy;                       /* up to each chunk */
} nbt_single_steps;

void nbt_single_steps_init(nbt_single_steps* steps, nbt_arena* arena, size_t capacity);

/* True if there are any. They may yet be fades, or interference. */
bool nbt_single_find_steps(nbt_single_steps* steps, const nbt_single_signal* signal);

/* Multiplies the signal by the levels to a power: -1 undoes the steps, and 1 restores
 * them. */
void nbt_single_apply_steps(const nbt_single_steps* steps, nbt_single_signal* signal,
                            float exponent);

/* The logarithm of the power at a symbol, over the first. */
double nbt_single_step_log_power(const nbt_single_steps* steps, size_t symbol);

#endif
