/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A Kalman filter and smoother for a value and its slope: a time, or a phase. */
#ifndef NBTURBO_CORE_DSP_KALMAN_H
#define NBTURBO_CORE_DSP_KALMAN_H

#include <stddef.h>

typedef struct {
    double value, slope;
    double vv, vs, ss; /* their covariances */
} nbt_estimate;

/* The variances that value and slope gain in one step. */
typedef struct {
    double value, slope;
} nbt_process_noise;

static inline nbt_estimate nbt_kalman_predict(nbt_estimate e, nbt_process_noise noise)
{
    return (nbt_estimate){e.value + e.slope, e.slope,
                          e.vv + 2 * e.vs + e.ss + noise.value, e.vs + e.ss,
                          e.ss + noise.slope};
}

/* A measurement, as the slope and the curvature of its log-likelihood at e.value: for
 * an error x of variance r, they are x / r and 1 / r. Both may be 0. */
static inline nbt_estimate nbt_kalman_update(nbt_estimate e, double score,
                                             double information)
{
    const double kept = 1 / (1 + e.vv * information);
    return (nbt_estimate){e.value + e.vv * kept * score, e.slope + e.vs * kept * score,
                          e.vv * kept, e.vs * kept,
                          e.ss - e.vs * e.vs * kept * information};
}

/* The backward pass of Rauch, Tung and Striebel: corrects each value and slope of a
 * filtered track with the later measurements. */
static inline void nbt_kalman_smooth(nbt_estimate* track, size_t count,
                                     nbt_process_noise noise)
{
    for (size_t i = count; i-- > 1;) {
        nbt_estimate* e = &track[i - 1];
        const nbt_estimate p = nbt_kalman_predict(*e, noise);
        const double dv = track[i].value - p.value, ds = track[i].slope - p.slope;
        const double inverse = 1 / (p.vv * p.ss - p.vs * p.vs);
        const double u = (p.ss * dv - p.vs * ds) * inverse;
        const double w = (p.vv * ds - p.vs * dv) * inverse;
        e->value += (e->vv + e->vs) * u + e->vs * w;
        e->slope += (e->vs + e->ss) * u + e->ss * w;
    }
}

#endif
