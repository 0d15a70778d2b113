/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stands in for the one VOLK kernel that the modem calls, in builds for another CPU. */
#ifndef NBTURBO_TESTS_VOLK_H
#define NBTURBO_TESTS_VOLK_H

#include <nbturbo/api.h>

typedef nbt_complex lv_32fc_t;

static inline void volk_32fc_x2_s32f_square_dist_scalar_mult_32f(
    float* out, const lv_32fc_t* y, const lv_32fc_t* points, float scale, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        const float re = y->re - points[i].re, im = y->im - points[i].im;
        out[i] = scale * (re * re + im * im);
    }
}

#endif
