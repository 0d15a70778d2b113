/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks in 16 bits. A transform is signed, and its first entry, the sum, is UNIT. */

enum {
    UNIT = 32600, /* leaves room below 32768 for rounding */
    /* Lifts a message above its rounding errors, which are negative too. */
    PEDESTAL = 2 * NBT_LIFTED_MOST_DEGREE
};

/* Channel x message, rounded up and transformed; and the gain that it then needs. */
NBT_INLINE void read_pair(view at, const nbt_lifted_edge* edge, lanes v[Q], lanes* whole,
                          lanes* fraction)
{
    char* other = at.first + (3 - edge->own) * sizeof(block);
    EACH_ROW (x)
        v[x] = halve_up(high_product(*row_of(at, at.first, x), *row_of(at, other, x)));
    rotate_all(v, edge->shift, at.to_check);
    TRANSFORM(v);
    const lanes sum = greater(v[0], splat(1));
    const pairs even = to_whole(UNIT * 0x1p15f / to_reals(sum, 0));
    const pairs odd = to_whole(UNIT * 0x1p15f / to_reals(sum, 1));
    *whole = join(even >> 15, odd >> 15);
    *fraction = join(even & 0x7FFF, odd & 0x7FFF);
}

/* Scaled in floats, where the sum is known before the values are rounded. */
NBT_INLINE void read_logarithms(view at, const nbt_lifted_edge* edge, lanes v[Q])
{
    read_drops(at, v);
    reals even[Q], odd[Q], even_sum = {0}, odd_sum = {0};
    EACH_ROW (x) {
        even_sum += even[x] = falling(v[x], 0);
        odd_sum += odd[x] = falling(v[x], 1);
    }
    const reals even_gain = (float)(UNIT - Q) / even_sum,
                odd_gain = (float)(UNIT - Q) / odd_sum;
    EACH_ROW (x)
        v[x] = join(to_whole(even[x] * even_gain), to_whole(odd[x] * odd_gain)) + 1;
    rotate_all(v, edge->shift, at.to_check);
    TRANSFORM(v);
}

NBT_INLINE void read_edge(const nbt_lifted* self, const nbt_lifted_edge* edge,
                          block* restrict f, const block* restrict before,
                          block* restrict after, bool chained, bool logarithmic)
{
    for (unsigned part = 0; part < PARTS; part++) {
        const view at = view_of(self, edge, part);
        lanes v[Q], whole = {0}, fraction = {0};
        if (logarithmic)
            read_logarithms(at, edge, v);
        else
            read_pair(at, edge, v, &whole, &fraction);
        EACH_ROW (x) {
            lanes scaled = v[x];
            if (!logarithmic)
                scaled = scaled * whole + product(scaled, fraction);
            f->row[x][part] = scaled;
            if (chained)
                after->row[x][part] = product(before->row[x][part], scaled);
        }
    }
}

NBT_INLINE void write_edge(const nbt_lifted* self, const nbt_lifted_edge* edge,
                           const block* restrict p, block* restrict rest,
                           const block* restrict f, bool chained, bool logarithmic)
{
    for (unsigned part = 0; part < PARTS; part++) {
        lanes v[Q];
        EACH_ROW (x) {
            v[x] = p->row[x][part];
            if (chained) {
                const lanes r = rest->row[x][part];
                v[x] = product(v[x], r);
                rest->row[x][part] = product(r, f->row[x][part]);
            }
            /* The inverse divides by 16, and a message's unit is twice a transform's. */
            v[x] = product(v[x], splat(32768 / 8));
        }
        v[0] += PEDESTAL;
        TRANSFORM(v);
        const view at = view_of(self, edge, part);
        const turn t = make_turn(at.to_column);
        EACH_ROW (x) {
            const lanes message =
                greater(rotate(v[x], t), splat(PEDESTAL + NBT_LIFTED_FLOOR)) - PEDESTAL;
            if (logarithmic)
                replace_logarithm(at, x, logarithm(message));
            else
                *row_of(at, at.own, x) = message;
        }
    }
}

/* Each variant is a function of its own, so that it has all the registers. A parity is
 * never in logarithms here. */
#define VARIANT(name, step, chained, logarithmic)                                        \
    __attribute__((noinline)) static void name(const nbt_lifted* self,                   \
                                               const nbt_lifted_edge* edge, block* a,    \
                                               block* b, block* c)                       \
    {                                                                                    \
        step(self, edge, a, b, c, chained, logarithmic);                                 \
    }
VARIANT(read_parity, read_edge, false, false)
VARIANT(read_word, read_edge, true, false)
VARIANT(read_heavy_word, read_edge, true, true)
VARIANT(write_parity, write_edge, false, false)
VARIANT(write_word, write_edge, true, false)
VARIANT(write_heavy_word, write_edge, true, true)

NBT_INLINE void read_fixed(const nbt_lifted* self, const nbt_lifted_edge* edge, block* f,
                           block* before, block* after)
{
    if (!before)
        read_parity(self, edge, f, before, after);
    else if (edge->logarithmic)
        read_heavy_word(self, edge, f, before, after);
    else
        read_word(self, edge, f, before, after);
}

NBT_INLINE void write_fixed(const nbt_lifted* self, const nbt_lifted_edge* edge, block* p,
                            block* rest, block* f)
{
    if (!rest)
        write_parity(self, edge, p, rest, f);
    else if (edge->logarithmic)
        write_heavy_word(self, edge, p, rest, f);
    else
        write_word(self, edge, p, rest, f);
}

#define WINDOW window
#define SPECTRUM block
#define READ read_fixed
#define WRITE write_fixed
#include "window_tmpl.h"
