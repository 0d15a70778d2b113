/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's primitives that AVX2 and AVX-512 share; see lifted/lanes.h. */
#ifndef NBTURBO_DECODE_X86_LIFTED_LANES_H
#define NBTURBO_DECODE_X86_LIFTED_LANES_H

#define LANE_BYTES 32
#include "decode/lifted/lanes.h"

#define RAW(v) ((__m256i)(v))

NBT_INLINE lanes high_product(lanes a, lanes b)
{
    return (lanes)_mm256_mulhi_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes product(lanes a, lanes b)
{
    return (lanes)_mm256_mulhrs_epi16(RAW(a), RAW(b));
}
NBT_INLINE lanes halve_up(lanes a)
{
    return (lanes)_mm256_avg_epu16(RAW(a), _mm256_setzero_si256());
}
NBT_INLINE lanes greater(lanes a, lanes b)
{
    return (lanes)_mm256_max_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes lesser(lanes a, lanes b)
{
    return (lanes)_mm256_min_epu16(RAW(a), RAW(b));
}

#endif
