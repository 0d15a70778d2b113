/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem's points, and how symbols are cut into their labels. */
#ifndef NBTURBO_MODEM_CONSTELLATION_H
#define NBTURBO_MODEM_CONSTELLATION_H

#include <nbturbo/modem.h>

#include "integers.h"

#include "arena.h"

#include <math.h>

enum { NBT_MAX_LABEL_BITS = 12, NBT_MAX_LEVELS = 64, NBT_NOISE_GRID = 48 };

struct nbt_modem {
    nbt_arena arena;
    const char* name;
    unsigned bits;        /* of a label */
    unsigned symbol_bits; /* of the code's field */
    bool interleaved;     /* the bits of a binary code are spread over the samples */
    nbt_complex* points;
    /* A square takes I from a label's even bits and Q from its odd ones. */
    bool square;
    float levels[NBT_MAX_LEVELS];       /* by an axis's own label */
    uint8_t in_phase[NBT_MAX_POINTS];   /* [label] */
    uint8_t quadrature[NBT_MAX_POINTS]; /* [label] */
    /* ln of the mean squared distance to the nearest point, on a grid of noise powers */
    float nearest_curve[NBT_NOISE_GRID];
};

/* Binary codes on more than two bits a sample: label bit j of a frame of `count` bits
 * carries coded bit (j x step) mod count. Otherwise the step is 1. */
size_t nbt_modem_step(const nbt_modem* modem, size_t count);

/* Such a sample's bits are then rotated right by this many places, drawn from its
 * number; otherwise by 0. At some lengths the step alone puts long runs of coded bits
 * into the labels' weakest places. */
static inline unsigned nbt_modem_turn(const nbt_modem* modem, uint64_t sample)
{
    return modem->interleaved ? nbt_draw_below(&sample, modem->bits) : 0;
}

/* noise.c: fills nearest_curve. */
void nbt_tabulate_noise(nbt_modem* modem);

/* The reception with an n0 of 0 replaced by its estimate. */
nbt_reception nbt_with_noise(const nbt_modem* modem, const nbt_reception* received,
                             size_t samples);

/* demapper.c: refuses negative and NaN noise powers. */
nbt_status nbt_check_reception(const nbt_reception* received, size_t samples,
                               nbt_error* error);

/* The reception from a later sample on. */
static inline nbt_reception nbt_reception_from(const nbt_reception* r, size_t sample)
{
    return (nbt_reception){r->samples + sample, r->gains ? r->gains + sample : NULL,
                           r->noise ? r->noise + sample : NULL, r->n0};
}

/* Past this squared size, or this weight, single precision no longer tells the points
 * apart. */
#define NBT_FARTHEST_SAMPLE 1e12f
#define NBT_HEAVIEST_SAMPLE 1e12f

/* A sample divided by its gain. Its cost for a point is weight |value - point|^2. */
typedef struct {
    nbt_complex value;
    float weight; /* 0 for an erasure */
} nbt_equalised;

static inline nbt_equalised nbt_equalise(const nbt_reception* r, size_t i)
{

    nbt_complex y = r->samples[i];
    float weight = 1 / (r->noise ? r->noise[i] : r->n0);
    if (r->gains) {
        const double re = r->gains[i].re, im = r->gains[i].im, power = re * re + im * im;
        y = (nbt_complex){(float)((y.re * re + y.im * im) / power),
                          (float)((y.im * re - y.re * im) / power)};
        weight = (float)(weight * power);
    }
    if (!(y.re * y.re + y.im * y.im < NBT_FARTHEST_SAMPLE && weight > 0))
        return (nbt_equalised){{0, 0}, 0};
    return (nbt_equalised){y,
                           weight < NBT_HEAVIEST_SAMPLE ? weight : NBT_HEAVIEST_SAMPLE};
}

void nbt_summed_bit_costs(const nbt_modem* modem, nbt_equalised y, float costs[][2]);

/* The pair of costs for a bit whose 1 costs `excess` more than its 0. */
static inline void nbt_bit_pair(float excess, float pair[2])
{
    pair[1] = (fabsf(excess) + excess) / 2;
    pair[0] = pair[1] - excess;
}

/* The costs of a label's bits, highest first, for a binary code. Where a bit has an axis
 * to itself, they are linear in the sample. */
static inline void nbt_bit_costs(const nbt_modem* modem, nbt_equalised y,
                                 float costs[][2])
{
    const nbt_complex a = modem->points[0], b = modem->points[1];
    const float along_i = (a.re - b.re) * (2 * y.value.re - a.re - b.re);
    if (modem->bits == 1) {
        nbt_bit_pair(y.weight *
                         (along_i + (a.im - b.im) * (2 * y.value.im - a.im - b.im)),
                     costs[0]);
    } else if (modem->bits == 2 && modem->square) {
        nbt_bit_pair(y.weight * (a.re - b.re) * (2 * y.value.im - a.re - b.re), costs[0]);
        nbt_bit_pair(y.weight * along_i, costs[1]);
    } else {
        nbt_summed_bit_costs(modem, y, costs);
    }
}

/* One symbol's row of costs, for any other code. The noise must be known. */
void nbt_demap_symbol(const nbt_modem* modem, const nbt_reception* received, size_t index,
                      float* row);

#endif
