/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks in 16 bits. A transform is signed, and its first entry, the sum, is just under
 * 32768. So is the sum of a message. */

/* Channel x message, transformed. The gain that it then needs is whole + fraction. */
NBT_INLINE void read_pair(view at, const nbt_lifted_edge* edge, lanes v[Q], lanes* whole,
                          lanes* fraction)
{
    char* other = at.first + (3 - edge->own) * sizeof(block);
    const turn t = make_turn(at.to_check);
    EACH_ROW (x) {
        v[x] = product(*row_of(at, at.first, x), *row_of(at, other, x));
        v[x] = at.aligned ? v[x] : rotate(v[x], t);
    }
    TRANSFORM(v);
    /* If the two rule each other out altogether, this says nothing. */
    v[0] = greater(v[0], splat(1));
    const pairs even = to_whole(INT16_MAX * 0x1p15f / to_reals(v[0], 0));
    const pairs odd = to_whole(INT16_MAX * 0x1p15f / to_reals(v[0], 1));
    *whole = join(even >> 15, odd << 1);
    *fraction = join(even, odd << 16) & INT16_MAX;
}

/* The likeliest value starts just under 32768, so the gain is at most 1. */
NBT_INLINE void read_logarithms(view at, lanes v[Q])
{
    const lanes least = read_sums(at, v) - top_bits();
    const turn t = make_turn(at.to_check);
    lanes means[Q];
    EACH_ROW (x)
        means[x] = v[x] = rotate(quick_exponential(excess(v[x], least)), t);
    /* Each step rounds up, and the gain leaves room for the products' rounding. */
    NBT_UNROLL
    for (unsigned stride = 1; stride < Q; stride *= 2) {
        EACH_ROW (x) {
            if (x % (2 * stride) == 0)
                means[x] = average(means[x], means[x ^ stride]);
        }
    }
    const float dividend = (INT16_MAX - Q / 2.0f) * 0x1p15f / Q;
    const lanes gain = lesser(join(to_whole(dividend / to_reals(means[0], 0)),
                                   to_whole(dividend / to_reals(means[0], 1)) << 16),
                              splat(INT16_MAX));
    EACH_ROW (x)
        v[x] = product(v[x], gain);
    TRANSFORM(v);
}

NBT_INLINE void read_edge(const nbt_lifted* self, const nbt_lifted_edge* edge,
                          block* restrict f, const block* restrict before,
                          block* restrict after, bool chained, nbt_edge_kind kind)
{
    for (unsigned part = 0; part < PARTS; part++) {
        const view at = view_of(self, edge, part, kind == NBT_ALIGNED_EDGE);
        lanes v[Q], whole = {0}, fraction = {0};
        if (kind == NBT_HEAVY_EDGE)
            read_logarithms(at, v);
        else
            read_pair(at, edge, v, &whole, &fraction);
        EACH_ROW (i) {
            const unsigned x = i / 2 + i % 2 * (Q / 2);
            lanes scaled = v[x];
            if (kind != NBT_HEAVY_EDGE)
                scaled = scaled * whole + product(scaled, fraction);
            f->row[x][part] = scaled;
            if (chained)
                after->row[x][part] = product(before->row[x][part], scaled);
        }
    }
}

/* The inverse transform divides by 16: first by just over 8, which lets three stages stay
 * within 16 bits, and then by 2 in the last. */
enum { EIGHTH = 32768 / 8 - 6 };

/* Added to each entry of a message, since rounding leaves less than this unsure. With 1,
 * frames take 5% more passes; with 8, they are slow to get over a click. */
enum { PEDESTAL = 3 };

