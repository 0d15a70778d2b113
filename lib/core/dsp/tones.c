/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/tones.h"

#include "base/integers.h"

#include <string.h>

enum {
    SIZE = NBT_TONE_SEGMENT,
    MAX_SEGMENTS = 16, /* in the periodogram, evenly spread over the block */
    MAIN_LOBE = 3,     /* bins either side that a carrier fills, under a Hann window */
    FLANK = 12,        /* bins beyond those that give the level around it */
    STEP = 64,         /* samples over which a carrier's amplitude counts as constant */
    REACH = 12         /* steps either side that estimate it */
};

/* DC is removed if its power is so many times what chance gives a white signal. */
static const float DC_THRESHOLD = 10;

void nbt_tones_init(nbt_tones* tones, nbt_arena* arena, const nbt_fft* fft,
                    size_t longest)
{
    *tones = (nbt_tones){.fft = fft,
                         .window = NBT_TAKE(arena, nbt_cf, SIZE),
                         .segment = NBT_TAKE(arena, nbt_cf, SIZE),
                         .spectrum = NBT_TAKE(arena, nbt_cf, SIZE),
                         .sums = NBT_TAKE(arena, nbt_cf, nbt_ceil_div(longest, STEP)),
                         .power = NBT_TAKE(arena, float, SIZE)};
    /* The scale keeps the square of a sum of the largest samples finite. */
    for (size_t i = 0; tones->window && i < SIZE; i++)
        tones->window[i] = (1 - cosf((float)(2 * NBT_PI * (double)i / SIZE))) / SIZE;
}

/* Welch's method. Returns the number of segments. */
static size_t periodogram(nbt_tones* t, const nbt_cf* samples, size_t count)
{
    const size_t segments = nbt_min(MAX_SEGMENTS, (count + SIZE / 2) / SIZE);
    memset(t->power, 0, SIZE * sizeof *t->power);
    for (size_t i = 0; i < segments; i++) {
        const size_t start = (count - SIZE) * (2 * i + 1) / (2 * segments);
        nbt_multiply(t->segment, samples + start, t->window, SIZE);
        nbt_fft_forward(t->fft, t->segment, t->spectrum, SIZE);
        for (size_t k = 0; k < SIZE; k++)
            t->power[k] += nbt_norm(t->spectrum[k]);
    }
    return segments;
}

/* The mean of the higher flank, so that the edge of a band is no carrier. */
static float level_around(const float* power, size_t bin)
{
    float below = 0, above = 0;
    for (size_t i = MAIN_LOBE + 1; i <= MAIN_LOBE + FLANK; i++) {
        below += power[(bin + SIZE - i) % SIZE];
        above += power[(bin + i) % SIZE];
    }
    return fmaxf(below, above) / FLANK;
}

static bool find_strongest(nbt_tones* t, const nbt_cf* samples, size_t count,
                           double* frequency)
{
    const float segments = (float)periodogram(t, samples, count), *power = t->power;
    /* Chance passes this about once in a hundred blocks. */
    const float threshold = 1 + 5 / sqrtf(segments) + 12 / segments;
    float total = 0;
    for (size_t k = 0; k < SIZE; k++)
        total += power[k];
    size_t best = SIZE;
    float highest = threshold * total / SIZE;
    for (size_t k = 0; k < SIZE; k++)
        if (power[k] > highest && power[k] > threshold * level_around(power, k))
            highest = power[best = k];
    if (best == SIZE)
        return false;
    /* Exact for a lone carrier under a Hann window. */
    const float before = sqrtf(power[(best + SIZE - 1) % SIZE]);
    const float after = sqrtf(power[(best + 1) % SIZE]);
    const double bin =
        (double)best + 2 * (after - before) / (before + 2 * sqrtf(highest) + after);
    *frequency = remainder(2 * NBT_PI * bin / SIZE, 2 * NBT_PI);
    return true;
}

/* The amplitude at a step, from a straight line through the steps around it. A line,
 * unlike a mean, is unbiased at the block's ends. */
static nbt_cf amplitude_at(const nbt_cf* sums, size_t steps, size_t step)
{
    float w0 = 0, w1 = 0, w2 = 0;
    nbt_cf y0 = 0, y1 = 0;
    for (size_t i = step > REACH ? step - REACH : 0; i < steps && i <= step + REACH;
         i++) {
        const float x = (float)i - (float)step, weight = REACH + 1 - fabsf(x);
        w0 += weight, w1 += weight * x, w2 += weight * x * x;
        y0 += weight * sums[i], y1 += weight * x * sums[i];
    }
    return (w2 * y0 - w1 * y1) / ((w0 * w2 - w1 * w1) * STEP);
}

static void subtract(nbt_tones* t, nbt_cf* samples, size_t count, double frequency)
{
    nbt_cf tone[STEP];
    nbt_tone(tone, frequency, STEP);
    const double complex turn = cexp(I * frequency * STEP);
    double complex phasor = 1;
    for (size_t i = 0; i < count / STEP; i++, phasor *= turn)
        t->sums[i] = nbt_correlate(samples + i * STEP, tone, STEP) * (nbt_cf)conj(phasor);
    phasor = 1;
    for (size_t i = 0; i * STEP < count; i++, phasor *= turn)
        nbt_add_scaled(samples + i * STEP, tone,
                       -amplitude_at(t->sums, count / STEP, i) * (nbt_cf)phasor,
                       nbt_min(STEP, count - i * STEP));
}

static void remove_dc(nbt_cf* samples, size_t count)
{
    const nbt_cf mean = nbt_mean(samples, count);
    const float power = nbt_energy(samples, count) / (float)count;
    if (nbt_norm(mean) * (float)count > DC_THRESHOLD * (power - nbt_norm(mean)))
        for (size_t i = 0; i < count; i++)
            samples[i] -= mean;
}

void nbt_tones_remove(nbt_tones* tones, nbt_cf* samples, size_t count)
{
    tones->count = 0;
    remove_dc(samples, count);
    while (count >= SIZE && tones->count < NBT_MAX_TONES &&
           find_strongest(tones, samples, count, &tones->frequencies[tones->count]))
        subtract(tones, samples, count, tones->frequencies[tones->count++]);
    /* A strong carrier may have hidden the DC, or have passed for it. */
    if (tones->count)
        remove_dc(samples, count);
}
