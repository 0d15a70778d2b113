/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Costs as columns of 16 symbols; see demapper.h. A decoder compiles this file once for
 * each instruction set, after its vector types and their primitives `least`, `lesser`,
 * `join` and `deal`. */
#include "demapper.h"

#include <string.h>

enum {
    LANES = NBT_LIFTING,
    VALUES = 16,
    SQUARE_LEVELS = 4,
    WIDTH = sizeof(reals) / sizeof(float),
    RUN = LANES / 2 / WIDTH /* vectors that hold half a column's floats */
};

/* Single precision can divide by a gain whose power lies within this factor of 1. */
#define GAIN_RANGE 1e18f

/* Puts the even floats of 2 x `count` vectors before the odd ones. */
NBT_INLINE void deal_all(const void* floats, unsigned count, reals* out)
{
    NBT_UNROLL
    for (unsigned i = 0; i < count; i++) {
        reals two[2];
        memcpy(two, (const char*)floats + i * sizeof two, sizeof *two);
        memcpy(two + 1, (const char*)floats + i * sizeof two + sizeof *two, sizeof *two);
        deal(two[0], two[1], out + i, out + count + i);
    }
}

NBT_INLINE reals masked(reals v, integers mask)
{
    return (reals)((integers)v & mask);
}

/* Equalised samples; an erasure is all 0. A weight gives steps, not nats. */
typedef struct {
    reals re[2 * RUN], im[2 * RUN], weight[2 * RUN];
} sample_lanes;

/* As nbt_frame_sample, for `count` vectors of samples. False if one of them is known for
 * certain, which rules values out, or has an extreme gain. */
NBT_INLINE bool equalise(const nbt_frame* frame, size_t first, unsigned count,
                         sample_lanes* out)
{
    const nbt_reception* r = &frame->received;
    const reals zero = {0};
    reals y[4 * RUN], g[4 * RUN] = {{0}};
    deal_all(r->samples + first, count, y);
    if (r->gains)
        deal_all(r->gains + first, count, g);
    integers unusual = {0};
    NBT_UNROLL
    for (unsigned i = 0; i < count; i++) {
        reals re = y[i], im = y[count + i], weight = zero + 1 / r->n0;
        const integers gap = (re == 0) & (im == 0) & -(int32_t)frame->gaps;
        if (r->noise) {
            memcpy(&weight, r->noise + first + (size_t)WIDTH * i, sizeof weight);
            unusual |= weight <= NBT_KNOWN_NOISE;
            weight = 1 / weight;
        }
        if (r->gains) {
            const reals a = g[i], b = g[count + i], power = a * a + b * b;
            unusual |=
                ((power < 1 / GAIN_RANGE) & ((a != 0) | (b != 0))) | (power > GAIN_RANGE);
            re = (y[i] * a + y[count + i] * b) / power;
            im = (y[count + i] * a - y[i] * b) / power;
            weight *= power;
        }
        const integers good =
            (re * re + im * im < NBT_FARTHEST_SAMPLE) & (weight > 0) & ~gap;
        out->re[i] = masked(re, good);
        out->im[i] = masked(im, good);
        out->weight[i] =
            least(masked(weight, good), zero + NBT_HEAVIEST_SAMPLE) * NBT_STEPS_A_NAT;
    }
    uint64_t words[WIDTH / 2], any = 0;
    memcpy(words, &unusual, sizeof words);
    for (unsigned i = 0; i < WIDTH / 2; i++)
        any |= words[i];
    return !any;
}

/* The costs of an axis's levels, less their least and at most `cap`. The floats are those
 * of the column's even places, then of its odd ones. */
NBT_INLINE void axis_costs(const nbt_axis* axis, unsigned levels, const reals* along,
                           const reals* weight, float cap, lanes costs[][RUN])
{
    for (unsigned part = 0; part < RUN; part++) {
        reals all[VALUES][2], best[2];
        NBT_UNROLL
        for (unsigned j = 0; j < 2 * levels; j++) {
            const unsigned side = j % 2, i = side * RUN + part;
            const reals distance = along[i] - axis->levels[j / 2];
            const reals cost =
                distance * distance * weight[i] + axis->priors[j / 2] * NBT_STEPS_A_NAT;
            all[j / 2][side] = cost;
            if (j < 2)
                best[side] = cost;
            best[side] = least(best[side], cost);
        }
        NBT_UNROLL
        for (unsigned j = 0; j < levels; j++) {
            const reals most = (reals){0} + cap;
            costs[j][part] = join(to_whole(least(all[j][0] - best[0], most)),
                                  to_whole(least(all[j][1] - best[1], most)) << 16);
        }
    }
}

