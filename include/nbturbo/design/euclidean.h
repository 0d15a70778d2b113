/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Euclidean distance spectra of memory-1 codes, and the search over (a1, a2, a3). A
 * sample must not straddle two symbols. Each sample has a mean energy of 1. */
#ifndef NBTURBO_DESIGN_EUCLIDEAN_H
#define NBTURBO_DESIGN_EUCLIDEAN_H

#include <nbturbo/design/search.h>
#include <nbturbo/modem.h>

enum { NBT_MAX_SPECTRUM_TERMS = 8, NBT_MAX_PATH_SECTIONS = 6, NBT_MAX_KEPT_CODES = 1000 };

/* Ordered pairs of paths that part at any state and meet again. */
typedef struct {
    double squared_distance;
    double pairs;
} nbt_spectrum_term;

/* The `count` nearest terms of the code's component, unpunctured, over paths of 2 to
 * `sections` steps. If there are fewer, the rest have no pairs. */
NBT_API nbt_status nbt_distance_spectrum(const nbt_code* code, const nbt_modem* modem,
                                         unsigned sections, nbt_spectrum_term* terms,
                                         unsigned count, const nbt_search* search,
                                         nbt_error* error);

typedef struct {
    unsigned a1, a2, a3;
    nbt_spectrum_term terms[2];
} nbt_memory1_code;

/* Tries every (a1, a2, a3) in the code's field. The order is by the largest first
 * distance, its fewest pairs, then the same for the second. `count` holds the room in
 * `best`, and then the number written. */
NBT_API nbt_status nbt_search_memory1(const nbt_code* code, const nbt_modem* modem,
                                      unsigned sections, nbt_memory1_code* best,
                                      size_t* count, const nbt_search* search,
                                      nbt_error* error);

#endif
