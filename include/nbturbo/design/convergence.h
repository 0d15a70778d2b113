/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for component codes that need the fewest iterations. */
#ifndef NBTURBO_DESIGN_CONVERGENCE_H
#define NBTURBO_DESIGN_CONVERGENCE_H

#include <nbturbo/decoder.h>
#include <nbturbo/design/hamming.h>

enum { NBT_MAX_COEFFICIENTS = 96, NBT_MAX_RACERS = 1 << 17 };

/* The feedback polynomials of the longest period, q^memory - 1. Each takes memory + 1
 * entries, D^0 first; `coefficients` has room for q^memory of them. */
NBT_API nbt_status nbt_primitive_feedbacks(unsigned field_bits, unsigned field_polynomial,
                                           unsigned memory, uint32_t* coefficients,
                                           size_t* count, nbt_error* error);

typedef struct {
    double esn0_db;
    nbt_decoder_options decoder;
    size_t candidates;
    size_t finalists;
    uint64_t frames; /* of the first round; each round doubles the count so far */
    /* A candidate also leaves when its mean is above limit - slope x frames, unless
     * `limit` is 0. */
    double limit, slope;
    /* Unless its ceiling is 0, a candidate with a pattern below it does not start. */
    nbt_pattern_limits screen;
} nbt_race;

typedef struct {
    uint32_t coefficients[NBT_MAX_COEFFICIENTS]; /* see nbt_component_polynomials */
    size_t candidate;                            /* its number in the search */
    uint64_t frames, frame_errors;
    uint64_t passes; /* two make an iteration */
} nbt_racer;

/* Draws components with the code's field, inputs and memory and a primitive feedback,
 * puts each into the code, and decodes the same frames with all of them. The slower
 * half leaves after each round. Writes `count` <= race->finalists, fastest first; after
 * an interruption, the leaders of the last whole round. */
NBT_API nbt_status nbt_search_convergence(const nbt_code* code, const nbt_modem* modem,
                                          const nbt_race* race, nbt_racer* finalists,
                                          size_t* count, const nbt_search* search,
                                          nbt_error* error);

#endif
