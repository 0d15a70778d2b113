/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Blind noise estimate. The mean squared distance to the nearest point equals n0 in
 * light noise and falls short of it in heavy noise, by a curve that depends on the
 * constellation alone. The modem tabulates that curve, and the estimate inverts it. */
#include "base/integers.h"
#include "demapper.h"

#include <math.h>

/* Grid point i is n0 = exp(GRID_START + i GRID_STEP): from -40 to 21 dB. */
#define GRID_START (-9.2f)
#define GRID_STEP 0.3f
#define LEAST_NOISE 1e-10f

enum { QUADRATURE_NODES = 1597, NODE_STEP = 987, GAIN_SAMPLES = 256 };

static float nearest_level(const nbt_modem* modem, float value)
{
    float best = INFINITY;
    for (unsigned i = 0; i < 1u << modem->bits / 2; i++) {
        const float distance = fabsf(value - modem->levels[i]);
        best = distance < best ? distance : best;
    }
    return best * best;
}

static float nearest_point(const nbt_modem* modem, nbt_complex y)
{
    if (modem->square)
        return nearest_level(modem, y.re) + nearest_level(modem, y.im);
    float best = INFINITY;
    for (unsigned i = 0; i < 1u << modem->bits; i++) {
        const float re = y.re - modem->points[i].re, im = y.im - modem->points[i].im;
        best = re * re + im * im < best ? re * re + im * im : best;
    }
    return best;
}

void nbt_tabulate_noise(nbt_modem* modem)
{
    /* A Fibonacci lattice over the noise's power and phase, dealt out to the points. */
    float deviation[NBT_NOISE_GRID], sum[NBT_NOISE_GRID] = {0};
    for (unsigned i = 0; i < NBT_NOISE_GRID; i++)
        deviation[i] = expf((GRID_START + (float)i * GRID_STEP) / 2);
    const size_t count = (size_t)1 << modem->bits, step = nbt_golden_step(count);
    for (size_t j = 0; j < QUADRATURE_NODES; j++) {
        const float radius = sqrtf(-logf(((float)j + 0.5f) / QUADRATURE_NODES));
        const float phase =
            6.2831853f * (float)(j * NODE_STEP % QUADRATURE_NODES) / QUADRATURE_NODES;
        const nbt_complex noise = {radius * cosf(phase), radius * sinf(phase)};
        const nbt_complex x = modem->points[j / 2 * step % count];
        const float sign = j % 2 ? -1.0f : 1.0f;
        for (unsigned i = 0; i < NBT_NOISE_GRID; i++)
            sum[i] += nearest_point(modem,
                                    (nbt_complex){x.re + sign * deviation[i] * noise.re,
                                                  x.im + sign * deviation[i] * noise.im});
    }
    for (unsigned i = 0; i < NBT_NOISE_GRID; i++)
        modem->nearest_curve[i] = logf(sum[i] / QUADRATURE_NODES);
}

/* The curve at ln n0. Beyond the grid it is proportional to n0. */
static float expected_distance(const nbt_modem* modem, float log_n0)
{
    const float at = (log_n0 - GRID_START) / GRID_STEP;
    const float inside = fminf(fmaxf(at, 0), NBT_NOISE_GRID - 1.001f);
    const float* curve = modem->nearest_curve + (size_t)inside;
    return expf(curve[0] + (inside - floorf(inside)) * (curve[1] - curve[0]) +
                (at - inside) * GRID_STEP);
}

float nbt_estimate_noise(const nbt_modem* modem, const nbt_reception* received,
                         size_t samples)
{
    if (!modem || !received || (samples && !received->samples) ||
        samples > PTRDIFF_MAX / sizeof *received->samples)
        return NAN;
    const nbt_reception unit = {received->samples, received->gains, NULL, 1};
    /* An even selection of the channel's powers stands for them all. */
    const size_t stride = received->gains ? samples / GAIN_SAMPLES + 1 : samples;
    float powers[GAIN_SAMPLES], log_powers[GAIN_SAMPLES];
    size_t used = 0, kept = 0;
    double sum = 0;
    for (size_t i = 0; i < samples; i++) {
        const nbt_equalised y = nbt_equalise(&unit, i);
        if (y.weight == 0)
            continue;
        sum += y.weight * nearest_point(modem, y.value);
        if (used++ == kept * stride) {
            powers[kept] = y.weight;
            log_powers[kept++] = logf(y.weight);
        }
    }
    if (!used)
        return 1;
    const float measured = fmaxf((float)(sum / (double)used), LEAST_NOISE);
    float low = logf(measured) - 1, high = low + 10;
    for (int round = 0; round < 11; round++) {
        const float middle = (low + high) / 2;
        float expected = 0;
        for (size_t j = 0; j < kept; j++)
            expected += powers[j] * expected_distance(modem, middle - log_powers[j]);
        *(expected < measured * (float)kept ? &low : &high) = middle;
    }
    return expf((low + high) / 2);
}

nbt_reception nbt_with_noise(const nbt_modem* modem, const nbt_reception* received,
                             size_t samples)
{
    nbt_reception known = *received;
    if (!known.noise && known.n0 == 0)
        known.n0 = nbt_estimate_noise(modem, received, samples);
    return known;
}
