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

/* A parity is in conflict with a recursion if it leaves less of the state's sum than one
 * part in so many. In 16 bits the rest is then mostly rounding. */
#define NBT_CONFLICT_GAIN 512

/* -1, where the kernels' compiler cannot see it. */
extern const float nbt_minus_one;

typedef struct nbt_accumulator nbt_accumulator;

typedef struct {
    unsigned row_bytes;
    size_t group_lanes;    /* a group of windows fills so many, two lanes to a window */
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
    /* A MAP pass with a window of sections in each pair of lanes. Returns how many
     * conflicts went beyond its arithmetic, which in floats is none. */
    size_t (*sweep_windows)(nbt_accumulator* a, unsigned encoder);
    /* NULL, or the same in 16 bits, which is faster from `coarse_windows` windows on. */
    size_t (*sweep_coarsely)(nbt_accumulator* a, unsigned encoder);
    size_t coarse_windows;
} nbt_accumulator_kernels;

typedef struct {
    uint32_t word, next_edge;
    uint8_t gain, inverse_gain; /* G times the word's label, and its inverse */
    uint8_t input_gain;         /* G */
    bool paired;                /* the symbol has just this edge and the next */
} nbt_step;

/* A ring of fewer sections has short windows or none. */
enum { NBT_LONG_RING = 128 };

/* The range of `group_lanes`. */
enum { NBT_LEAST_LANES = 16, NBT_MOST_LANES = 32 };

/* The spare rows, after the channel's and after the extrinsics. */
enum { NBT_SILENT, NBT_CERTAIN_ZERO, NBT_SPARE_CHANNELS };
enum { NBT_DISCARDED = 1, NBT_GATHERED };
enum { NBT_SPARE_EXTRINSICS = NBT_GATHERED + NBT_MOST_LANES };

/* A step as a lane takes it, in byte offsets. Its prior is the sum of two rows, and its
 * extrinsic goes to a third. Spare rows stand in where there is no such row: for a symbol
 * that is not paired, and for a step that only pads, which adds 0 for certain. */
typedef struct {
    uint32_t channel, other, own;
    uint8_t gain, inverse_gain;
    bool gathered; /* not paired: `other` is a spare row, for the whole prior */
} nbt_route;

/* A stage is a run of sections of which only the last may have its parity sent. It takes
 * `span` steps, and padding fills what its sections do not. */
typedef struct {
    size_t sections, stages, span;
    uint32_t* starts;              /* [stages + 1] their first sections */
    size_t windows, window_stages; /* one window if the frame is too short for lanes */
    size_t padded_windows;         /* whole groups */
    uint8_t wrap, inverse_wrap;    /* x[0] = wrap x[sections] */
    bool aligned;                  /* every step's `gain` is 1 */
    /* [windows] rows from the last pass: the forward message that left each window, and
     * the backward one, both without the parity of the state that they describe. */
    uint8_t *left_forward, *left_backward;
    nbt_route* routes;       /* [groups][a lane's steps][group_lanes] */
    uint8_t* parity_weights; /* the parities as the windows' lanes take them */
    unsigned weighed_lanes;  /* of the pass that made those for this frame, or 0 */
} nbt_ring;

/* A window's first section, or the ring's end. */
static inline size_t nbt_window_start(const nbt_ring* ring, size_t window)
{
    return ring->starts[nbt_min(window * ring->window_stages, ring->stages)];
}

/* Even lanes walk their window from its head, and odd ones from its end. The length and
 * the result are both in steps, or both in stages. */
static inline size_t nbt_lane_place(size_t first_window, size_t window_length,
                                    size_t lane, size_t walked)
{
    const size_t head = (first_window + lane / 2) * window_length;
    return lane % 2 ? head + window_length - 1 - walked : head + walked;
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
    nbt_ring ring[2];    /* of the frame: one of the following */
    nbt_ring cuts[2][2]; /* for frames of n symbols, and for longer ones */
    unsigned passes,
        coarse_passes; /* of the frame: those done, and the most in 16 bits */
    nbt_step* steps;   /* [edges] */
    uint8_t* labels;   /* [mother symbols] H for a parity; 1 / G of a word's first edge */
    nbt_source* arrivals;  /* [mother symbols] nbt_arrival of those sent first */
    uint8_t* permutations; /* [q] by multiplier */
    uint8_t* channel;      /* [mother symbols + 2] rows, indexed by value / label */
    uint8_t* extrinsic;    /* [edges + 2 + lanes] rows, indexed likewise */
    uint8_t* entering;     /* [windows][2] rows that a pass starts from */
    uint8_t* scratch;      /* what a forward recursion leaves for the backward one */
    uint8_t* soft;         /* [edges] rows, within `scratch` */
    uint8_t* places;       /* of the best entries in the rows there, for `bubble` */
    uint8_t* encoded; /* [sections] x after each step, of the decisions being judged */
    size_t sure_run;  /* words from the first on that were judged sure after a pass */
    unsigned close_passes; /* of the frame, that left it close to its end */
    bool soft_ready;
    bool beyond_cache;
    bool irregular; /* some information symbol is not paired */
};

/* accumulator_windows.c: from the steps and a ring's sections, its stages, windows and
 * routes. If `punctured`, they serve only frames with no further redundancy. */
void nbt_plan_ring(const nbt_accumulator* a, unsigned e, bool punctured, nbt_ring* ring,
                   nbt_arena* arena);

/* Makes one window of a ring's windows, between two passes. */
void nbt_join_windows(nbt_ring* ring, size_t row_bytes);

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
