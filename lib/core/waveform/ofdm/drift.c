/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/ofdm/drift.h"

#include <string.h>

enum {
    FIRST = 2 * NBT_OFDM_TAPER, /* the guard's samples that repeat */
    COUNT = 2 * NBT_OFDM_GUARD - FIRST,
    PADDING = 8, /* bins of the transform for each row */
    LEAST_ROWS = 6
};

/* The fastest drift sought, in radians that a guard turns each row: 5e-6 symbol rates a
 * symbol. */
static const double FASTEST = 0.58;
/* A drift must explain so many times the variance of a guard's correlation. */
static const float SIGNIFICANT = 9;

static size_t transform_size(size_t rows)
{
    size_t size = NBT_SHORTEST_FFT;
    while (size < PADDING * rows)
        size *= 2;
    return size;
}

void nbt_ofdm_drift_init(nbt_ofdm_drift* drift, nbt_arena* arena, const nbt_fft* fft,
                         size_t most_rows)
{
    const size_t size = transform_size(most_rows);
    *drift = (nbt_ofdm_drift){fft, NBT_TAKE(arena, nbt_cf, size),
                              NBT_TAKE(arena, nbt_cf, size)};
}

/* Divided by the power, so that a jammed row counts for less and not for more. */
static nbt_cf correlate_guard(const nbt_samples* samples, const nbt_lock* lock,
                              size_t row)
{
    const int64_t start = nbt_ofdm_row_start(lock, row) + FIRST;
    if (start < samples->first || start + NBT_OFDM_WINDOW + COUNT > samples->end)
        return 0;
    const nbt_cf *guard = nbt_samples_at(samples, start), *end = guard + NBT_OFDM_WINDOW;
    const float energy = nbt_energy(guard, COUNT) + nbt_energy(end, COUNT) + 1e-30f;
    const double turn = nbt_ofdm_row_frequency(lock, row) * NBT_OFDM_CARRIERS;
    return nbt_correlate(end, guard, COUNT) / energy * (nbt_cf)cexp(-I * turn);
}

void nbt_ofdm_find_drift(nbt_ofdm_drift* drift, const nbt_samples* samples, size_t first,
                         size_t end, size_t pivot, nbt_lock* lock)
{
    const size_t rows = end - first, size = transform_size(rows);
    if (rows < LEAST_ROWS)
        return;
    memset(drift->guards, 0, size * sizeof *drift->guards);
    for (size_t r = 0; r < rows; r++)
        drift->guards[r] = correlate_guard(samples, lock, first + r);
    nbt_fft_forward(drift->fft, drift->guards, drift->spectrum, size);

    const nbt_cf* bins = drift->spectrum;
    const size_t reach = (size_t)(FASTEST / (2 * NBT_PI) * (double)size);
    size_t best = 0;
    for (size_t k = size - reach; k <= size + reach; k++)
        best = nbt_norm(bins[k % size]) > nbt_norm(bins[best]) ? k % size : best;
    const float top = nbt_norm(bins[best]) / (float)rows;
    const float gained = top - nbt_norm(bins[0]) / (float)rows;
    const float variance = (nbt_energy(drift->guards, rows) - top) / (float)(rows - 1);
    if (!best || gained <= SIGNIFICANT * variance)
        return;

    /* The top of a parabola through three bins. */
    const float before = cabsf(bins[best - 1]), after = cabsf(bins[(best + 1) % size]);
    const float bend = 2 * cabsf(bins[best]) - before - after;
    const double bin =
        (double)best + (bend > fabsf(after - before) ? (after - before) / (2 * bend) : 0);
    const double change = remainder(2 * NBT_PI * bin / (double)size, 2 * NBT_PI) /
                          (NBT_OFDM_CARRIERS * NBT_OFDM_PERIOD);
    const double frequency = nbt_ofdm_row_frequency(lock, pivot);
    lock->drift += change;
    lock->frequency += frequency - nbt_ofdm_row_frequency(lock, pivot);
}
