/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An engine holds the messages of one frame in each of its lanes, and runs component
 * decoders on them. The iteration loop knows engines through this table alone. */
#ifndef NBTURBO_DECODE_ENGINE_H
#define NBTURBO_DECODE_ENGINE_H

#include <nbturbo/decoder.h>

#include "code/layout.h"
#include "modem/demapper.h"

enum { NBT_MAX_LANES = 32, NBT_MAX_Q = 256 };

/* Costs are clamped to this, so that their sums and differences stay finite. */
#define NBT_COST_LIMIT 1e30f

/* One frame's input: costs, or else samples whose noise power is known. */
typedef struct {
    size_t symbols;
    const float* costs;
    const nbt_modem* modem;
    nbt_reception received;
} nbt_frame;

typedef struct nbt_engine nbt_engine;
struct nbt_engine {
    unsigned lanes;
    uint64_t operations; /* of the last pass, for one lane */

    /* Starts a frame in a lane. */
    void (*load)(nbt_engine* engine, unsigned lane, const nbt_frame* frame);

    /* Runs one encoder's decoder in every lane. */
    void (*pass)(nbt_engine* engine, unsigned encoder);

    /* Whether every word's likeliest value leads its runner-up by `lead` nats, which is
     * above 0. Writes those values if so, or if `always`. */
    bool (*decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                   uint8_t* words);

    /* Encodes the words. misfit[i] = the channel's cost of step i's parity, less half the
     * mean cost of all its values: negative on average for the sent words, and positive
     * for a random parity. */
    void (*compare)(nbt_engine* engine, unsigned lane, unsigned encoder,
                    const uint8_t* words, float* misfit);

    /* In very heavy noise the sent words misfit too. This lowers the misfits of the last
     * `compare`: it takes off -ln of the values' mean likelihood, where that is more. */
    void (*excuse)(nbt_engine* engine, unsigned lane, unsigned encoder, float* misfit);

    /* The q a-posteriori costs of a mother symbol. */
    void (*posterior)(nbt_engine* engine, unsigned lane, size_t mother, float* costs);
};

/* Every step of every encoder is an edge to the word that it reads: encoder 1's steps,
 * then encoder 2's. A word's edges form a ring. */
typedef struct {
    size_t edges, first_edge[2];
    uint32_t* next; /* [edges] */
    uint32_t* any;  /* [words] one of the word's edges */
} nbt_graph;

void nbt_graph_init(nbt_graph* graph, const nbt_code* code, nbt_arena* arena);

/* What engines are made from. `options` are resolved, and outlive them. */
typedef struct {
    const nbt_code* code;
    const nbt_graph* graph;
    const nbt_decoder_options* options;
    const struct nbt_path* path;
    bool exact; /* MAP; else min-log, or the bubble check if options->nm is set */
} nbt_plan;

/* Each returns NULL if memory runs out. */
nbt_engine* nbt_trellis_engine(const nbt_plan* plan, nbt_arena* arena);
nbt_engine* nbt_accumulator_engine(const nbt_plan* plan, nbt_arena* arena);

/* About what the trellis engine would allocate. */
size_t nbt_trellis_memory(const nbt_plan* plan);

/* Whether the code is made of accumulators that the plan's path has kernels for. */
bool nbt_accumulator_fits(const nbt_plan* plan);

/* options.c: fills `settings` and the plan's path and `exact` from the user's options. */
nbt_status nbt_resolve_options(nbt_plan* plan, nbt_decoder_options* settings,
                               nbt_error* error);

#endif
