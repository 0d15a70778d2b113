/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/band_scan.h"

#include "base/integers.h"

#include <string.h>

enum {
    BINS_A_SYMBOL_RATE = 32, /* at least, where the longest transform allows */
    STEP_SYMBOLS = 128,
    MEDIAN = 9 /* bins: more than twice what a carrier fills */
};

/* Levels further below the highest count as this. It keeps a noiseless signal's sidelobes
 * from scoring. */
static const float DYNAMIC_RANGE = 1e-6f;

/* A raised cosine less its mean, scaled so that a score is the step from flank to top. */
static void draw_shape(nbt_band_scan* s, double bins_a_rate, double rolloff)
{
    const size_t count = 2 * s->reach + 1;
    float mean = 0, energy = 0;
    for (size_t i = 0; i < count; i++) {
        const double beyond = fabs((double)i - (double)s->reach) / bins_a_rate - 0.5;
        s->shape[i] =
            (float)(1 - sin(NBT_PI * fmax(-0.5, fmin(0.5, beyond / rolloff)))) / 2;
        mean += s->shape[i] / (float)count;
    }
    for (size_t i = 0; i < count; i++) {
        s->shape[i] -= mean;
        energy += s->shape[i] * s->shape[i];
    }
    for (size_t i = 0; i < count; i++)
        s->shape[i] /= energy;
}

void nbt_band_scan_init(nbt_band_scan* scan, nbt_arena* arena, const nbt_fft* fft,
                        double sps, double rolloff)
{
    size_t size = NBT_SHORTEST_FFT;
    while (size < NBT_LONGEST_FFT && (double)size < BINS_A_SYMBOL_RATE * sps)
        size *= 2;
    const size_t reach = (size_t)((double)size / sps);
    *scan = (nbt_band_scan){.size = size,
                            .step = nbt_ceil_div((size_t)(STEP_SYMBOLS * sps), size / 2) *
                                    (size / 2),
                            .reach = reach,
                            .scores = NBT_TAKE(arena, float, size),
                            .fft = fft,
                            .window = NBT_TAKE(arena, nbt_cf, size),
                            .segment = NBT_TAKE(arena, nbt_cf, size),
                            .spectrum = NBT_TAKE(arena, nbt_cf, size),
                            .powers = NBT_TAKE(arena, float, NBT_SCAN_STEPS* size),
                            .sum = NBT_TAKE(arena, float, size + MEDIAN),
                            .levels = NBT_TAKE(arena, float, size + 2 * reach),
                            .shape = NBT_TAKE(arena, float, 2 * reach + 1)};
    if (arena->failed)
        return;
    /* Hann's, scaled so that the square of a sum of the largest samples stays finite. */
    for (size_t i = 0; i < size; i++)
        scan->window[i] =
            (float)((1 - cos(2 * NBT_PI * (double)i / (double)size)) / (double)size);
    draw_shape(scan, (double)size / sps, rolloff);
}

void nbt_band_scan_reset(nbt_band_scan* scan)
{
    scan->steps = 0;
}

NBT_EVERY_WIDTH static void add_powers(float* restrict powers,
                                       const nbt_cf* restrict values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        powers[i] += nbt_norm(values[i]);
}

void nbt_band_scan_add(nbt_band_scan* scan, const nbt_cf* samples)
{
    nbt_band_scan* s = scan;
    float* powers = s->powers + s->steps++ % NBT_SCAN_STEPS * s->size;
    memset(powers, 0, s->size * sizeof *powers);
    for (size_t start = 0; start < s->step; start += s->size / 2) {
        nbt_multiply(s->segment, samples + start, s->window, s->size);
        nbt_fft_forward(s->fft, s->segment, s->spectrum, s->size);
        add_powers(powers, s->spectrum, s->size);
    }
}

/* A running median, by a network of exchanges that vectorises. */
NBT_EVERY_WIDTH static void take_medians(float* restrict out, const float* restrict in,
                                         size_t count)
{
    for (size_t i = 0; i < count; i++) {
        float v[MEDIAN];
#pragma GCC unroll 9
        for (size_t j = 0; j < MEDIAN; j++)
            v[j] = in[i + j];
#pragma GCC unroll 9
        for (size_t j = 0; j <= MEDIAN / 2; j++)
#pragma GCC unroll 9
            for (size_t k = j + 1; k < MEDIAN; k++) {
                const float low = v[j] < v[k] ? v[j] : v[k];
                v[k] = v[j] > v[k] ? v[j] : v[k];
                v[j] = low;
            }
        out[i] = v[MEDIAN / 2];
    }
}

NBT_EVERY_WIDTH static void add_weighted(float* restrict sum,
                                         const float* restrict values, float weight,
                                         size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += weight * values[i];
}

/* The spectrum is a circle, so an array of it repeats so many bins at each end. */
static void wrap(float* values, size_t size, size_t margin)
{
    memcpy(values, values + size, margin * sizeof *values);
    memcpy(values + margin + size, values + margin, margin * sizeof *values);
}

void nbt_band_scan_score(nbt_band_scan* scan)
{
    nbt_band_scan* s = scan;
    float *sum = s->sum + MEDIAN / 2, *levels = s->levels + s->reach, highest = 1e-30f;
    memset(sum, 0, s->size * sizeof *sum);
    for (size_t step = 0; step < NBT_SCAN_STEPS; step++)
        add_weighted(sum, s->powers + step * s->size, 1, s->size);
    wrap(s->sum, s->size, MEDIAN / 2);
    take_medians(levels, s->sum, s->size);
    for (size_t b = 0; b < s->size; b++)
        highest = levels[b] > highest ? levels[b] : highest;
    for (size_t b = 0; b < s->size; b++)
        levels[b] = logf(levels[b] / highest + DYNAMIC_RANGE);
    wrap(s->levels, s->size, s->reach);
    memset(s->scores, 0, s->size * sizeof *s->scores);
    for (size_t i = 0; i <= 2 * s->reach; i++)
        add_weighted(s->scores, s->levels + i, s->shape[i], s->size);
}
