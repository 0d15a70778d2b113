/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/smoother.h"

#include "base/integers.h"
#include "dsp/vector.h"

/* Each step waits for the one before, so several models take no longer than one. */
typedef double lanes __attribute__((vector_size(NBT_MODELS_AT_ONCE * sizeof(double))));
typedef int64_t lane_mask __attribute__((vector_size(sizeof(lanes))));

typedef struct {
    lanes re[NBT_ORDER], im[NBT_ORDER];
    lanes p[NBT_ORDER][NBT_ORDER]; /* the upper triangle */
    lanes value_noise, curvature_noise;
    lanes square, variance, inverse; /* of the last innovation */
} filters;

#define STEP static inline __attribute__((always_inline)) void

/* Spare lanes repeat the last model. */
STEP start(filters* f, const nbt_smoother_model* models, size_t count)
{
    *f = (filters){0};
    for (size_t lane = 0; lane < NBT_MODELS_AT_ONCE; lane++) {
        const nbt_smoother_model* model = &models[nbt_min(lane, count - 1)];
        for (size_t j = 0; j < NBT_ORDER; j++)
            f->p[j][j][lane] = model->prior[j];
        f->value_noise[lane] = model->value_noise;
        f->curvature_noise[lane] = model->curvature_noise;
    }
}

STEP predict(filters* f, double t)
{
    const double half = t * t / 2;
    f->re[0] += t * f->re[1] + half * f->re[2];
    f->im[0] += t * f->im[1] + half * f->im[2];
    f->re[1] += t * f->re[2];
    f->im[1] += t * f->im[2];

    /* F P F' + Q, for F = [1 t t^2/2; 0 1 t; 0 0 1]. */
    lanes(*p)[NBT_ORDER] = f->p;
    const lanes a0 = p[0][0] + t * p[0][1] + half * p[0][2];
    const lanes a1 = p[0][1] + t * p[1][1] + half * p[1][2];
    const lanes a2 = p[0][2] + t * p[1][2] + half * p[2][2];
    const lanes b1 = p[1][1] + t * p[1][2], b2 = p[1][2] + t * p[2][2];
    const lanes q = f->curvature_noise * t;
    p[0][0] = a0 + t * a1 + half * a2 + (q * (half * half * 0.2) + f->value_noise * t);
    p[0][1] = a1 + t * a2 + q * (half * t * 0.25);
    p[0][2] = a2 + q * (half * (1.0 / 3));
    p[1][1] = b1 + t * b2 + q * (half * (2.0 / 3));
    p[1][2] = b2 + q * (t * 0.5);
    p[2][2] += q;
}

STEP update(filters* f, const nbt_knot* knot)
{
    const lanes re = creal(knot->measured) - f->re[0];
    const lanes im = cimag(knot->measured) - f->im[0];
    f->square = re * re + im * im;
    const lanes expected = f->p[0][0] + knot->variance;
    const lanes least = f->square * (1 / NBT_OUTLIER);
    const lane_mask outlier = least > expected;
    f->variance =
        (lanes)((outlier & (lane_mask)least) | (~outlier & (lane_mask)expected));
    f->inverse = 1 / f->variance;

    const lanes row[NBT_ORDER] = {f->p[0][0], f->p[0][1], f->p[0][2]};
    for (size_t j = 0; j < NBT_ORDER; j++) {
        const lanes gain = row[j] * f->inverse;
        f->re[j] += gain * re;
        f->im[j] += gain * im;
        for (size_t k = j; k < NBT_ORDER; k++)
            f->p[j][k] -= gain * row[k];
    }
}

NBT_EVERY_WIDTH static void judge(const nbt_knot* knots, size_t count,
                                  const nbt_smoother_model* models, size_t model_count,
                                  double* costs)
{
    enum { FACTORS = 8 }; /* variances that are multiplied for each logarithm */
    filters f;
    start(&f, models, model_count);
    lanes cost = {0};
    for (size_t first = 0; first < count; first += FACTORS) {
        lanes product = 1 + (lanes){0};
        for (size_t i = first; i < nbt_min(first + FACTORS, count); i++) {
            predict(&f, i ? knots[i].time - knots[i - 1].time : 0);
            update(&f, &knots[i]);
            cost += f.square * f.inverse;
            product *= f.variance;
        }
        for (size_t lane = 0; lane < model_count; lane++)
            costs[lane] += log(product[lane]);
    }
    for (size_t lane = 0; lane < model_count; lane++)
        costs[lane] += cost[lane];
}

void nbt_knots_judge(const nbt_knot* knots, size_t count,
                     const nbt_smoother_model* models, size_t model_count,
                     double* likelihoods)
{
    double costs[NBT_MODELS_AT_ONCE] = {0};
    judge(knots, count, models, model_count, costs);
    for (size_t i = 0; i < model_count; i++)
        likelihoods[i] = models[i].real
                             ? -(costs[i] + (double)count * log(2 * NBT_PI)) / 2
                             : -(costs[i] + (double)count * log(NBT_PI));
}

NBT_EVERY_WIDTH static void filter(nbt_knot* knots, size_t count,
                                   const nbt_smoother_model* model)
{
    filters f;
    start(&f, model, 1);
    for (size_t i = 0; i < count; i++) {
        nbt_knot* knot = &knots[i];
        predict(&f, i ? knot->time - knot[-1].time : 0);
        for (size_t j = 0; j < NBT_ORDER; j++) {
            knot->state[j] = __builtin_complex(f.re[j][0], f.im[j][0]);
            for (size_t k = j; k < NBT_ORDER; k++)
                knot->covariance[j][k] = f.p[j][k][0];
        }
        update(&f, knot);
        knot->inverse = f.inverse[0];
    }
}

/* Bryson and Frazier's form, which inverts no matrix. */
void nbt_knots_smooth(nbt_knot* knots, size_t count, const nbt_smoother_model* model)
{
    filter(knots, count, model);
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
