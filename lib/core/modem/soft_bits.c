/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft bits of any size as BPSK samples. A sample y has ln p(1) / p(0) = -4 y / n0. */
#include <nbturbo/modem.h>

#include "base/status.h"

#include <math.h>

/* In nats. The demapper erases samples not far past it. */
#define SUREST 1e5

/* 2 A / s^2 for values of +-A plus Gaussian noise of variance s^2, from the moments
 * M2 = A^2 + s^2 and M4 = 3 M2^2 - 2 A^4. nbt_estimate_noise would have to be told A.
 * Zeros, as depuncturing inserts, do not count. */
static double estimate_scale(const float* values, size_t count)
{
    double squares = 0, fourths = 0, used = 0;
    for (size_t i = 0; i < count; i++) {
        const double square = (double)values[i] * values[i];
        if (square > 0 && isfinite(square)) {
            squares += square;
            fourths += square * square;
            used++;
        }
    }
    if (used == 0)
        return 1;
    const double m2 = squares / used, m4 = fourths / used;
    const double measured = sqrt(fmax(0, (3 * m2 * m2 - m4) / 2));
    const double signal = fmin(fmax(measured, 0.2 * m2), 0.8 * m2);
    return 2 * sqrt(signal) / (m2 - signal);
}

nbt_status nbt_soft_bits_to_samples(const float* values, size_t count, float scale,
                                    nbt_complex* samples, nbt_error* error)
{
    if (count)
        NBT_REQUIRE(error, values, samples);
    NBT_TRY(nbt_check_count("count", count, sizeof *samples, error));
    if (!(scale >= 0) || isinf(scale))
        return NBT_REFUSE(error, "scale must be above 0, or 0 to estimate it, not %g",
                          scale);
    const double factor = scale > 0 ? scale : estimate_scale(values, count);
    for (size_t i = 0; i < count; i++) {
        const double ratio = scale == 0 && isinf(values[i]) ? NAN : factor * values[i];
        const double held = ratio > SUREST ? SUREST : ratio < -SUREST ? -SUREST : ratio;
        samples[i] = (nbt_complex){(float)-held, 0};
    }
    return NBT_OK;
}
