/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the tools for Hamming weights share. They see a code as its bits. */
#ifndef NBTURBO_CORE_STUDY_DESIGN_WEIGHTS_H
#define NBTURBO_CORE_STUDY_DESIGN_WEIGHTS_H

#include "base/arena.h"
#include "code/shape.h"
#include "tasks.h"

#include <nbturbo/design/hamming.h>

/* Written out: on plain x86-64 the builtin is a call. */
static inline unsigned nbt_ones(uint64_t bits)
{
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    bits = (bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu;
    return (unsigned)(bits * 0x0101010101010101u >> 56);
}

/* Refuses the codes that hamming.h leaves out. */
nbt_status nbt_check_weighable(const nbt_code* code, nbt_error* error);
nbt_status nbt_check_max_weight(unsigned max_weight, nbt_error* error);

/* ensemble.c: both of those, and the ensemble's own limits. */
nbt_status nbt_check_ensemble(const nbt_code* code, unsigned max_weight,
                              nbt_error* error);

/* The bits of the parity word that the encoder sends at that step. */
unsigned nbt_sent_parity(const nbt_description* description, unsigned encoder,
                         size_t step);

/* The message bit at a place in the encoder's input, counted in bits. */
size_t nbt_message_bit(const nbt_description* description, unsigned encoder,
                       size_t place);

/* weights[state] is the least weight of the words and sent parities of a zero tail. */
void nbt_tail_weights(const nbt_description* description, const nbt_trellis* trellis,
                      unsigned encoder, unsigned* weights);

/* Tables for the exact distance. They serve the code with any interleaver. */
typedef struct {
    nbt_trellis trellis;
    unsigned starts;
    uint8_t* sent[2];      /* [words] see nbt_sent_parity */
    uint8_t* remaining[2]; /* [starts][words + 1][states] least cost to the end */
} nbt_distance_plan;

nbt_status nbt_plan_distance(nbt_distance_plan* plan, const nbt_code* code,
                             nbt_arena* arena, nbt_error* error);

/* Ends at the first codeword lighter than `floor`, with a distance of 0. */
nbt_status nbt_planned_distance(const nbt_distance_plan* plan, const nbt_code* code,
                                unsigned floor, unsigned* distance, uint64_t* codewords,
                                const nbt_search* search, nbt_error* error);

/* The codewords lighter than some distance. */
typedef struct {
    uint64_t count;
    unsigned word_count;
    uint32_t words[NBT_MAX_WEIGHT]; /* the non-zero ones of one such message */
} nbt_offenders;

/* Counts on one thread, and only until there are more than `most`. */
nbt_status nbt_planned_offenders(const nbt_distance_plan* plan, const nbt_code* code,
                                 unsigned distance, uint64_t most,
                                 nbt_offenders* offenders, const nbt_task* task);

/* An event, as seen from one of its ones. */
typedef struct {
    uint8_t phase;  /* of that one's place, modulo the plan's `phases` */
    uint8_t others; /* further ones */
    uint8_t weight; /* of the sent parities */
    int16_t offsets[NBT_MAX_EVENT_ONES - 1];
} nbt_event;

enum { NBT_MAX_PHASES = 128 };

typedef struct {
    nbt_event* events; /* ordered by phase, others and weight */
    size_t first[NBT_MAX_PHASES * NBT_MAX_EVENT_ONES + 1]; /* by phase and others */
    unsigned lightest;
    unsigned reach[NBT_MAX_WEIGHT + 1]; /* the longest offset up to each weight */
    /* With a zero tail: the weight that a lone one causes, from the last place back. */
    uint8_t* endings;
    size_t ending_count;
} nbt_event_list;

/* The light events of both encoders. They serve the code with any interleaver. */
typedef struct {
    nbt_pattern_limits limits;
    unsigned phases; /* places after which the puncturing repeats */
    nbt_event_list encoder[2];
} nbt_pattern_plan;

nbt_status nbt_plan_patterns(nbt_pattern_plan** plan, const nbt_code* code,
                             const nbt_pattern_limits* limits, nbt_arena* arena,
                             const nbt_search* search, nbt_error* error);

/* Ends at the first pattern lighter than `floor`. */
nbt_status nbt_planned_pattern(const nbt_pattern_plan* plan, const nbt_code* code,
                               unsigned floor, nbt_pattern* pattern,
                               const nbt_search* search, nbt_error* error);

#endif
