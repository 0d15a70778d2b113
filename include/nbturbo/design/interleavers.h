/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measuring interleavers, and matching one to a code. Distances are circular. */
#ifndef NBTURBO_DESIGN_INTERLEAVERS_H
#define NBTURBO_DESIGN_INTERLEAVERS_H

#include <nbturbo/design/hamming.h>

enum { NBT_MAX_INTERLEAVER_PERIOD = 64 };

/* With a and b the distances between two words before and after the interleaver. */
typedef struct {
    unsigned sum; /* the least a + b: the spread of ARP designs */
    unsigned s;   /* the least max(a, b): the S of S-random designs */
} nbt_spread;

/* Also the girth: the shortest cycle in the graph that joins the neighbours of both
 * orders. The length is at least 3. */
NBT_API nbt_status nbt_measure_interleaver(const uint32_t* table, size_t length,
                                           nbt_spread* spread, unsigned* girth,
                                           const nbt_search* search, nbt_error* error);

typedef enum { NBT_S_RANDOM = 0, NBT_DRP, NBT_ARP, NBT_QPP } nbt_interleaver_kind;

/* "s-random", "drp", "arp" or "qpp"; NULL past the last. */
NBT_API const char* nbt_interleaver_kind_name(size_t kind);

typedef struct {
    nbt_interleaver_kind kind;
    unsigned period; /* ARP's shifts, or the size of DRP's dithers; divides the length */
    nbt_spread spread; /* at least */
    unsigned girth;    /* at least */
} nbt_interleaver_shape;

/* The arguments of nbt_interleaver_arp, _drp or _qpp. */
typedef struct {
    uint32_t step, start, f1, f2;
    uint32_t shifts[NBT_MAX_INTERLEAVER_PERIOD];
    uint32_t read[NBT_MAX_INTERLEAVER_PERIOD], write[NBT_MAX_INTERLEAVER_PERIOD];
} nbt_interleaver_parameters;

typedef struct {
    nbt_interleaver_parameters parameters;
    size_t candidate; /* its number in the search */
    nbt_spread spread;
    unsigned distance;  /* 0 if not measured */
    uint64_t codewords; /* of that weight; 0 if the distance is a bound */
} nbt_found_interleaver;

/* Draws one interleaver of that shape, matched to no code. */
NBT_API nbt_status nbt_draw_interleaver(uint32_t* table, size_t length,
                                        const nbt_interleaver_shape* shape,
                                        nbt_found_interleaver* found,
                                        const nbt_search* search, nbt_error* error);

typedef struct {
    nbt_interleaver_shape shape;
    size_t candidates;
    unsigned distance; /* take the first at it, or nearest it; 0 tries them all */
    /* Score by nbt_lightest_pattern with these; NULL takes the exact distance. */
    const nbt_pattern_limits* patterns;
} nbt_interleaver_goal;

/* Draws interleavers for encoder 2 and keeps the best: by distance, then fewest
 * codewords, then spread. S-random ones are first mended towards an exact distance.
 * `table` has the code's number of words. After an interruption the best so far is there
 * too, unless its distance is 0. */
NBT_API nbt_status nbt_search_interleaver(const nbt_code* code,
                                          const nbt_interleaver_goal* goal,
                                          uint32_t* table, nbt_found_interleaver* found,
                                          const nbt_search* search, nbt_error* error);

#endif
