/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels, for the instruction set whose primitives precede this file
 * (see lanes.h). It defines KERNELS. */

#include "arithmetic_tmpl.h"

#include "fixed_tmpl.h"
#include "modem/columns_tmpl.h"
#include "precise_tmpl.h"

static void start(nbt_lifted* self, size_t column)
{
    const nbt_lifted_column c = self->columns[column];
    block* b = (block*)c.blocks;
    const bool logarithmic = nbt_lifted_in_logarithms(self, column);
    for (unsigned part = 0; part < PARTS; part++) {
        for (unsigned x = 0; x < Q; x++) {
            const lanes cost = b->row[x][part];
            if (logarithmic)
                b->row[x][part] = LOG_TOP - lesser(cost, splat(LOG_TOP));
            else
                b->row[x][part] =
                    join(to_whole(falling(cost, 0)), to_whole(falling(cost, 1)));
        }
    }
    const lanes uniform = splat(logarithmic ? 0 : 2 * UNIT / Q);
    for (unsigned j = 1; j <= c.checks; j++)
        for (unsigned part = 0; part < PARTS; part++)
            EACH_ROW (x)
                b[j].row[x][part] = uniform;
}

/* A channel's 0, for a value that is ruled out, has the least logarithm. */
NBT_INLINE lanes channel_logarithm(lanes v)
{
    return logarithm(greater(v, splat(1))) & (lanes)(v != 0);
}

static void to_logarithms(nbt_lifted* self, size_t column)
{
    block* b = (block*)self->columns[column].blocks;
    for (unsigned part = 0; part < PARTS; part++) {
        for (unsigned x = 0; x < Q; x++) {
            b[0].row[x][part] = channel_logarithm(b[0].row[x][part]);
            for (unsigned j = 1; j <= 2; j++)
                b[0].row[x][part] += b[j].row[x][part] = logarithm(b[j].row[x][part]);
        }
    }
}

static void belief(const nbt_lifted* self, size_t column, bool total,
                   nbt_cost_column* out)
{
    const nbt_lifted_column c = self->columns[column];
    const block* b = (block*)c.blocks;
    const bool logarithmic = nbt_lifted_in_logarithms(self, column);
    for (unsigned part = 0; part < PARTS; part++) {
        for (unsigned x = 0; x < Q; x++) {
            lanes sum = {0};
            if (total)
                sum = logarithmic ? b->row[x][part] : channel_logarithm(b->row[x][part]);
            for (unsigned j = 1; j <= c.checks && !(total && logarithmic); j++)
                sum += logarithmic ? b[j].row[x][part] : logarithm(b[j].row[x][part]);
            ((block*)out)->row[x][part] = sum;
        }
    }
}

typedef struct {
    lanes top, second, value;
} ranking;

NBT_INLINE void rank(ranking* r, lanes score, unsigned x)
{
    r->second = greater(r->second, lesser(r->top, score));
    r->top = greater(r->top, score);
    r->value = greater(r->value, (lanes)(r->top == score) & splat(x));
}

static void decide(nbt_lifted* self, size_t column, bool exact)
{
    const block* b = (block*)self->columns[column].blocks;
    const bool linear = !nbt_lifted_in_logarithms(self, column);
    nbt_cost_column logarithms;
    if (linear && exact) {
        belief(self, column, true, &logarithms);
        b = (const block*)&logarithms;
    }
    for (unsigned part = 0; part < PARTS; part++) {
        ranking r = {{0}, {0}, {0}};
        if (linear && !exact) {
            EACH_ROW (x) {
                const lanes both = high_product(b[1].row[x][part], b[2].row[x][part]);
                rank(&r, high_product(both, b[0].row[x][part]), x);
            }
            r.top = logarithm(r.top + 1);
            r.second = logarithm(r.second + 1);
        } else {
            EACH_ROW (x)
                rank(&r, b->row[x][part], x);
        }
        ((lanes*)self->decisions[column].value)[part] = r.value;
        ((lanes*)self->decisions[column].lead)[part] = r.top - r.second;
    }
}

static unsigned failures(const nbt_lifted* self, size_t check)
{
    unsigned count = 0;
    for (unsigned part = 0; part < PARTS; part++) {
        lanes sum = {0}, least_lead = splat(1);
        for (size_t j = self->first_edge[check]; j < self->first_edge[check + 1]; j++) {
            const nbt_lifted_edge* edge = &self->edges[j];
            const nbt_lifted_decision* d = &self->decisions[edge->column];
            const unsigned other = (part ^ edge->shift) % PARTS;
            const turn t = make_turn(self->turns[edge->shift] + LANE_BYTES * part);
            const lanes value = rotate(((const lanes*)d->value)[other], t);
            const uint8_t* times = self->plan.code->products + Q * edge->factor;
            NBT_UNROLL
            for (unsigned bit = 0; bit < 4; bit++)
                sum ^= (value >> bit & 1) * splat(times[1u << bit]);
            least_lead = lesser(least_lead, rotate(((const lanes*)d->lead)[other], t));
        }
        const lanes failed = lesser(sum | (least_lead ^ 1), splat(1));
        for (unsigned i = 0; i < PART_LANES; i++)
            count += failed[i];
    }
    return count;
}

const nbt_lifted_kernels KERNELS = {frame_column,  start,  window, precise_window,
                                    to_logarithms, belief, decide, failures};
