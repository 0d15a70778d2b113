/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/filter.h"

#include "base/status.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

/* Rounding a delay to 1/512 of a symbol leaves an error 59 dB down. */
enum { DELAYS_A_SYMBOL = 512 };

nbt_status nbt_check_rolloff(double rolloff, nbt_error* error)
{
    if (!(rolloff >= 0.1 && rolloff <= 1))
        return NBT_REFUSE(error, "rolloff must be from 0.1 to 1, not %g", rolloff);
    return NBT_OK;
}

static double sinc(double x)
{
    return x == 0 ? 1 : sin(NBT_PI * x) / (NBT_PI * x);
}

/* At t symbols from the peak; its energy is 1. This form has no 0 / 0. */
static double root_raised_cosine(double t, double rolloff)
{
    return (1 - rolloff) * sinc((1 - rolloff) * t) +
           rolloff * (cos(NBT_PI * (t + 0.25)) * sinc(rolloff * t + 0.25) +
                      cos(NBT_PI * (t - 0.25)) * sinc(rolloff * t - 0.25));
}

/* Cuts off at the symbol rate, under a Hamming window of `reach` symbols either side. */
static double low_pass(double t, double reach)
{
    return 2 * sinc(2 * t) * (0.54 + 0.46 * cos(NBT_PI * t / reach));
}

/* For an input of `rate` samples a symbol. */
static void tabulate(nbt_filter* filter, nbt_arena* arena, double rate,
                     double (*response)(double, double), double parameter)
{
    const size_t length = 2 * filter->reach;
    filter->taps = NBT_TAKE(arena, float, (filter->phases + 1) * length);
    for (size_t p = 0; filter->taps && p <= filter->phases; p++)
        for (size_t i = 0; i < length; i++) {
            const double t = (double)(i + 1) - (double)filter->reach -
                             (double)p / (double)filter->phases;
            filter->taps[p * length + i] = (float)(response(t / rate, parameter) / rate);
        }
}

void nbt_filter_pulse(nbt_filter* filter, nbt_arena* arena, double rolloff, double sps)
{
    const size_t phases = sps == floor(sps) ? (size_t)sps : DELAYS_A_SYMBOL;
    *filter = (nbt_filter){.reach = NBT_PULSE_REACH, .phases = phases};
    tabulate(filter, arena, 1, root_raised_cosine, rolloff);
}

void nbt_filter_matched(nbt_filter* filter, nbt_arena* arena, double rolloff)
{
    *filter = (nbt_filter){.reach = NBT_MATCHED_REACH, .phases = DELAYS_A_SYMBOL / 2};
    tabulate(filter, arena, 2, root_raised_cosine, rolloff);
}

void nbt_filter_decimator(nbt_filter* filter, nbt_arena* arena, double sps)
{
    /* VOLK's dot product takes 16 taps at a time. */
    *filter = (nbt_filter){.reach = 8 * (size_t)ceil(sps / 2),
                           .phases = (size_t)ceil(DELAYS_A_SYMBOL / sps)};
    tabulate(filter, arena, sps, low_pass, (double)filter->reach / sps);
}

float nbt_filter_peak(const nbt_filter* filter)
{
    const size_t length = 2 * filter->reach;
    float peak = 0;
    for (size_t p = 0; p <= filter->phases; p++) {
        float sum = 0;
        for (size_t i = 0; i < length; i++)
            sum += fabsf(filter->taps[p * length + i]);
        peak = fmaxf(peak, sum);
    }
    return peak;
}

/* The taps for a position; moves x to the first sample that they weigh. */
static const float* row(const nbt_filter* filter, const nbt_cf** x, double position)
{
    const ptrdiff_t whole = (ptrdiff_t)position;
    const double phase = (position - (double)whole) * (double)filter->phases;
    *x += whole + 1 - (ptrdiff_t)filter->reach;
    return filter->taps + (size_t)(2 * phase + 1) / 2 * 2 * filter->reach;
}

nbt_cf nbt_filter_at(const nbt_filter* filter, const nbt_cf* x, double position)
{
    const float* taps = row(filter, &x, position);
    nbt_cf out = 0;
    volk_32fc_32f_dot_prod_32fc_u(&out, x, taps, 2 * (unsigned)filter->reach);
    return out;
}

/* With one row for a whole block the loop runs across outputs, which is several times
 * faster than a dot product for each. */
NBT_EVERY_WIDTH static void convolve(float* restrict out, const float* restrict x,
                                     const float* restrict taps)
{
    for (size_t i = 0; i < (size_t)2 * NBT_MATCHED_BLOCK; i++) {
        float sum = 0;
#pragma GCC unroll 28
        for (size_t k = 0; k < (size_t)2 * NBT_MATCHED_REACH; k++)
            sum += taps[k] * x[i + 2 * k];
        out[i] = sum;
    }
}

void nbt_filter_block(const nbt_filter* matched, const nbt_cf* x, double position,
                      nbt_cf out[NBT_MATCHED_BLOCK])
{
    const float* taps = row(matched, &x, position);
    convolve((float*)out, (const float*)x, taps);
}
