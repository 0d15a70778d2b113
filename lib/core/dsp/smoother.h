/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A Kalman smoother for a value, its slope and its curvature, from measurements at uneven
 * times. The value may be complex, such as a fading gain, or real, such as a phase. */
#ifndef NBTURBO_CORE_DSP_SMOOTHER_H
#define NBTURBO_CORE_DSP_SMOOTHER_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

/* Squared innovations past so many variances are outliers; chance gives 1 in 8000 of the
 * complex ones. */
#define NBT_OUTLIER 9.0

enum { NBT_VALUE, NBT_SLOPE, NBT_CURVATURE, NBT_ORDER };

typedef struct {
    double time;
    double complex measured;
    double variance; /* of that, above 0 */

    double complex state[NBT_ORDER]; /* the result */

    /* From the forward pass to the backward one. */
    double covariance[NBT_ORDER][NBT_ORDER];
    double inverse; /* of the innovation's variance */
} nbt_knot;

typedef struct {
    bool real;
    double prior[NBT_ORDER]; /* variances about 0, at the first knot */
    /* The variances that value and curvature gain in a unit of time. */
    double value_noise, curvature_noise;
} nbt_smoother_model;

enum { NBT_MODELS_AT_ONCE = 4 };

/* The log-likelihood of the measurements under each of up to so many models. An outlier
 * counts as if its variance were larger. */
void nbt_knots_judge(const nbt_knot* knots, size_t count,
                     const nbt_smoother_model* models, size_t model_count,
                     double* likelihoods);

/* Fills the states, each of which rests on all measurements. */
void nbt_knots_smooth(nbt_knot* knots, size_t count, const nbt_smoother_model* model);

#endif
