/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The engine for quasi-cyclic accumulators over GF(16): the 16 copies of the base graph
 * lie across 16-bit lanes. A multiplication is then an address, and the interleaver a
 * rotation of the lanes.
 *
 * The sections between two received parities form one check, whose messages are products
 * of Walsh-Hadamard transforms. So a punctured parity costs nothing. */
#ifndef NBTURBO_DECODE_LIFTED_H
#define NBTURBO_DECODE_LIFTED_H

#include "decode/engine.h"

/* A column is the channel's block, then a block for each check's message to it.
 *
 * With two checks, blocks hold probabilities in 32768ths. With more, products would cost
 * the square of their number. Then messages are logarithms, NBT_OCTAVE to a factor of 2,
 * and the first block is the sum of them all and the channel's. Once a frame is
 * `precise`, every column is like that.
 *
 * A column is held as its first check takes it: lane l has the sent symbol of lane
 * l + shift, times `factor`. That edge is then aligned, as both of a parity's are. */
typedef struct {
    nbt_cost_column* blocks;
    uint8_t checks;
    uint8_t shift, factor;
} nbt_lifted_column;

typedef enum {
    NBT_ALIGNED_EDGE, /* with a shift of 0 and a factor of 1 */
    NBT_TURNED_EDGE,
    NBT_HEAVY_EDGE /* to a column in logarithms */
} nbt_edge_kind;

/* The check in lane l holds the column's symbol in lane l + shift, times `factor`. */
typedef struct {
    nbt_cost_column* blocks; /* the column's */
    uint32_t column;
    uint8_t own; /* the block of this check's message */
    uint8_t shift, factor;
    uint8_t kind; /* an nbt_edge_kind */
} nbt_lifted_edge;

/* The likeliest values of a column, and their leads over the runners-up, in logarithms.
 */
typedef struct {
    _Alignas(32) uint16_t value[NBT_LIFTING];
    uint16_t lead[NBT_LIFTING];
} nbt_lifted_decision;

/* The same without the leads, which is quicker. A tie adds NBT_LIFTED_TIE. */
typedef struct {
    _Alignas(32) uint16_t value[NBT_LIFTING];
} nbt_lifted_guess;

enum {
    NBT_LIFTED_TIE = 1 << 8,
    NBT_LIFTED_UNTESTED = 0xFF,
    NBT_LIFTED_MOST_DEGREE = 64 /* of a check, whose rounding errors add up */
};

enum { NBT_LIFTED_TRIALS = 32 };
typedef struct {
    bool was_close;      /* at the last inspection */
    bool found_codeword; /* after the last pass; if another follows, its CRC failed */
    unsigned since;      /* the pass at which floats, or the last trial, began */
    unsigned trials;
    struct {
        uint32_t column;
        uint8_t place, value;
    } barred[NBT_LIFTED_TRIALS]; /* the last of these is in force */
} nbt_lifted_rescue_state;

typedef struct nbt_lifted nbt_lifted;

/* Every path's kernels give the same bits. */
typedef struct {
    /* The demapper's frame_column. */
    void (*demap)(const nbt_frame* frame, size_t first, size_t count,
                  nbt_cost_column* costs);
    /* Turns the sent symbols' costs into a column's state before any message. */
    void (*start)(nbt_lifted* self, size_t column, const nbt_cost_column* costs);
    /* Runs forward and backward through the checks from `first` to `end`. */
    void (*window)(nbt_lifted* self, size_t first, size_t end);
    /* The same in floats, after `to_logarithms` of every column that needs it. */
    void (*precise_window)(nbt_lifted* self, size_t first, size_t end);
    void (*to_logarithms)(nbt_lifted* self, size_t column);
    /* The logarithms of the product of a column's messages, and if `total` its channel's.
     */
    void (*belief)(const nbt_lifted* self, size_t column, bool total,
                   nbt_cost_column* out);
    /* Fills decisions[column]. Unless `exact`, small probabilities may tie. */
    void (*decide)(nbt_lifted* self, size_t column, bool exact);
    /* Fills guesses[column]. True if that changed it. */
    bool (*guess)(nbt_lifted* self, size_t column);
    /* The lanes of a check that the guesses do not satisfy, or in which they tie. Makes
     * those that are missing. */
    unsigned (*failures)(nbt_lifted* self, size_t check);
    /* From the values of a column's guess or decision to its 16 words. */
    void (*write_words)(const nbt_lifted* self, size_t column, const uint16_t* values,
                        uint8_t* words);
} nbt_lifted_kernels;

