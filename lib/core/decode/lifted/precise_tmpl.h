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

NBT_INLINE reals positive_part(reals v)
{
    return (reals)((integers)v & (v > 0));
}

static void read_precise(const nbt_lifted* self, const nbt_lifted_edge* edge, spectrum* f,
                         const spectrum* before, spectrum* after)
{
    for (unsigned part = 0; part < PARTS; part++) {
        const view at = view_of(self, edge, part);
        lanes drops[Q];
        read_drops(at, drops);
        rotate_all(drops, edge->shift, at.to_check);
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
        const view at = view_of(self, edge, part);
        const turn t = make_turn(at.to_column);
        /* No message falls below the 1/16 that logarithm 0 stands for. */
        for (unsigned x = 0; x < Q; x++) {
            const lanes message = logarithm_of_reals(positive_part(v[0][x]) + 0.0625f,
                                                     positive_part(v[1][x]) + 0.0625f);
            replace_logarithm(at, x, rotate(message, t));
        }
    }
}

#define WINDOW precise_window
#define SPECTRUM spectrum
#define READ read_precise
#define WRITE write_precise
#include "window_tmpl.h"
