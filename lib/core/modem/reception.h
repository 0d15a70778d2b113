/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Received samples, with their gains and noise powers. */
#ifndef NBTURBO_MODEM_RECEPTION_H
#define NBTURBO_MODEM_RECEPTION_H

#include "constellation.h"

/* noise.c: the reception with an n0 of 0 replaced by its estimate. */
nbt_reception nbt_with_noise(const nbt_modem* modem, const nbt_reception* received,
                             size_t samples);

/* noise.c: refuses missing samples, and negative and NaN noise powers. */
nbt_status nbt_check_reception(const nbt_reception* received, size_t samples,
                               nbt_error* error);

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

/* Whether `count` samples from `first` on all have NBT_KNOWN_NOISE. */
static inline bool nbt_are_known(const nbt_reception* r, size_t first, size_t count)
{
    bool known = r->noise != NULL;
    for (size_t i = 0; known && i < count; i++)
        known = r->noise[first + i] <= NBT_KNOWN_NOISE;
    return known;
}

#endif
