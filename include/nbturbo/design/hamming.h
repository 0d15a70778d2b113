/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hamming weights, in bits: of one code, and on average over all its interleavers. The
 * code must be tail-biting or have zero tails, with no CRC, multipliers or repeats. */
#ifndef NBTURBO_DESIGN_HAMMING_H
#define NBTURBO_DESIGN_HAMMING_H

#include <nbturbo/code.h>
#include <nbturbo/design/search.h>

enum {
    NBT_MAX_WEIGHT = 128,
    NBT_MAX_EXACT_BITS = 256, /* k of a turbo code; four times that with one encoder */
    NBT_MAX_PATTERN_ONES = 12,
    NBT_MAX_EVENT_ONES = 5,
    NBT_MAX_ENSEMBLE_BITS = 8192,
    NBT_MAX_RANKED_MEMORY = 7
};

/* The exact minimum distance of a short code, and how many codewords have it. */
NBT_API nbt_status nbt_minimum_distance(const nbt_code* code, unsigned* distance,
                                        uint64_t* codewords, const nbt_search* search,
                                        nbt_error* error);

/* counts[d] is the exact number of non-zero codewords of weight d = 0..max_weight. */
NBT_API nbt_status nbt_weight_spectrum(const nbt_code* code, unsigned max_weight,
                                       uint64_t* counts, const nbt_search* search,
                                       nbt_error* error);

/* Where to look in a long turbo code. An event is one excursion of one encoder from the
 * zero state. Zero in a field takes the default, and NULL takes them all. */
typedef struct {
    unsigned ceiling;    /* look for weights below this; 60 */
    unsigned ones;       /* in the message; 6 */
    unsigned event_ones; /* in one event; 3. One that ends in a zero tail has one. */
} nbt_pattern_limits;

typedef struct {
    unsigned weight; /* of its codeword; the ceiling if `ones` is 0 */
    unsigned ones;
    uint32_t positions[NBT_MAX_PATTERN_ONES]; /* of the ones in the message */
} nbt_pattern;

/* The lightest codeword found within the limits: an upper bound on the distance. */
NBT_API nbt_status nbt_lightest_pattern(const nbt_code* code,
                                        const nbt_pattern_limits* limits,
                                        nbt_pattern* pattern, const nbt_search* search,
                                        nbt_error* error);

/* average[d], d = 0..max_weight, is the mean number of non-zero messages with a codeword
 * of weight d, over every interleaver. For binary turbo codes with one input. */
NBT_API nbt_status nbt_ensemble_weights(const nbt_code* code, unsigned max_weight,
                                        double* average, const nbt_search* search,
                                        nbt_error* error);

/* The sum over d = 1..max_weight of counts[d] erfc(sqrt(d rate Eb/N0)) / 2. This and the
 * next give NaN for an argument that is NULL or NaN, or a negative rate. */
NBT_API double nbt_union_bound(const double* counts, unsigned max_weight, double rate,
                               double ebn0_db);

/* The Eb/N0 in dB, from -10 to 40, at which that bound falls to `target`. */
NBT_API double nbt_union_bound_ebn0(const double* counts, unsigned max_weight,
                                    double rate, double target);

typedef struct {
    unsigned feedback, feedforward; /* the highest bit is D^0 */
    double ebn0_db;                 /* where the ensemble's bound meets the target */
} nbt_ranked_component;

/* Puts each pair of polynomials of degree `memory` into the code, leaves out those that
 * cannot tail-bite at its length, and orders the rest, best first. `ranked` has room
 * for 4^(memory - 1). */
NBT_API nbt_status nbt_rank_components(const nbt_code* code, unsigned memory,
                                       unsigned max_weight, double target,
                                       nbt_ranked_component* ranked, size_t* count,
                                       const nbt_search* search, nbt_error* error);

#endif
