/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Blind noise estimate. The mean squared distance to the nearest point equals n0 in
 * light noise and falls short of it in heavy noise, by a curve that depends on the
 * constellation alone. The modem tabulates that curve, and the estimate inverts it. */
#include "base/integers.h"
#include "base/status.h"
#include "reception.h"

#include <math.h>

/* Grid point i is n0 = exp(GRID_START + i GRID_STEP): from -40 to 21 dB. */
#define GRID_START (-9.2f)
#define GRID_STEP 0.3f
#define LEAST_NOISE 1e-10f

/* A sample whose squared distance passes so many noise powers is a click: Gaussian noise
 * goes that far once in nine million samples. */
#define CLICK_POWER 16.0f

enum { CLICK_ROUNDS = 8, BISECTIONS = 11 };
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

/* A shaped square's levels lie so close that the curve is nearly flat where its codes
 * work. So it needs a finer integral, which one axis can afford. */
void nbt_tabulate_shaped_noise(nbt_modem* modem, const float* probabilities)
{
    enum { NODES_A_DEVIATION = 12, SIDE = 5 * NODES_A_DEVIATION };
    float density[2 * SIDE + 1], total = 0;
    for (int j = -SIDE; j <= SIDE; j++)
        total += density[j + SIDE] =
            expf((float)(-j * j) / (2 * NODES_A_DEVIATION * NODES_A_DEVIATION));
    for (unsigned i = 0; i < NBT_NOISE_GRID; i++) {
        const float step =
            sqrtf(expf(GRID_START + (float)i * GRID_STEP) / 2) / NODES_A_DEVIATION;
        float sum = 0;
        for (unsigned label = 0; label < 1u << (modem->bits / 2 - 1); label++)
            for (int j = -SIDE; j <= SIDE && probabilities[label] > 0; j++)
                sum += probabilities[label] * density[j + SIDE] *
                       nearest_level(modem, modem->levels[label] + (float)j * step);
        /* Two signs on each of two axes. */
        modem->nearest_curve[i] = logf(4 * sum / total);
    }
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

/* The estimate from the samples no further than `limit`, a squared distance, from a
 * point. `farthest` is the greatest of their distances. */
static float estimate_within(const nbt_modem* modem, const nbt_reception* received,
                             size_t samples, float limit, float* farthest)
{
    const nbt_reception unit = {
        .samples = received->samples, .gains = received->gains, .n0 = 1};
    /* An even selection of the channel's powers stands for them all. */
    const size_t stride = received->gains ? samples / GAIN_SAMPLES + 1 : samples;
    float powers[GAIN_SAMPLES], log_powers[GAIN_SAMPLES];
    size_t used = 0, kept = 0;
    double sum = 0;
    for (size_t i = 0; i < samples; i++) {
        const nbt_equalised y = nbt_equalise(&unit, i);
        const float distance = y.weight * nearest_point(modem, y.value);
        if (y.weight == 0 || distance > limit)
            continue;
        sum += distance;
        *farthest = distance > *farthest ? distance : *farthest;
        if (used++ == kept * stride) {
            powers[kept] = y.weight;
            log_powers[kept++] = logf(y.weight);
        }
    }
    if (!used)
        return 1;
    const float measured = fmaxf((float)(sum / (double)used), LEAST_NOISE);
    float low = logf(measured) - 1, high = low + 10;
    for (int round = 0; round < BISECTIONS; round++) {
        const float middle = (low + high) / 2;
        float expected = 0;
        for (size_t j = 0; j < kept; j++)
            expected += powers[j] * expected_distance(modem, middle - log_powers[j]);
        *(expected < measured * (float)kept ? &low : &high) = middle;
    }
    return expf((low + high) / 2);
}

float nbt_estimate_noise(const nbt_modem* modem, const nbt_reception* received,
                         size_t samples)
{
    if (!modem || !received || (samples && !received->samples) ||
        samples > PTRDIFF_MAX / sizeof *received->samples)
        return NAN;
    if (modem->shaped_symbols) {
        if (received->start >= modem->shaped_symbols)
            return NAN;
        samples =
            nbt_min(samples, (modem->shaped_symbols - received->start) * modem->axes / 2);
    }
    /* A strong click hides weaker ones, so they are left out in rounds. */
    float n0 = INFINITY;
    for (int round = 0; round < CLICK_ROUNDS; round++) {
        float farthest = 0;
        n0 = estimate_within(modem, received, samples, CLICK_POWER * n0, &farthest);
        if (farthest <= CLICK_POWER * n0)
            break;
    }
    return n0;
}

nbt_status nbt_check_reception(const nbt_reception* received, size_t samples,
                               nbt_error* error)
{
    NBT_REQUIRE(error, received);
    if (samples)
        NBT_REQUIRE(error, received->samples);
    const nbt_reception* r = received;
    if (!r->noise && !(r->n0 >= 0))
        return NBT_REFUSE(
            error, "the noise power n0 must not be negative or NaN, but is %g", r->n0);
    unsigned bad = 0;
    for (size_t i = 0; r->noise && i < samples; i++)
        bad |= !(r->noise[i] > 0);
    for (size_t i = 0; bad && i < samples; i++)
        if (!(r->noise[i] > 0))
            return NBT_REFUSE(
                error, "each sample's noise power must be above 0, but number %zu is %g",
                i, r->noise[i]);
    return NBT_OK;
}

nbt_reception nbt_with_noise(const nbt_modem* modem, const nbt_reception* received,
                             size_t samples)
{
    nbt_reception known = *received;
    if (!known.noise && known.n0 == 0)
        known.n0 = nbt_estimate_noise(modem, received, samples);
    return known;
}
