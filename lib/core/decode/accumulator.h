/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The engine for tail-biting memory-1 codes with a3 = 0, one frame at a time.
 *
 * Divide the state at step i by a1^i and call it x[i]. Then x[i+1] = x[i] ^ G[i] u and
 * the parity is H[i] x[i+1], so each trellis section is a convolution under XOR, and the
 * field's multiplications become permutations of whole messages.
 *
 * A message is a row of q costs, one byte each. A byte is also a float's low exponent
 * bits and three mantissa bits, inverted: eight steps halve the probability. Rows shorter
 * than a vector are padded with 255. */
#ifndef NBTURBO_DECODE_ACCUMULATOR_H
#define NBTURBO_DECODE_ACCUMULATOR_H

#include "engine.h"

#define NBT_STEPS_PER_NAT 11.5416f /* 8 / ln 2 */

/* In nats. Past it, rounding noise and saturation hide a decision's lead. */
#define NBT_BYTE_LEAD 12.0f

/* Fields up to this size keep their parities a second time, as the windows take them. */
#define NBT_SMALL_FIELD 64

typedef struct nbt_accumulator nbt_accumulator;

typedef struct {
    unsigned row_bytes;
    size_t window_scratch; /* bytes for each step of a lane */
    size_t permutation_bytes;
    void (*prepare_permutation)(const uint8_t* index, void* out);
    void (*load)(nbt_engine* engine, unsigned lane, const nbt_frame* frame);
    bool (*decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                   uint8_t* decisions);
    float (*doubt)(nbt_engine* engine, unsigned lane);
    void (*parity_metrics)(nbt_engine* engine, unsigned lane, unsigned encoder,
                           const uint8_t* decisions, float* metrics);
    void (*correct_metrics)(nbt_engine* engine, unsigned lane, unsigned encoder,
                            float* metrics);
    /* The convolution of two rows in the plan's algorithm, as `sweep` makes it. */
    void (*convolve)(const nbt_plan* plan, const void* a, const void* b, void* out);
    /* A pass, one section after the other, in the plan's algorithm. With `soft` it
     * changes no message, and writes the states' extrinsic rows there. */
    void (*sweep)(nbt_accumulator* a, unsigned encoder, uint8_t* soft);
    /* A MAP pass with a window of sections in each pair of lanes. */
    void (*sweep_windows)(nbt_accumulator* a, unsigned encoder);
} nbt_accumulator_kernels;

typedef struct {
    uint32_t word, next_edge;
    uint8_t gain, inverse_gain; /* G and 1 / G */
    bool paired;                /* the symbol has just this edge and the next */
} nbt_step;

/* The windows come in groups that fill the widest vector, two lanes to a window. */
enum { NBT_GROUP_LANES = 16 };

/* A step as a lane takes it, in byte offsets. Its prior is the sum of two rows, and its
 * extrinsic goes to a third. Spare rows stand in where there is no such row: for a symbol
 * that is not paired, and for a step past the frame's end, which adds 0 for certain. */
typedef struct {
    uint32_t channel, other, own;
    uint8_t gain, inverse_gain;
} nbt_route;

typedef struct {
    size_t sections;
    size_t windows, window_length; /* one window if the frame is too short for lanes */
    uint8_t wrap, inverse_wrap;    /* x[0] = wrap x[sections] */
    /* [windows] rows from the last pass: the forward message that left each window, and
     * the backward one, both without the parity of the state that they describe. */
    uint8_t *left_forward, *left_backward;
    nbt_route* routes;       /* [groups][window_length / 2][NBT_GROUP_LANES] */
    uint8_t* parity_weights; /* the parities as the windows' lanes take them */
    bool fresh;              /* those are not yet made for this frame */
} nbt_ring;

/* Even lanes walk their window from its head, and odd ones from its end. */
static inline size_t nbt_lane_section(size_t first_window, size_t window_length,
                                      size_t lane, size_t step)
{
    const size_t head = (first_window + lane / 2) * window_length;
    return lane % 2 ? head + window_length - 1 - step : head + step;
}

/* The size of the bubble check's list of the best places in two rows. */
static inline size_t nbt_place_bytes(size_t nm)
{
    return 4 * ((nm + 3) & ~(size_t)3);
}

struct nbt_accumulator {
    nbt_engine engine;
    nbt_plan plan;
    const nbt_accumulator_kernels* kernels;
    nbt_ring ring[2];
    nbt_step* steps;       /* [edges] */
    uint8_t* labels;       /* [mother symbols] H for a parity, else 1 */
    nbt_source* arrivals;  /* [mother symbols] nbt_arrival of those sent first */
    uint8_t* permutations; /* [q] by multiplier */
    uint8_t* channel;      /* [mother symbols + 2] rows, indexed by u or by x */
    uint8_t* extrinsic;    /* [edges + 2 + lanes] rows, indexed by u */
    uint8_t* entering;     /* [windows][2] rows that a pass starts from */
    uint8_t* scratch;      /* what a forward recursion leaves for the backward one */
    uint8_t* soft;         /* [edges] rows, within `scratch` */
    uint8_t* places;       /* of the best entries in the rows there, for `bubble` */
    uint8_t* encoded; /* [sections] x after each step, of the decisions being judged */
    bool soft_ready;
    bool beyond_cache;
    bool irregular; /* some information symbol is not paired */
};

/* The row that sent symbol `index` belongs to, and the permutation that takes it there.
 */
static inline nbt_source nbt_arrival(const nbt_accumulator* a, size_t index)
{
    const nbt_source source = nbt_code_source(a->plan.code, index);
    return (nbt_source){source.mother,
                        nbt_field_multiply(&a->plan.code->field, source.multiplier,
                                           a->labels[source.mother])};
}

#endif
