/* SPDX-License-Identifier: GPL-3.0-or-later */
/* g[r + 1] = a g[r] + b g[r - 1] + noise, with the state (g[r], g[r - 1]). The backward
 * pass inverts nothing, which matters for slow fading (Durbin and Koopman, "Time Series
 * Analysis by State Space Methods", 2001). */
#include "waveform/ofdm/smoother.h"

/* Flat up to the bandwidth, with a slight rise there as in Jakes's spectrum. */
static const double DAMPING = 0.5;

typedef struct {
    double a, b;
    double correlation,
        noise; /* of neighbours, and the noise's power, for a power of 1 */
} model;

/* One row of the forward pass. */
typedef struct {
    double complex predicted, innovation; /* the second is divided by its variance */
    double p00, p01, precision;           /* of the prediction; of the innovation */
} step;

struct nbt_ofdm_smoother {
    model models[NBT_OFDM_OCTAVES];
    step* steps;
};

nbt_ofdm_smoother* nbt_ofdm_smoother_create(nbt_arena* arena, size_t most_rows)
{
    nbt_ofdm_smoother* s = NBT_TAKE(arena, nbt_ofdm_smoother, 1);
    if (!s)
        return NULL;
    s->steps = NBT_TAKE(arena, step, most_rows);
    for (int i = 0; i < NBT_OFDM_OCTAVES; i++) {
        const double bandwidth = ldexp(1, -i), radius = exp(-DAMPING * bandwidth);
        const double a = 2 * radius * cos(bandwidth * sqrt(1 - DAMPING * DAMPING));
        const double b = -radius * radius, correlation = a / (1 - b);
        s->models[i] =
            (model){a, b, correlation, (1 - b * b) * (1 - correlation * correlation)};
    }
    return s;
}

/* The forward pass. Returns the negative log-likelihood, but for a constant. */
static double filter(step* steps, const model* m, double power, const nbt_cf* measures,
                     const float* weights, size_t rows)
{
    double complex g0 = 0, g1 = 0;
    double p00 = power, p01 = power * m->correlation, p11 = power;
    double cost = 0, product = 1;
    for (size_t r = 0; r < rows; r++) {
        const double spread = 1 + p00 * weights[r], precision = weights[r] / spread;
        const double complex error = measures[r] - g0, innovation = precision * error;
        steps[r] = (step){g0, innovation, p00, p01, precision};
        cost += creal(error) * creal(innovation) + cimag(error) * cimag(innovation);
        /* One logarithm serves many rows. */
        if ((product *= spread) > 1e200)
            cost += log(product), product = 1;

        const double complex now = g0 + p00 * innovation;
        const double q00 = p00 / spread, q01 = p01 / spread;
        const double q11 = p11 - p01 * p01 * precision;
        g0 = m->a * now + m->b * (g1 + p01 * innovation);
        g1 = now;
        p01 = m->a * q00 + m->b * q01;
        p00 = m->a * p01 + m->b * (m->a * q01 + m->b * q11) + power * m->noise;
        p11 = q00;
    }
    return cost + log(product);
}

static void smooth_back(const step* steps, const model* m, size_t rows, nbt_cf* gains,
                        float* variances)
{
    double complex r0 = 0, r1 = 0;
    double n00 = 0, n01 = 0, n11 = 0;
    for (const step* s = steps + rows; s-- != steps;) {
        /* The error's transition is (l0 b; l1 0). */
        const double l1 = 1 - s->p00 * s->precision;
        const double l0 = m->a * l1 - m->b * s->p01 * s->precision;
        const double complex sum = s->innovation + l0 * r0 + l1 * r1;
        r1 = m->b * r0;
        r0 = sum;
        const double u0 = l0 * n00 + l1 * n01, u1 = l0 * n01 + l1 * n11;
        n11 = m->b * m->b * n00;
        n01 = m->b * u0;
        n00 = s->precision + l0 * u0 + l1 * u1;

        const double known =
            s->p00 * (s->p00 * n00 + 2 * s->p01 * n01) + s->p01 * s->p01 * n11;
        gains[s - steps] = (nbt_cf)(s->predicted + s->p00 * r0 + s->p01 * r1);
        variances[s - steps] = (float)(s->p00 > known ? s->p00 - known : 0);
    }
}

void nbt_ofdm_smooth(nbt_ofdm_smoother* smoother, nbt_ofdm_fading* fading,
                     unsigned widest, const nbt_cf* measures, const float* weights,
                     size_t rows, nbt_cf* gains, float* variances)
{
    const model* models = smoother->models;
    step* steps = smoother->steps;
    const int start = (int)fading->octave;
    int best = start;
    double least = filter(steps, &models[best], fading->power, measures, weights, rows);
    for (int way = 1; way >= -1 && best == start; way -= 2)
        for (int i = start + way; i >= (int)widest && i < NBT_OFDM_OCTAVES; i += way) {
            const double cost =
                filter(steps, &models[i], fading->power, measures, weights, rows);
            if (!(cost < least))
                break;
            least = cost, best = i;
        }
    filter(steps, &models[best], fading->power, measures, weights, rows);
    smooth_back(steps, &models[best], rows, gains, variances);

    float power = nbt_energy(gains, rows);
    for (size_t r = 0; r < rows; r++)
        power += variances[r];
    *fading = (nbt_ofdm_fading){power / (float)rows, (unsigned)best};
}
