/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's primitives that AVX2 and AVX-512 share; see lifted/lanes.h. */
#ifndef NBTURBO_DECODE_X86_LIFTED_LANES_H
#define NBTURBO_DECODE_X86_LIFTED_LANES_H

#define LANE_BYTES 32
#include "decode/lifted/lanes.h"

#define RAW(v) ((__m256i)(v))

NBT_INLINE lanes product(lanes a, lanes b)
{
    return (lanes)_mm256_mulhrs_epi16(RAW(a), RAW(b));
}
NBT_INLINE lanes average(lanes a, lanes b)
{
    return (lanes)_mm256_avg_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes excess(lanes a, lanes b)
{
    return (lanes)_mm256_subs_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes greater(lanes a, lanes b)
{
    return (lanes)_mm256_max_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes lesser(lanes a, lanes b)
{
    return (lanes)_mm256_min_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes positive_part(lanes a)
{
    return (lanes)_mm256_max_epi16(RAW(a), _mm256_setzero_si256());
}
NBT_INLINE lanes join(pairs even, pairs odd)
{
    return (lanes)_mm256_blend_epi16(RAW(even), RAW(odd), 0xAA);
}
NBT_INLINE reals least(reals a, reals b)
{
    return (reals)_mm256_min_ps((__m256)a, (__m256)b);
}
NBT_INLINE void deal(reals a, reals b, reals* even, reals* odd)
{
    const __m256 low = _mm256_permute2f128_ps((__m256)a, (__m256)b, 0x20),
                 high = _mm256_permute2f128_ps((__m256)a, (__m256)b, 0x31);
    *even = (reals)_mm256_shuffle_ps(low, high, 0x88);
    *odd = (reals)_mm256_shuffle_ps(low, high, 0xDD);
}
NBT_INLINE lanes look_up(const uint8_t table[Q], lanes v)
{
    return (lanes)_mm256_shuffle_epi8(
        _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i*)table)), RAW(v));
}

#endif
