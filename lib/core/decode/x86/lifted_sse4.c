/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels for SSE4.1; see lifted/lanes.h. */
#define LANE_BYTES 16
#include "decode/lifted/lanes.h"

#include <smmintrin.h>

#define RAW(v) ((__m128i)(v))

NBT_INLINE lanes product(lanes a, lanes b)
{
    return (lanes)_mm_mulhrs_epi16(RAW(a), RAW(b));
}
NBT_INLINE lanes average(lanes a, lanes b)
{
    return (lanes)_mm_avg_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes excess(lanes a, lanes b)
{
    return (lanes)_mm_subs_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes greater(lanes a, lanes b)
{
    return (lanes)_mm_max_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes lesser(lanes a, lanes b)
{
    return (lanes)_mm_min_epu16(RAW(a), RAW(b));
}
NBT_INLINE lanes positive_part(lanes a)
{
    return (lanes)_mm_max_epi16(RAW(a), _mm_setzero_si128());
}
NBT_INLINE lanes join(pairs even, pairs odd)
{
    return (lanes)_mm_blend_epi16(RAW(even), RAW(odd), 0xAA);
}
NBT_INLINE reals least(reals a, reals b)
{
    return _mm_min_ps(a, b);
}
NBT_INLINE void deal(reals a, reals b, reals* even, reals* odd)
{
    *even = _mm_shuffle_ps(a, b, 0x88);
    *odd = _mm_shuffle_ps(a, b, 0xDD);
}
NBT_INLINE lanes look_up(const uint8_t table[Q], lanes v)
{
    return (lanes)_mm_shuffle_epi8(_mm_loadu_si128((const __m128i*)table), RAW(v));
}

/* A shuffle ignores the bit of an index that names the half row. */
typedef lanes turn;

NBT_INLINE turn make_turn(const uint8_t* bytes)
{
    return *(const lanes*)bytes;
}

NBT_INLINE lanes rotate(lanes v, turn t)
{
    return (lanes)_mm_shuffle_epi8(RAW(v), RAW(t));
}

#define KERNELS nbt_lifted_sse4
#include "decode/lifted/kernels_tmpl.h"
