/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/spur.h"

#include "base/integers.h"

/* Samples. A signal at two samples a symbol is unlike itself so much later, and a carrier
 * is not. */
enum { LAG = 8 };

enum { PIECE = 1280 }; /* samples with one estimate, at most */

/* A carrier with less of the power than this costs under 2 dB, and is hard to measure. */
static const float LEAST_SHARE = 0.35f;

static nbt_cf autocorrelation(const nbt_cf* samples, size_t count, size_t lag)
{
    return nbt_correlate(samples + lag, samples, count - lag);
}

/* The frequency nearest to `rough` that turns by the angle of `turn` in `lag` samples. */
static double sharpen(double rough, nbt_cf turn, size_t lag)
{
    return rough + remainder(cargf(turn) - rough * (double)lag, 2 * NBT_PI) / (double)lag;
}

static void remove_carrier(nbt_cf* samples, size_t count)
{
    const nbt_cf at_lag = autocorrelation(samples, count, LAG);
    const nbt_cf back = conjf(at_lag) / cabsf(at_lag);
    double frequency = cargf(nbt_times(autocorrelation(samples, count, LAG + 1), back));
    frequency =
        sharpen(frequency,
                nbt_times(autocorrelation(samples, count, LAG + LAG / 2), back), LAG / 2);
    frequency = sharpen(frequency, autocorrelation(samples, count, 2 * LAG), 2 * LAG);

    nbt_cf tone[PIECE];
    const size_t half = count / 2;
    nbt_tone(tone, frequency, count);
    frequency +=
        (remainder((double)cargf(nbt_correlate(samples + half, tone + half, half)) -
                       cargf(nbt_correlate(samples, tone, half)),
                   2 * NBT_PI)) /
        (double)half;
    nbt_tone(tone, frequency, count);
    nbt_add_scaled(samples, tone, -nbt_correlate(samples, tone, count) / (float)count,
                   count);
}

bool nbt_has_spur(const nbt_cf* samples, size_t count)
{
    return cabsf(autocorrelation(samples, count, LAG)) >
           LEAST_SHARE * nbt_energy(samples, count);
}

/* Strong DC counts as a carrier, so there may be two. */
void nbt_remove_spur(nbt_cf* samples, size_t count)
{
    const size_t pieces = nbt_ceil_div(count, PIECE);
    for (size_t i = 0; i < pieces; i++) {
        const size_t first = count * i / pieces, size = count * (i + 1) / pieces - first;
        for (unsigned round = 0; round < 2 && nbt_has_spur(samples + first, size);
             round++)
            remove_carrier(samples + first, size);
    }
}

/* Taking the mean from a slow carrier would spoil it, so the mean goes last. */
void nbt_remove_spur_and_dc(nbt_cf* samples, size_t count)
{
    nbt_remove_spur(samples, count);
    const nbt_cf mean = nbt_mean(samples, count);
    for (size_t i = 0; i < count; i++)
        samples[i] -= mean;
}
