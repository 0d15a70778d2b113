/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks in floats, with every column in logarithms. A transform's first entry is 1. */

typedef struct {
    reals row[PARTS][2][Q];
} spectrum;

/* Entries too small to count become 0, before their products turn denormal and slow. */
NBT_INLINE reals flush(reals v)
{
    const integers size = (integers)v & INT32_MAX;
    return (reals)((integers)v & ((reals)size > 0x1p-30f));
}

NBT_INLINE reals above_zero(reals v)
{
    return (reals)((integers)v & (v > 0));
}

/* Just under 65536, divided by what `drop` is the logarithm of. At least 2^-32. */
NBT_INLINE reals falling(lanes drop, unsigned side)
{
    const pairs bits = (pairs)(LOG_ZERO + LOG_TOP - lesser(drop, splat(48 * NBT_OCTAVE)));
    if (side)
        return (reals)(bits & 0xFFFF0000);
    return (reals)(bits << 16);
}

static void read_precise(const nbt_lifted* self, const nbt_lifted_edge* edge, spectrum* f,
                         const spectrum* before, spectrum* after)
{
    for (unsigned part = 0; part < PARTS; part++) {
        const view at = view_of(self, edge, part, false);
        lanes drops[Q];
        const lanes top = read_sums(at, drops);
        const turn t = make_turn(at.to_check);
        EACH_ROW (x)
            drops[x] = rotate(top - drops[x], t);
        for (unsigned side = 0; side < 2; side++) {
            reals v[Q];
            EACH_ROW (x)
                v[x] = falling(drops[x], side);
            TRANSFORM(v);
            const reals gain = 1 / v[0];
            EACH_ROW (x)
                f->row[part][side][x] = v[x] * gain;
            for (unsigned x = 0; before && x < Q; x++)
                after->row[part][side][x] =
                    flush(before->row[part][side][x] * f->row[part][side][x]);
        }
    }
}

static void write_precise(const nbt_lifted* self, const nbt_lifted_edge* edge,
                          const spectrum* p, spectrum* rest, const spectrum* f)
{
    for (unsigned part = 0; part < PARTS; part++) {
        reals v[2][Q];
        for (unsigned side = 0; side < 2; side++) {
            EACH_ROW (x) {
                v[side][x] = p->row[part][side][x] * (65536.0f / Q);
                if (rest) {
                    reals* r = &rest->row[part][side][x];
                    v[side][x] *= *r;
                    *r = flush(*r * f->row[part][side][x]);
                }
            }
            TRANSFORM(v[side]);
        }
        const view at = view_of(self, edge, part, false);
        const turn t = make_turn(at.to_column);
        /* No message falls below the 1/16 that logarithm 0 stands for. */
        for (unsigned x = 0; x < Q; x++) {
            const lanes message = logarithm_of_reals(above_zero(v[0][x]) + 0.0625f,
                                                     above_zero(v[1][x]) + 0.0625f);
            replace_logarithm(at, x, rotate(message, t));
        }
    }
}

#define WINDOW precise_window
#define SPECTRUM spectrum
#define READ read_precise
#define WRITE write_precise
#include "window_tmpl.h"
