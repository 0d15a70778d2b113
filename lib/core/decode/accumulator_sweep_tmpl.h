/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_tmpl.h: the pass that takes one section after the other, and its
 * convolutions out[x] = sum (or minimum) over y of a[y] b[x ^ y]. */

#define BLOCKS (VECTOR_BYTES / 16)

NBT_INLINE void F(transform)(floats v[4 * VECTORS], floats minus_one)
{
    butterflies(v, 4 * VECTORS, 0, minus_one);
    NBT_UNROLL
    for (unsigned distance = 1; distance < FLOAT_LANES; distance *= 2) {
        const dwords upper = (dwords)(((dwords)byte_numbers() & 4 * distance) != 0);
        const floats sign = (floats)((dwords)splat_float(1) | upper << 31);
        NBT_UNROLL_BY(64)
        for (unsigned i = 0; i < 4 * VECTORS; i++)
            v[i] = multiply_add(v[i], sign, swap_floats(v[i], distance));
    }
}

/* MAP: the Walsh-Hadamard transform turns the convolution into a product. */
static void F(convolve_exactly)(const row* a, const row* b, row* out)
{
    floats x[4 * VECTORS], y[4 * VECTORS];
    const floats minus_one = splat_float(-1);
    EACH_VECTOR (i) {
        to_probabilities(a->v[i], x + (size_t)4 * i);
        to_probabilities(b->v[i], y + (size_t)4 * i);
    }
    F(transform)(x, minus_one);
    F(transform)(y, minus_one);
    for (unsigned i = 0; i < 4 * VECTORS; i++)
        x[i] *= y[i];
    const floats total = splat_float(x[0][0] * (float)sizeof(row));
    F(transform)(x, minus_one);
    for (unsigned i = 0; i < 4 * VECTORS; i++)
        x[i] = max_floats(x[i], total * PROBABILITY_FLOOR);
    EACH_VECTOR (i)
        out->v[i] = to_costs(x + (size_t)4 * i, level_of(total)) | F(uniform)().v[i];
}

/* Min-log. The 16 shuffles of b within its blocks serve every block of a. */
static void F(convolve_min)(const row* a, const row* b, row* out)
{
    /* Each cost four times over, since a load can broadcast 32 bits for free. */
    uint32_t repeated[Q];
    for (unsigned y = 0; y < Q; y++)
        repeated[y] = ((const uint8_t*)a)[y] * 0x01010101u;
    row shuffled[16], best;
    NBT_UNROLL
    for (unsigned low = 0; low < 16; low++)
        EACH_VECTOR (i)
            shuffled[low].v[i] = swap_within_blocks(b->v[i], low);
    EACH_VECTOR (i)
        best.v[i] = splat_byte(255);
    NBT_UNROLL_BY(4)
    for (unsigned high = 0; high < Q / 16; high++) {
        row part;
        EACH_VECTOR (i)
            part.v[i] = splat_byte(255);
        NBT_UNROLL
        for (unsigned low = 0; low < 16; low++) {
            const bytes cost = (bytes)splat_dword(repeated[16 * high + low]);
            EACH_VECTOR (i)
                part.v[i] = min_bytes(part.v[i], add_bytes(shuffled[low].v[i], cost));
        }
        EACH_VECTOR (i)
            best.v[i] = min_bytes(best.v[i],
                                  swap_blocks(part.v[i ^ high / BLOCKS], high % BLOCKS));
    }
    *out = best;
}

NBT_INLINE row F(scale)(row costs, shorts factor)
{
    EACH_VECTOR (i)
        costs.v[i] = scale_bytes(costs.v[i], factor);
    return costs;
}

#include "bubble_tmpl.h"

static void F(convolve_into)(const nbt_plan* plan, const void* a, const void* b,
                             void* out)
{
    if (plan->exact)
        F(convolve_exactly)(a, b, out);
    else if (plan->options->nm)
        F(convolve_bubbles)(a, b, plan->options->nm, out);
    else
        F(convolve_min)(a, b, out);
}

NBT_INLINE row F(convolve)(const nbt_plan* plan, const row* a, const row* b)
{
    row out;
    F(convolve_into)(plan, a, b, &out);
    return out;
}

static void F(sweep)(nbt_accumulator* a, unsigned e, uint8_t* soft)
{
    const nbt_plan* plan = &a->plan;
    if (plan->options->nm && !soft) {
        F(sweep_bubbles)(a, e);
        return;
    }
    const nbt_ring* ring = &a->ring[e];
    const size_t sections = ring->sections, first_edge = plan->graph->first_edge[e];
    const row* parity = F(parities)(a, e);
    const shorts scale = log_splat((int16_t)(plan->options->scale * INT16_MAX));
    row *forwards = (row*)a->scratch, *priors = forwards + sections;
    row forward, backward, unused, left = F(uniform)();
    F(enter)(a, e, 0, &forward, &unused);
    F(enter)(a, e, ring->windows - 1, &unused, &backward);

    /* Min-sum keeps a least cost of 0 when both operands have one. */
    for (size_t i = 0; i < sections; i++) {
        priors[i] = F(normalise)(F(prior)(a, first_edge + i));
        forwards[i] = forward;
        left = F(convolve)(plan, &forwards[i], &priors[i]);
        forward = F(normalise)(F(add)(left, parity[i]));
        if (soft)
            ((row*)soft)[i] = left;
    }
    if (!soft)
        *(row*)ring->left_forward = left;

    left = F(from_next_window)(a, ring, ring->windows - 1);
    for (size_t i = sections; i--;) {
        if (soft) {
            ((row*)soft)[i] = F(add)(F(normalise)(((row*)soft)[i]), F(normalise)(left));
        } else {
            row extrinsic = F(convolve)(plan, &backward, &forwards[i]);
            if (!plan->exact)
                extrinsic = F(scale)(extrinsic, scale);
            F(emit)(a, first_edge + i, extrinsic);
        }
        left = F(convolve)(plan, &backward, &priors[i]);
        if (i)
            backward = F(normalise)(F(add)(left, parity[i - 1]));
    }
    if (!soft)
        *(row*)ring->left_backward = left;
}

#undef BLOCKS
