/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef NBTURBO_CORE_DSP_PEAK_H
#define NBTURBO_CORE_DSP_PEAK_H

#include <math.h>
#include <stddef.h>

/* Where the parabola through the largest inner value and its neighbours peaks. */
static inline double nbt_find_peak(const float* values, size_t count, float* height)
{
    size_t best = 1;
    for (size_t i = 2; i + 1 < count; i++)
        if (values[i] > values[best])
            best = i;
    const float slope = (values[best + 1] - values[best - 1]) / 2;
    const float bend = 2 * values[best] - values[best - 1] - values[best + 1];
    const float shift = bend > fabsf(slope) ? slope / bend : 0;
    *height = values[best] + slope * shift / 2;
    return (double)best + shift;
}

#endif
