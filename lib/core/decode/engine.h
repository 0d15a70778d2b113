/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An engine holds the messages of one frame in each of its lanes, and runs component
 * decoders on them. The iteration loop knows engines through this table alone.
 *
 * An information symbol is what an encoder reads in one step; a code has `code->words` of
 * them. With several inputs it is that many elements of the field. */
#ifndef NBTURBO_DECODE_ENGINE_H
#define NBTURBO_DECODE_ENGINE_H

#include <nbturbo/decoder.h>

#include "code/layout.h"
#include "modem/demapper.h"

enum { NBT_MAX_LANES = 32 };

/* Costs are clamped to this, so that their sums and differences stay finite. */
#define NBT_COST_LIMIT 1e30f

/* Bytes that one decoder may allocate, for all its threads. */
#define NBT_DECODER_MEMORY ((size_t)2 << 30)

typedef struct nbt_engine nbt_engine;
struct nbt_engine {
    unsigned lanes;
    uint64_t operations; /* of the last pass, for one lane */

    /* NULL, or it prepares for frames of so many symbols. False if memory runs out. */
    bool (*make_room)(nbt_engine* engine, size_t symbols, nbt_arena* arena);

    /* Starts a frame in a lane. */
    void (*load)(nbt_engine* engine, unsigned lane, const nbt_frame* frame);

    /* Runs one encoder's decoder in every lane. */
    void (*pass)(nbt_engine* engine, unsigned encoder);

    /* Whether every information symbol's likeliest value leads its runner-up by `lead`
     * nats, which is above 0. Writes those values if so, or if `always`. */
    bool (*decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                   uint8_t* decisions);

    /* The share of the information symbols that the decoder itself expects to be wrong.
     */
    float (*doubt)(nbt_engine* engine, unsigned lane);

    /* Encodes the decisions. The parity metric of step i is the channel's cost of its
     * parity, less half the mean cost of all its values. On average it is negative for
     * the sent codeword, and positive for a random parity. */
    void (*parity_metrics)(nbt_engine* engine, unsigned lane, unsigned encoder,
                           const uint8_t* decisions, float* metrics);

    /* At low SNR even the sent codeword has large parity metrics. This corrects the last
     * ones: it subtracts -ln of the values' mean likelihood instead, where that is more.
     */
    void (*correct_metrics)(nbt_engine* engine, unsigned lane, unsigned encoder,
                            float* metrics);

    /* NULL, or else it stands in for the two above: whether the likeliest values of all
     * the symbols, parities too, form a codeword. Writes the information symbols if so.
     */
    bool (*find_codeword)(nbt_engine* engine, uint8_t* decisions);

    /* The q a-posteriori costs of a mother symbol, whose least is 0. If `extrinsic`, they
     * leave out what the channel said of that symbol. */
    void (*posterior)(nbt_engine* engine, unsigned lane, size_t mother, bool extrinsic,
                      float* costs);
};

/* Every step of every encoder is an edge to the information symbol that it reads: encoder
 * 1's steps, then encoder 2's. A symbol's edges form a ring. */
typedef struct {
    size_t edges, first_edge[2];
    uint32_t* next;       /* [edges] */
    uint32_t* any;        /* [information symbols] one of the symbol's edges */
    uint32_t* first_copy; /* [mother symbols] the sent symbol that carries it first */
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
nbt_engine* nbt_lifted_engine(const nbt_plan* plan, nbt_arena* arena);

/* Whether the code is quasi-cyclic, and the options ask for `map` as 16 bits can give it.
 */
bool nbt_lifted_fits(const nbt_plan* plan);

/* decoder.c: the engine of a decoder's first thread. */
nbt_engine* nbt_decoder_engine(nbt_decoder* decoder);

/* About what the trellis engine would allocate. */
size_t nbt_trellis_memory(const nbt_plan* plan);

/* Whether the code is made of accumulators that the plan's path has kernels for, and its
 * options ask no more than their bytes can tell. */
bool nbt_accumulator_fits(const nbt_plan* plan);

/* options.c: refuses threads of `each` bytes past the decoder's limit, or the machine's.
 */
nbt_status nbt_check_decoder_memory(size_t each, unsigned threads, nbt_error* error);

/* options.c: fills `settings` and the plan's path and `exact` from the user's options. */
nbt_status nbt_resolve_options(nbt_plan* plan, nbt_decoder_options* settings,
                               nbt_error* error);

#endif