NBT_INLINE void write_edge(const nbt_lifted* self, const nbt_lifted_edge* edge,
                           const block* restrict p, block* restrict rest,
                           const block* restrict f, bool chained, nbt_edge_kind kind)
{
    const lanes sign = splat(0x8000);
    for (unsigned part = 0; part < PARTS; part++) {
        lanes v[Q];
        EACH_ROW (x) {
            v[x] = p->row[x][part];
            if (chained) {
                const lanes r = rest->row[x][part];
                v[x] = product(v[x], r);
                rest->row[x][part] = product(r, f->row[x][part]);
            }
            v[x] = product(v[x], splat(EIGHTH));
        }
        /* What a half's first entry gains, all of its transform does: it turns unsigned.
         */
        v[0] += sign + 2 * PEDESTAL;
        v[Q / 2] += sign;
        HALF_TRANSFORM(v, 0)
        HALF_TRANSFORM(v, Q / 2)
        const view at = view_of(self, edge, part, kind == NBT_ALIGNED_EDGE);
        const turn t = make_turn(at.to_column);
        EACH_ROW (i) {
            const unsigned x = i / 2 + i % 2 * (Q / 2);
            const lanes mean = average(v[i / 2], v[i / 2 + Q / 2]);
            lanes message = i % 2 ? positive_part(v[i / 2] - mean) : excess(mean, sign);
            message = at.aligned ? message : rotate(message, t);
            if (kind == NBT_HEAVY_EDGE)
                replace_logarithm(at, x, quick_logarithm(message));
            else
                *row_of(at, at.own, x) = message;
        }
    }
}

/* The transform of a known value is 1 or -1, by the parity of the bits that it shares
 * with the row's number. */
static void read_known(nbt_lifted* self, const nbt_lifted_edge* edge, block* restrict f,
                       const block* restrict before, block* restrict after)
{
    self->known_edges++;
    for (unsigned part = 0; part < PARTS; part++) {
        const lanes value = look_up(
            self->plan.code->products + Q * edge->factor,
            rotated_part(self, self->decisions[edge->column].value, part, edge->shift));
        lanes signs[Q];
        EACH_ROW (x) {
            const unsigned bit = x & -x;
            const lanes flip = (lanes)((value & splat(bit)) == splat(bit));
            signs[x] = splat(INT16_MAX);
            if (x)
                signs[x] = signs[x - bit] ^ flip;
            f->row[x][part] = signs[x];
            after->row[x][part] = product(before->row[x][part], signs[x]);
        }
    }
}

/* It needs no message. */
static void write_known(const nbt_lifted* self, const nbt_lifted_edge* edge,
                        const block* p, block* restrict rest, const block* restrict f)
{
    (void)self, (void)edge, (void)p;
    for (unsigned part = 0; part < PARTS; part++)
        EACH_ROW (x)
            rest->row[x][part] = product(rest->row[x][part], f->row[x][part]);
}

/* Each variant is a function of its own, so that it has all the registers. */
#define VARIANT(name, step, chained, kind)                                               \
    __attribute__((noinline)) static void name(const nbt_lifted* self,                   \
                                               const nbt_lifted_edge* edge, block* a,    \
                                               block* b, block* c)                       \
    {                                                                                    \
        step(self, edge, a, b, c, chained, kind);                                        \
    }

/* A check's first and last edges are not chained, and are never heavy. */
#define VARIANTS(name, step)                                                             \
    VARIANT(name##_aligned_end, step, false, NBT_ALIGNED_EDGE)                           \
    VARIANT(name##_turned_end, step, false, NBT_TURNED_EDGE)                             \
    VARIANT(name##_aligned, step, true, NBT_ALIGNED_EDGE)                                \
    VARIANT(name##_turned, step, true, NBT_TURNED_EDGE)                                  \
    VARIANT(name##_heavy, step, true, NBT_HEAVY_EDGE)                                    \
    NBT_INLINE void name##_fixed(nbt_lifted* self, const nbt_lifted_edge* edge,          \
                                 block* a, block* b, block* c)                           \
    {                                                                                    \
        if (edge->kind == NBT_ALIGNED_EDGE)                                              \
            (b ? name##_aligned : name##_aligned_end)(self, edge, a, b, c);              \
        else if (edge->kind == NBT_TURNED_EDGE || !b)                                    \
            (b ? name##_turned : name##_turned_end)(self, edge, a, b, c);                \
        else if (self->known[edge->column])                                              \
            name##_known(self, edge, a, b, c);                                           \
        else                                                                             \
            name##_heavy(self, edge, a, b, c);                                           \
    }
VARIANTS(read, read_edge)
VARIANTS(write, write_edge)

#define WINDOW window
#define SPECTRUM block
#define READ read_fixed
#define WRITE write_fixed
#include "window_tmpl.h"
