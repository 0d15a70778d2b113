/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The accumulator kernels for a field of Q = RADIX^2 elements, named by F(). This file
 * has the operations on rows, and the symbol nodes between the trellises. */

#define VECTORS ((Q + VECTOR_BYTES - 1) / VECTOR_BYTES)
#define ROW_BYTES (VECTORS * VECTOR_BYTES)
#define GROUP_LANES (Q == 64 && VECTOR_BYTES == 64 ? 32 : NBT_LEAST_LANES)
#define MASKS ((Q + 63) / 64)
#define EACH_VECTOR(i)                                                                   \
    NBT_UNROLL                                                                           \
    for (unsigned i = 0; i < VECTORS; i++) /* NOLINT */
#define EACH(j)                                                                          \
    NBT_UNROLL                                                                           \
    for (size_t j = 0; j < RADIX; j++) /* NOLINT */
#define row F(row)

typedef struct __attribute__((may_alias)) {
    bytes v[VECTORS];
} row;

/* Every value equally likely. */
NBT_INLINE row F(uniform)(void)
{
    row out = {0};
    if (Q < VECTOR_BYTES)
        out.v[0] = (bytes)(byte_numbers() >= splat_byte(Q & 255));
    return out;
}

NBT_INLINE row F(add)(row a, row b)
{
    EACH_VECTOR (i)
        a.v[i] = add_bytes(a.v[i], b.v[i]);
    return a;
}

NBT_INLINE unsigned F(least)(row a)
{
    bytes least = a.v[0];
    EACH_VECTOR (i)
        least = min_bytes(least, a.v[i]);
    return least_byte(least);
}

NBT_INLINE row F(normalise)(row a)
{
    const bytes least = splat_byte(F(least)(a));
    EACH_VECTOR (i)
        a.v[i] = subtract_bytes(a.v[i], least) | F(uniform)().v[i];
    return a;
}

/* Marks and counts the costs below a limit. */
NBT_INLINE unsigned F(count_below)(const row* a, unsigned limit, uint64_t mask[MASKS])
{
    unsigned count = 0;
    for (unsigned m = 0; m < MASKS; m++)
        mask[m] = 0;
    EACH_VECTOR (i)
        mask[i * VECTOR_BYTES / 64] |= bytes_below(a->v[i], splat_byte(limit))
                                       << i * VECTOR_BYTES % 64;
    for (unsigned m = 0; m < MASKS; m++)
        count += (unsigned)__builtin_popcountll(mask[m]);
    return count;
}

/* F(apply) makes out[x] = in[index[x]] from what F(prepare) made of a linear index. */
#if Q == 256 && defined(STAGED_PERMUTATIONS)
#define permutation staged_permutation

static void F(prepare)(const uint8_t* index, void* out)
{
    plan_stages(index, out);
}

NBT_INLINE row F(apply)(row in, const permutation* p)
{
    row out;
    permute_in_stages(in.v, p, out.v);
    return out;
}
#else
#define permutation row

static void F(prepare)(const uint8_t* index, void* out)
{
    for (unsigned x = 0; x < ROW_BYTES; x++)
        ((uint8_t*)out)[x] = x < Q ? index[x] : (uint8_t)x;
}

NBT_INLINE row F(apply)(row in, const permutation* p)
{
    row out;
    EACH_VECTOR (i)
        out.v[i] = look_up(in.v, VECTORS, p->v[i]);
    return out;
}
#endif

/* out[x] = in[multiplier x]. */
NBT_INLINE row F(permute)(const nbt_accumulator* a, row in, size_t multiplier)
{
    return F(apply)(in, (const permutation*)a->permutations + multiplier);
}

static row F(gather)(const nbt_accumulator* a, size_t edge)
{
    row sum = ((const row*)a->channel)[a->steps[edge].word];
    for (size_t other = a->steps[edge].next_edge; other != edge;) {
        sum = F(add)(sum, ((const row*)a->extrinsic)[other]);
        other = a->steps[other].next_edge;
        if (other != edge)
            sum = F(normalise)(sum);
    }
    return sum;
}

/* What the channel and its other edges say of an edge's information symbol. */
NBT_INLINE row F(belief)(const nbt_accumulator* a, size_t edge)
{
    const nbt_step* step = &a->steps[edge];
    if (__builtin_expect(!step->paired, 0))
        return F(gather)(a, edge);
    return F(add)(((const row*)a->channel)[step->word],
                  ((const row*)a->extrinsic)[step->next_edge]);
}

/* The same of G u. */
NBT_INLINE row F(prior)(const nbt_accumulator* a, size_t edge)
{
    return F(permute)(a, F(belief)(a, edge), a->steps[edge].inverse_gain);
}

NBT_INLINE void F(emit)(const nbt_accumulator* a, size_t edge, row extrinsic)
{
    ((row*)a->extrinsic)[edge] = F(permute)(a, extrinsic, a->steps[edge].gain);
}

NBT_INLINE const row* F(parities)(const nbt_accumulator* a, unsigned e)
{
    return (const row*)a->channel + a->plan.code->encoder[e].first_parity;
}

/* The backward message that enters a window, without the parity of its state. */
static row F(from_next_window)(const nbt_accumulator* a, const nbt_ring* ring,
                               size_t window)
{
    const row left = ((row*)ring->left_backward)[(window + 1) % ring->windows];
    return window + 1 == ring->windows ? F(permute)(a, left, ring->wrap) : left;
}

/* The messages that enter a window, each with the parity of its state. */
static void F(enter)(const nbt_accumulator* a, unsigned e, size_t window, row* forward,
                     row* backward)
{
    const nbt_ring* ring = &a->ring[e];
    const row* parity = F(parities)(a, e);
    const size_t first = nbt_window_start(ring, window),
                 end = nbt_window_start(ring, window + 1);
    const size_t before = (window ? window : ring->windows) - 1;
    *forward = F(normalise)(F(add)(((row*)ring->left_forward)[before],
                                   parity[(window ? first : ring->sections) - 1]));
    if (!window)
        *forward = F(permute)(a, *forward, ring->inverse_wrap);
    *backward =
        F(normalise)(F(add)(F(from_next_window)(a, ring, window), parity[end - 1]));
}

#include "accumulator_floats_tmpl.h"
#include "accumulator_frame_tmpl.h"
#include "accumulator_sweep_tmpl.h"
#if Q == 64
#include "accumulator_shorts_tmpl.h"
#endif

static const nbt_accumulator_kernels F(kernels) = {
    .row_bytes = ROW_BYTES,
    .group_lanes = GROUP_LANES,
    .window_scratch = sizeof(F(step_history_floats)),
    .permutation_bytes = sizeof(permutation),
    .prepare_permutation = F(prepare),
    .load = F(load),
    .decide = F(decide),
    .doubt = F(doubt),
    .parity_metrics = F(parity_metrics),
    .correct_metrics = F(correct_metrics),
    .convolve = F(convolve_into),
    .sweep = F(sweep),
    .sweep_windows = F(sweep_windows_floats),
#if Q == 64
    .sweep_coarsely = F(sweep_windows_shorts),
    .coarse_windows = FLOAT_LANES / 2 + 1,
#endif
};

#undef Q
#undef RADIX
#undef LANE_UNROLL
#undef F
#undef ROW_BYTES
#undef VECTORS
#undef GROUP_LANES
#undef MASKS
#undef EACH
#undef EACH_VECTOR
#undef row
#undef permutation
