/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/resampler.h"

#include "base/integers.h"

#include <string.h>
#include <volk/volk.h>

enum {
    CAPACITY = 2048, /* input samples: a stage's buffer stays in the first cache */
    PAIRS = 4,       /* of a half-band filter's taps that are not 0, beside the middle */
    BLOCK = 64,      /* samples at the lower rate that a half-band kernel handles */
    REACH = 12,      /* of the fractional filter either side, at the lower rate */
    DELAYS = 128,    /* its rows for each such sample; between rows the error is -98 dB */
    DOT_WIDTH = 16   /* taps that VOLK's dot product takes at a time */
};

/* Kaiser's parameters that give the most rejection for these lengths and bands. */
static const double HALF_BAND_BETA = 9.2, FRACTIONAL_BETA = 8.3;

/* The modified Bessel function I0, by its power series. */
static double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (unsigned k = 1; term > 1e-12 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

/* sinc(t) under a Kaiser window of `reach` either side. */
static double windowed_sinc(double t, double reach, double beta)
{
    if (fabs(t) >= reach)
        return 0;
    const double window = bessel_i0(beta * sqrt(1 - t * t / (reach * reach)));
    return (t == 0 ? 1 : sin(NBT_PI * t) / (NBT_PI * t)) * window / bessel_i0(beta);
}

static void design_half_band(nbt_resampler* r, nbt_arena* arena)
{
    r->taps = NBT_TAKE(arena, float, PAIRS);
    double taps[PAIRS], sum = 0;
    for (size_t k = 0; k < PAIRS; k++)
        sum += taps[k] = windowed_sinc((double)k + 0.5, PAIRS, HALF_BAND_BETA);
    /* A gain of exactly 1 at 0 Hz, so that no error adds up over many stages. */
    for (size_t k = 0; r->taps && k < PAIRS; k++)
        r->taps[k] = (float)(taps[k] / (2 * sum));
}

/* Row p weighs the inputs for an output p / phases of a sample after the centre. */
static void design_fractional(nbt_resampler* r, nbt_arena* arena)
{
    const double scale = fmax(r->step, 1);
    r->ahead = (size_t)ceil(REACH * scale);
    const size_t length = DOT_WIDTH * nbt_ceil_div(2 * r->ahead, DOT_WIDTH);
    r->behind = length - r->ahead - 1;
    r->phases = (size_t)ceil(DELAYS / scale);
    r->taps = NBT_TAKE(arena, float, (r->phases + 1) * length);
    for (size_t p = 0; r->taps && p <= r->phases; p++)
        for (size_t i = 0; i < length; i++) {
            const double t =
                (double)i - (double)r->behind - (double)p / (double)r->phases;
            r->taps[p * length + i] =
                (float)(windowed_sinc(t / scale, REACH, FRACTIONAL_BETA) / scale);
        }
}

void nbt_resampler_init(nbt_resampler* resampler, nbt_arena* arena, nbt_resampling kind,
                        double step)
{
    nbt_resampler* r = resampler;
    *r = (nbt_resampler){.kind = kind, .step = 1};
    if (kind == NBT_RESAMPLE_HALVE) {
        r->step = 2;
        r->behind = r->ahead = 2 * PAIRS - 1;
        design_half_band(r, arena);
    } else if (kind == NBT_RESAMPLE_DOUBLE) {
        r->step = 0.5;
        r->behind = PAIRS - 1;
        r->ahead = PAIRS;
        design_half_band(r, arena);
    } else if (kind == NBT_RESAMPLE_FRACTIONAL) {
        r->step = step;
        design_fractional(r, arena);
    }
    /* The half-band kernels read a whole block, however little of it is wanted. */
    r->input = NBT_TAKE(arena, nbt_cf, CAPACITY + 2 * BLOCK);
}

void nbt_resampler_reset(nbt_resampler* resampler)
{
    resampler->count = resampler->centre = resampler->behind;
    resampler->phase = 0;
    memset(resampler->input, 0, resampler->behind * sizeof(nbt_cf));
}

nbt_cf* nbt_resampler_space(nbt_resampler* resampler, size_t* room)
{
    nbt_resampler* r = resampler;
    const size_t used = r->centre - r->behind;
    if (used) {
        r->count -= used;
        r->centre -= used;
        memmove(r->input, r->input + used, r->count * sizeof *r->input);
    }
    *room = CAPACITY - r->count;
    return r->input + r->count;
}

/* The values half-way between x[PAIRS - 1 + i] and the sample after it. */
NBT_EVERY_WIDTH static void midpoints(float* restrict out, const float* restrict x,
                                      const float* restrict taps)
{
    for (size_t i = 0; i < (size_t)2 * BLOCK; i++) {
        float sum = 0;
#pragma GCC unroll 4
        for (size_t k = 0; k < PAIRS; k++)
            sum += taps[k] * (x[i + 2 * (PAIRS - 1 - k)] + x[i + 2 * (PAIRS + k)]);
        out[i] = sum;
    }
}

/* Each output is the mean of an even input and of what the odd ones give there. */
static void halve(const nbt_resampler* r, nbt_cf* out, size_t count)
{
    const nbt_cf* x = r->input + r->centre;
    nbt_cf odd[BLOCK + 2 * PAIRS - 1], between[BLOCK];
    for (size_t i = 0; i < BLOCK + 2 * PAIRS - 1; i++)
        memcpy(odd + i, x - r->behind + 2 * i, sizeof *odd);
    midpoints((float*)between, (const float*)odd, r->taps);
    for (size_t i = 0; i < count; i++)
        out[i] = 0.5f * (x[2 * i] + between[i]);
}

static void redouble(const nbt_resampler* r, nbt_cf* out, size_t count)
{
    const nbt_cf* x = r->input + r->centre;
    nbt_cf between[BLOCK], both[2 * BLOCK];
    midpoints((float*)between, (const float*)(x - r->behind), r->taps);
    for (size_t i = 0; i < BLOCK; i++) {
        both[2 * i] = x[i];
        both[2 * i + 1] = between[i];
    }
    memcpy(out, both + (r->phase > 0), count * sizeof *out);
}

static nbt_cf interpolate(const nbt_resampler* r)
{
    const size_t length = r->behind + 1 + r->ahead;
    const double place = r->phase * (double)r->phases;
    const size_t row = nbt_min((size_t)place, r->phases - 1);
    const float weight = (float)(place - (double)row);
    const nbt_cf* x = r->input + r->centre - r->behind;
    nbt_cf before = 0, after = 0;
    volk_32fc_32f_dot_prod_32fc_u(&before, x, r->taps + row * length, (unsigned)length);
    if (weight == 0)
        return before;
    volk_32fc_32f_dot_prod_32fc_u(&after, x, r->taps + (row + 1) * length,
                                  (unsigned)length);
    return before + weight * (after - before);
}

/* Gives the next outputs, at least one of `count`, given `ready` usable centres. */
static size_t produce(const nbt_resampler* r, nbt_cf* out, size_t count, size_t ready)
{
    switch (r->kind) {
    case NBT_RESAMPLE_HALVE:
        count = nbt_min(count, nbt_min(nbt_ceil_div(ready, 2), BLOCK));
        halve(r, out, count);
        return count;
    case NBT_RESAMPLE_DOUBLE:
        count = nbt_min(count, 2 * nbt_min(ready, BLOCK) - (r->phase > 0));
        redouble(r, out, count);
        return count;
    case NBT_RESAMPLE_FRACTIONAL:
        *out = interpolate(r);
        return 1;
    default:
        count = nbt_min(count, ready);
        memcpy(out, r->input + r->centre, count * sizeof *out);
        return count;
    }
}

size_t nbt_resampler_read(nbt_resampler* resampler, nbt_cf* out, size_t count)
{
    nbt_resampler* r = resampler;
    size_t made = 0;
    while (made < count && r->centre + r->ahead < r->count) {
        const size_t part =
            produce(r, out + made, count - made, r->count - r->centre - r->ahead);
        /* The phase stays below 1, so its rounding does not depend on where calls end. */
        r->phase += (double)part * r->step;
        const int whole = (int)r->phase;
        r->phase -= whole;
        r->centre += (size_t)whole;
        made += part;
    }
    return made;
}
