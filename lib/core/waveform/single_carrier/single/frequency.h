/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows a drifting frequency through a window, as the likeliest path through the
 * short-time spectra of its known symbols. It needs no phase, so fades do not break it.
 */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_FREQUENCY_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_FREQUENCY_H

#include "base/arena.h"
#include "dsp/smoother.h"

typedef struct nbt_single_hop nbt_single_hop;

typedef struct {
    size_t hops; /* 0 if the frequency is taken as 0 throughout */
    nbt_single_hop* path;
    nbt_knot* knots; /* the frequency at each hop, in radians a symbol */
} nbt_single_frequency;

void nbt_single_frequency_init(nbt_single_frequency* track, nbt_arena* arena,
                               size_t capacity);

/* From measurements of the gain in a window of so many symbols, whose frequency starts
 * near 0. */
void nbt_single_follow_frequency(nbt_single_frequency* track, const nbt_knot* gains,
                                 size_t count, size_t symbols);

double nbt_single_frequency_at(const nbt_single_frequency* track, double symbol);
double nbt_single_phase_at(const nbt_single_frequency* track, double symbol);

/* out[i] = exp(-j phase) at the symbol first + i step. */
void nbt_single_counter_phasors(const nbt_single_frequency* track, double first,
                                double step, size_t count, float complex* out);

#endif
