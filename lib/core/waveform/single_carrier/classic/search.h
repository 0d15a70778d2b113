/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Looks for preambles at every half symbol and every frequency.
 *
 * A place's score is the sum over the preamble's four parts of |correlation|^2 / energy,
 * so it does not depend on the gain: about 4 for noise, 256 for a clean preamble, and
 * never over 4 for a carrier, since the spectra of a Golay pair sum to a constant. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_SEARCH_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_SEARCH_H

#include "dsp/stream.h"

typedef struct {
    int64_t position; /* of the first symbol's peak */
    double frequency; /* radians a symbol */
    float score;
} nbt_classic_candidate;

typedef struct nbt_classic_search nbt_classic_search;

nbt_classic_search* nbt_classic_search_create(nbt_arena* arena, const nbt_filter* matched,
                                              double max_offset);

/* Forgets everything, and goes on with preambles that start at `position` or later. */
void nbt_classic_search_restart(nbt_classic_search* search, int64_t position);

/* The earliest place that a candidate can still have. */
int64_t nbt_classic_search_earliest(const nbt_classic_search* search);

/* The position up to which the next step reads. */
int64_t nbt_classic_search_end(const nbt_classic_search* search);

/* Scores one block of places. True if it has found a candidate. */
bool nbt_classic_search_step(nbt_classic_search* search, const nbt_samples* samples,
                             nbt_classic_candidate* found);

#endif
