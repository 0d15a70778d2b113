/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The plain twins of the accumulator's min-log and bubble kernels, on the same bytes.
 * Rounding changes which entries are the best, so floats cannot stand in for them. */
#ifndef NBTURBO_TESTS_PLAIN_MIN_SUM_H
#define NBTURBO_TESTS_PLAIN_MIN_SUM_H

#include "base/integers.h"
#include "decode/accumulator.h"

#include <string.h>

/* Of equal costs, the first is the better. An nm of 0 keeps them all. */
static void min_sum(const uint8_t* a, const uint8_t* b, unsigned q, unsigned nm,
                    uint8_t* out)
{
    memset(out, 255, q);
    for (int side = 0; side < 2; side++) {
        const uint8_t *own = side ? b : a, *other = side ? a : b;
        for (unsigned y = 0; y < q; y++) {
            unsigned rank = 0;
            for (unsigned j = 0; j < q; j++)
                rank += own[j] < own[y] || (own[j] == own[y] && j < y);
            for (unsigned x = 0; (!nm || rank < nm) && x < q; x++)
                out[x] = (uint8_t)nbt_min(out[x], (size_t)own[y] + other[x ^ y]);
        }
    }
}

typedef struct {
    uint8_t cost[NBT_MAX_Q];
} plain_row;

/* out[x] = in[multiplier x]. */
static plain_row permuted(const nbt_code* code, const uint8_t* in, size_t multiplier)
{
    plain_row out = {0};
    for (size_t x = 0, q = code->field.size; x < q; x++)
        out.cost[x] = in[code->products[multiplier * q + x]];
    return out;
}

static plain_row normalised_sum(const uint8_t* a, const uint8_t* b, unsigned q)
{
    plain_row out = {0};
    size_t least = 255;
    for (size_t x = 0; x < q; x++) {
        out.cost[x] = (uint8_t)nbt_min(255, (size_t)a[x] + b[x]);
        least = nbt_min(least, out.cost[x]);
    }
    for (size_t x = 0; x < q; x++)
        out.cost[x] -= (uint8_t)least;
    return out;
}

/* What the first encoder's next pass must give, if each of its symbols has two edges:
 * the extrinsics, and after them the messages that leave forward and backward. */
static void plain_pass(const nbt_accumulator* a, plain_row* priors, plain_row* forwards,
                       plain_row* out)
{
    const nbt_code* code = a->plan.code;
    const nbt_ring* ring = &a->ring[0];
    const unsigned q = code->field.size, nm = a->plan.options->nm;
    const size_t sections = ring->sections, row = a->kernels->row_bytes;
    const uint8_t* parity = a->channel + code->encoder[0].first_parity * row;
    const int scale = (int)(a->plan.options->scale * INT16_MAX);
    plain_row *forward = &out[sections], *backward = forward + 1;

    plain_row sum = normalised_sum(ring->left_forward, parity + (sections - 1) * row, q);
    sum = permuted(code, sum.cost, ring->inverse_wrap);
    for (size_t i = 0; i < sections; i++) {
        const nbt_step* step = &a->steps[i];
        const plain_row belief = normalised_sum(a->channel + step->word * row,
                                                a->extrinsic + step->next_edge * row, q);
        priors[i] = permuted(code, belief.cost, step->inverse_gain);
        forwards[i] = sum;
        min_sum(sum.cost, priors[i].cost, q, nm, forward->cost);
        sum = normalised_sum(forward->cost, parity + i * row, q);
    }
    *backward = permuted(code, ring->left_backward, ring->wrap);
    for (size_t i = sections; i--;) {
        sum = normalised_sum(backward->cost, parity + i * row, q);
        min_sum(sum.cost, priors[i].cost, q, nm, backward->cost);
        plain_row extrinsic;
        min_sum(sum.cost, forwards[i].cost, q, nm, extrinsic.cost);
        for (size_t x = 0; x < q; x++)
            extrinsic.cost[x] = (uint8_t)((extrinsic.cost[x] * scale + (1 << 14)) >> 15);
        out[i] = permuted(code, extrinsic.cost, a->steps[i].gain);
    }
}

#endif
