/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/smoother.h"

#include "dsp/vector.h"

#include <string.h>

static void predict(double complex x[NBT_ORDER], double p[NBT_ORDER][NBT_ORDER], double t,
                    const nbt_smoother_model* model)
{
    const double half = t * t / 2;
    x[0] += t * x[1] + half * x[2];
    x[1] += t * x[2];

    /* F P F' + Q, for F = [1 t t^2/2; 0 1 t; 0 0 1], on the upper triangle. */
    const double a0 = p[0][0] + t * p[0][1] + half * p[0][2];
    const double a1 = p[0][1] + t * p[1][1] + half * p[1][2];
    const double a2 = p[0][2] + t * p[1][2] + half * p[2][2];
    const double b1 = p[1][1] + t * p[1][2], b2 = p[1][2] + t * p[2][2];
    const double q = model->curvature_noise * t;
    p[0][0] = a0 + t * a1 + half * a2 + q * half * half * 0.2 + model->value_noise * t;
    p[0][1] = a1 + t * a2 + q * half * t * 0.25;
    p[0][2] = a2 + q * half * (1.0 / 3);
    p[1][1] = b1 + t * b2 + q * half * (2.0 / 3);
    p[1][2] = b2 + q * t * 0.5;
    p[2][2] += q;
}

double nbt_knots_filter(nbt_knot* knots, size_t count, const nbt_smoother_model* model)
{
    enum { FACTORS = 8 }; /* variances that are multiplied for each logarithm */
    double complex x[NBT_ORDER] = {0};
    double p[NBT_ORDER][NBT_ORDER] = {
        {model->prior[0]}, {0, model->prior[1]}, {0, 0, model->prior[2]}};
    double cost = 0, product = 1;
    for (size_t i = 0; i < count; i++) {
        nbt_knot* knot = &knots[i];
        if (i)
            predict(x, p, knot->time - knot[-1].time, model);
        memcpy(knot->state, x, sizeof x);
        memcpy(knot->covariance, p, sizeof p);

        const double complex innovation = knot->measured - x[0];
        const double square =
            creal(innovation) * creal(innovation) + cimag(innovation) * cimag(innovation);
        const double expected = p[0][0] + knot->variance;
        const double variance =
            square > NBT_OUTLIER * expected ? square / NBT_OUTLIER : expected;
        knot->inverse = 1 / variance;
        cost += square * knot->inverse;
        product *= variance;
        if (i % FACTORS == FACTORS - 1) {
            cost += log(product);
            product = 1;
        }

        const double row[NBT_ORDER] = {p[0][0], p[0][1], p[0][2]};
        for (size_t j = 0; j < NBT_ORDER; j++) {
            const double gain = row[j] * knot->inverse;
            x[j] += gain * innovation;
            for (size_t k = j; k < NBT_ORDER; k++)
                p[j][k] -= gain * row[k];
        }
    }
    cost += log(product) + (double)count * log(model->real ? 2 * NBT_PI : NBT_PI);
    return model->real ? -cost / 2 : -cost;
}

/* Bryson and Frazier's form, which inverts no matrix. */
void nbt_knots_smooth(nbt_knot* knots, size_t count)
{
    double complex r[NBT_ORDER] = {0};
    for (size_t i = count; i-- > 0;) {
        nbt_knot* knot = &knots[i];
        const double t = i + 1 < count ? knot[1].time - knot->time : 0;
        r[2] += t * r[1] + t * t / 2 * r[0];
        r[1] += t * r[0];
        const double *p0 = knot->covariance[0], *p1 = knot->covariance[1],
                     *p2 = knot->covariance[2];
        const double complex later = p0[0] * r[0] + p0[1] * r[1] + p0[2] * r[2];
        r[0] += (knot->measured - knot->state[0] - later) * knot->inverse;
        knot->state[0] += p0[0] * r[0] + p0[1] * r[1] + p0[2] * r[2];
        knot->state[1] += p0[1] * r[0] + p1[1] * r[1] + p1[2] * r[2];
        knot->state[2] += p0[2] * r[0] + p1[2] * r[1] + p2[2] * r[2];
    }
}
