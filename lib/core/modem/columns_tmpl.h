/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Costs as columns of 16 symbols; see demapper.h. Each inner loop runs over the symbols,
 * so that the compiler makes vectors of it, and a decoder compiles this file once for
 * each instruction set. */
#include "demapper.h"

#include <string.h>

enum { LANES = NBT_LIFTING, VALUES = 16, SQUARE_LEVELS = 4 };

/* GCC would unroll these short loops first, and then make no vectors of them. */
#define NBT_VECTOR_LOOP _Pragma("GCC unroll 1")

/* A column's samples along each axis, equalised, in the column's order. */
typedef struct {
    float along[2][LANES], weight[LANES];
} sample_lanes;

/* Without gains or a noise for each sample. False if some sample needs a closer look. */
static bool gather_plainly(const nbt_frame* frame, size_t first, sample_lanes* out)
{
    const unsigned axes = frame->modem->axes;
    const float* parts = (const float*)frame->received.samples + first * axes;
    const float weight = 1 / frame->received.n0;
    int unusable = !(weight < NBT_HEAVIEST_SAMPLE);
    for (unsigned i = 0; i < LANES * axes; i++)
        unusable |= !(parts[i] * parts[i] < NBT_FARTHEST_SAMPLE / 2) | (parts[i] == 0);
    for (unsigned i = 0; i < LANES; i++)
        out->weight[i] = weight * NBT_STEPS_A_NAT;
    if (axes == 1) {
        for (unsigned i = 0; i < LANES / 2; i++) {
            out->along[0][i] = parts[2 * i];
            out->along[0][LANES / 2 + i] = parts[2 * i + 1];
        }
        /* A sample's other half may lie outside the column. */
        return !unusable && first % 2 == 0;
    }
    for (unsigned i = 0; i < LANES / 2; i++) {
        out->along[0][i] = parts[4 * i];
        out->along[1][i] = parts[4 * i + 1];
        out->along[0][LANES / 2 + i] = parts[4 * i + 2];
        out->along[1][LANES / 2 + i] = parts[4 * i + 3];
    }
    return !unusable;
}

/* False if a sample is known for certain, which rules values out. */
static bool gather(const nbt_frame* frame, size_t first, sample_lanes* out)
{
    const nbt_reception* r = &frame->received;
    if (!r->gains && !r->noise && gather_plainly(frame, first, out))
        return true;
    const unsigned axes = frame->modem->axes;
    nbt_equalised y = {{0, 0}, 0};
    for (unsigned i = 0; i < LANES; i++) {
        const size_t part = (first + i) * axes;
        if (!i || part % 2 == 0) {
            if (nbt_are_known(r, part / 2, 1))
                return false;
            y = nbt_frame_sample(frame, part / 2);
        }
        const unsigned place = nbt_column_place(i);
        out->along[0][place] = part % 2 ? y.value.im : y.value.re;
        out->along[1][place] = y.value.im;
        out->weight[place] = y.weight * NBT_STEPS_A_NAT;
    }
    return true;
}

/* costs[j][i] for level j of an axis, less the least over j, and at most `cap`. */
static inline void axis_costs(const nbt_axis* axis, unsigned levels, const float* along,
                              const float* weight, float cap,
                              uint16_t costs[restrict][LANES])
{
    float all[VALUES][LANES], least[LANES];
    for (unsigned i = 0; i < LANES; i++)
        least[i] = INFINITY;
    for (unsigned j = 0; j < levels; j++) {
        const float level = axis->levels[j], prior = axis->priors[j] * NBT_STEPS_A_NAT;
        NBT_VECTOR_LOOP
        for (unsigned i = 0; i < LANES; i++) {
            all[j][i] = (along[i] - level) * (along[i] - level) * weight[i] + prior;
            least[i] = least[i] < all[j][i] ? least[i] : all[j][i];
        }
    }
    for (unsigned j = 0; j < levels; j++) {
        NBT_VECTOR_LOOP
        for (unsigned i = 0; i < LANES; i++) {
            const float excess = all[j][i] - least[i];
            costs[j][i] = (uint16_t)(int32_t)(excess < cap ? excess : cap);
        }
    }
}

/* For `count` symbols from `first` on; any further places are erasures. The frame's cap
 * must be under 80 nats. */
static void frame_column(const nbt_frame* frame, size_t first, size_t count,
                         nbt_cost_column* restrict column)
{
    const nbt_modem* modem = frame->modem;
    sample_lanes y;
    if (count == LANES && !frame->costs && !frame->received.priors && modem->axes &&
        nbt_axis_at(modem, first) == nbt_axis_at(modem, first + LANES - 1) &&
        gather(frame, first, &y)) {
        const nbt_axis* axis = nbt_axis_at(modem, first);
        const int16_t cap = (int16_t)nbt_column_cost(frame->cap);
        if (modem->axes == 1) {
            axis_costs(axis, VALUES, y.along[0], y.weight, cap, column->of);
            return;
        }
        uint16_t terms[2][SQUARE_LEVELS][LANES];
        for (unsigned a = 0; a < 2; a++)
            axis_costs(axis, SQUARE_LEVELS, y.along[a], y.weight, cap, terms[a]);
        for (unsigned x = 0; x < VALUES; x++) {
            const uint16_t *in_phase = terms[0][modem->in_phase[x]],
                           *quadrature = terms[1][modem->quadrature[x]];
            NBT_VECTOR_LOOP
            for (unsigned i = 0; i < LANES; i++) {
                const int16_t sum = (int16_t)(in_phase[i] + quadrature[i]);
                column->of[x][i] = (uint16_t)(sum < cap ? sum : cap);
            }
        }
        return;
    }
    memset(column, 0, sizeof *column);
    for (unsigned i = 0; i < count; i++) {
        float row[VALUES];
        uint16_t costs[VALUES];
        nbt_symbol_costs(frame, first + i, row);
        NBT_VECTOR_LOOP
        for (unsigned x = 0; x < VALUES; x++)
            costs[x] = nbt_column_cost(row[x]);
        for (unsigned x = 0; x < VALUES; x++)
            column->of[x][nbt_column_place(i)] = costs[x];
    }
}