struct nbt_lifted {
    nbt_engine engine;
    nbt_plan plan;
    const nbt_lifted_kernels* kernels;

    /* Columns: the words', then the parities' in the order in which they are sent. */
    size_t word_columns, all_columns, kept_columns;
    size_t heavy_end; /* no word column from here on has more than two checks */
    nbt_lifted_column* columns;
    uint32_t* parity_column[2]; /* [one lane's sections] of each encoder */

    /* The checks among the first `used_columns`. Each has the parity before it, its words
     * and the parity after it. */
    size_t used_columns;
    size_t first_check[3]; /* of each encoder, and the end */
    uint32_t* first_edge;  /* [checks + 1] */
    nbt_lifted_edge* edges;
    bool beyond_cache;
    size_t window_edges;
    nbt_cost_column* transforms; /* [2 window_edges] */

    /* The frame. */
    bool heard[2]; /* an encoder that sent no parity at all checks nothing */
    unsigned passes, short_passes;
    bool sought;        /* a codeword, so the frame stops as soon as its checks hold */
    bool* known;        /* [word columns] heavy ones that are taken at their decisions */
    uint8_t* failed;    /* [checks] their lanes that fail, or NBT_LIFTED_UNTESTED */
    size_t known_edges; /* to those, in this run of checks */
    bool* due;          /* [checks] in a short pass */
    bool precise;
    nbt_lifted_rescue_state rescue;
    size_t suspect; /* the check that failed last */
    nbt_lifted_decision* decisions;
    nbt_lifted_guess* guesses;
    bool* guessed;     /* [columns] since its last message */
    size_t belief_key; /* names the belief that lies in `transforms`, or is 0 */

    uint16_t quotient_bytes[16][16]; /* [factor][x] where row x / factor is in a block */
    _Alignas(
        32) uint8_t turns[NBT_LIFTING][32]; /* [shift] the byte that each one takes */
};

static inline bool nbt_lifted_in_logarithms(const nbt_lifted* self, size_t column)
{
    return self->precise || self->columns[column].checks != 2;
}

/* schedule.c: the engine's pass. */
void nbt_lifted_pass(nbt_engine* engine, unsigned encoder);

/* The checks that the guesses fail, counted until they pass `most`. */
size_t nbt_lifted_failures(nbt_lifted* self, size_t most);

/* rescue.c: before each pass, helps a frame that is stuck near the sent codeword. */
void nbt_lifted_rescue(nbt_lifted* self);

/* graph.c: allocates and fills the columns and tables; then, for each number of received
 * columns, the checks. */
void nbt_lifted_plan_columns(nbt_lifted* self, nbt_arena* arena);
void nbt_lifted_plan_checks(nbt_lifted* self, size_t used_columns);

/* Gives blocks to the columns from `first` to `end`. False if memory runs out. */
bool nbt_lifted_give_blocks(nbt_lifted* self, size_t first, size_t end, nbt_arena* arena);

/* The most edges of a check between kept parities. */
size_t nbt_lifted_degree(const nbt_code* code);

/* Where a mother symbol lies among the sent symbols, and among those that its column
 * holds. It is there times `factor`. */
typedef struct {
    size_t column;
    unsigned lane, factor;
} nbt_lifted_place;

nbt_lifted_place nbt_lifted_sent_place(const nbt_lifted* self, size_t mother);
nbt_lifted_place nbt_lifted_held_place(const nbt_lifted* self, size_t mother);

extern const nbt_lifted_kernels nbt_lifted_plain, nbt_lifted_sse4, nbt_lifted_avx2,
    nbt_lifted_avx512, nbt_lifted_neon;

#endif
