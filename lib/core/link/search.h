/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Looks for preambles at every half symbol and every frequency.
 *
 * A place's score is the sum over the preamble's four segments of |correlation|^2 /
 * energy, so it does not depend on the gain: about 4 for noise, 256 for a clean preamble,
 * and never over 4 for a carrier, since the spectra of a Golay pair sum to a constant. */
#ifndef NBTURBO_CORE_LINK_SEARCH_H
#define NBTURBO_CORE_LINK_SEARCH_H

#include "link/format.h"
#include "link/stream.h"

enum { NBT_SEARCH_BLOCK = 2 * NBT_SEGMENT }; /* places scored at a time */

typedef struct {
    int64_t position; /* of the first symbol's peak */
    double frequency; /* radians a symbol */
    float score;
} nbt_candidate;

typedef struct nbt_search nbt_search;

nbt_search* nbt_search_create(nbt_arena* arena, const nbt_filter* matched,
                              double max_offset);

/* Forgets everything, and goes on with preambles that start at `position` or later. */
void nbt_search_restart(nbt_search* search, int64_t position);

/* The earliest place that a candidate can still have. */
int64_t nbt_search_earliest(const nbt_search* search);

/* Goes as far as the stream allows; true if it stopped at a candidate. */
bool nbt_search_run(nbt_search* search, const nbt_stream* stream, nbt_candidate* found);

#endif
