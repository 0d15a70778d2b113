/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Looks for the end of a preamble at every half symbol and every frequency.
 *
 * A Golay sequence scores |correlation|^2 / energy, whatever the gain: about 1 for noise,
 * and 32 if it is clean. A place scores the sum over its pair and the 0, 1, 3 or 7 pairs
 * before, each sum against a threshold of its own. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_SEARCH_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_SEARCH_H

#include "dsp/stream.h"
#include "waveform/single_carrier/single/layout.h"

enum { NBT_SINGLE_SEARCH_BLOCK = 2 * NBT_SINGLE_PAIR }; /* places scored in one step */

/* The spacing of the frequencies, in radians a symbol. Halfway costs 0.9 dB. */
#define NBT_SINGLE_BIN (NBT_PI / NBT_SINGLE_GOLAY)

typedef struct {
    int64_t position; /* of the first peak of the last pair */
    double frequency; /* radians a symbol */
    unsigned size;
    float score;
} nbt_single_candidate;

typedef struct nbt_single_search nbt_single_search;

nbt_single_search* nbt_single_search_create(nbt_arena* arena, const nbt_filter* matched,
                                            double max_offset);

/* Forgets everything, and goes on with preambles that start at `position` or later. */
void nbt_single_search_restart(nbt_single_search* search, int64_t position);

/* The earliest place where a preamble can still start, and the end of what the next step
 * reads. */
int64_t nbt_single_search_earliest(const nbt_single_search* search);
int64_t nbt_single_search_needs(const nbt_single_search* search);

/* One block. True if it has a candidate; each pair of a strong preamble gives one. */
bool nbt_single_search_step(nbt_single_search* search, const nbt_samples* stream,
                            nbt_single_candidate* found);

#endif
