/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The steps from samples to costs, which the decoders also take on their own. */
#ifndef NBTURBO_MODEM_DEMAPPER_H
#define NBTURBO_MODEM_DEMAPPER_H

#include "constellation.h"

#include <math.h>

/* noise.c: the reception with an n0 of 0 replaced by its estimate. */
nbt_reception nbt_with_noise(const nbt_modem* modem, const nbt_reception* received,
                             size_t samples);

/* Refuses missing samples, and negative and NaN noise powers. */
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

/* Gives `take` the two costs of each of a binary code's `count` bits. They come sample by
 * sample, which is out of order where the bits are interleaved. */
static inline void
nbt_demap_bits(const nbt_modem* modem, const nbt_reception* received, size_t count,
               void (*take)(void* context, size_t index, const float pair[2]),
               void* context)
{
    const size_t step = nbt_modem_step(modem, count);
    for (size_t sample = 0, done = 0, at = 0; done < count; sample++) {
        float pairs[NBT_MAX_LABEL_BITS][2];
        nbt_bit_costs(modem, nbt_equalise(received, sample), pairs);
        unsigned place = nbt_modem_turn(modem, sample);
        for (unsigned bit = 0; bit < modem->bits && done < count; bit++, done++) {
            take(context, at, pairs[place]);
            place = place + 1 < modem->bits ? place + 1 : 0;
            at += step;
            at -= at >= count ? count : 0;
        }
    }
}

/* One symbol's row of costs, for any other code. The noise must be known. */
void nbt_demap_symbol(const nbt_modem* modem, const nbt_reception* received, size_t index,
                      float* row);

#endif