/* A symbol is one axis of a sample. */
static bool level_column(const nbt_frame* frame, size_t first, uint16_t cap,
                         lanes costs[VALUES][RUN])
{
    sample_lanes early, late;
    if (!equalise(frame, first / 2, RUN, &early))
        return false;
    late = early;
    if (first % 2 && !equalise(frame, first / 2 + 1, RUN, &late))
        return false;
    /* The even symbols, then the odd ones. */
    reals parts[2 * RUN], weights[2 * RUN], along[2 * RUN], weight[2 * RUN];
    for (unsigned i = 0; i < RUN; i++) {
        parts[i] = early.re[i];
        parts[RUN + i] = late.im[i];
        if (first % 2) {
            parts[i] = early.im[i];
            parts[RUN + i] = late.re[i];
        }
        weights[i] = early.weight[i];
        weights[RUN + i] = late.weight[i];
    }
    deal_all(parts, RUN, along);
    deal_all(weights, RUN, weight);
    axis_costs(nbt_axis_at(frame->modem, first), VALUES, along, weight, cap, costs);
    return true;
}

/* From the order of the symbols to that of axis_costs. */
NBT_INLINE void deal_twice(reals floats[2 * RUN])
{
    reals once[2 * RUN];
    deal_all(floats, RUN, once);
    deal_all(once, RUN, floats);
}

/* A symbol is a point of a square. */
static bool square_column(const nbt_frame* frame, size_t first, uint16_t cap,
                          lanes costs[restrict VALUES][RUN])
{
    const nbt_modem* modem = frame->modem;
    sample_lanes y;
    if (!equalise(frame, first, 2 * RUN, &y))
        return false;
    deal_twice(y.re);
    deal_twice(y.im);
    deal_twice(y.weight);
    lanes in_phase[SQUARE_LEVELS][RUN], quadrature[SQUARE_LEVELS][RUN];
    axis_costs(nbt_axis_at(modem, first), SQUARE_LEVELS, y.re, y.weight, cap, in_phase);
    axis_costs(nbt_axis_at(modem, first), SQUARE_LEVELS, y.im, y.weight, cap, quadrature);
    /* A square takes I from a label's even bits, and Q from its odd ones. */
    NBT_UNROLL
    for (unsigned x = 0; x < VALUES; x++)
        for (unsigned part = 0; part < RUN; part++)
            costs[x][part] = lesser(in_phase[(x & 1) | (x >> 1 & 2)][part] +
                                        quadrature[(x >> 1 & 1) | (x >> 2 & 2)][part],
                                    splat(cap));
    return true;
}

/* For `count` symbols from `first` on; any further places are erasures. The frame's cap
 * must be under 80 nats. */
static void frame_column(const nbt_frame* frame, size_t first, size_t count,
                         nbt_cost_column* restrict column)
{
    const nbt_modem* modem = frame->modem;
    if (count == LANES && !frame->costs && !frame->received.priors && modem->axes &&
        nbt_axis_at(modem, first) == nbt_axis_at(modem, first + LANES - 1) &&
        (modem->axes == 1 ? level_column : square_column)(
            frame, first, nbt_column_cost(frame->cap), (lanes(*)[RUN])column->of))
        return;
    memset(column, 0, sizeof *column);
    for (unsigned i = 0; i < count; i++) {
        float row[VALUES];
        uint16_t costs[VALUES];
        nbt_symbol_costs(frame, first + i, row);
        /* GCC would unroll this loop first, and then make no vectors of it. */
        NBT_UNROLL_BY(1)
        for (unsigned x = 0; x < VALUES; x++)
            costs[x] = nbt_column_cost(row[x]);
        for (unsigned x = 0; x < VALUES; x++)
            column->of[x][nbt_column_place(i)] = costs[x];
    }
}
