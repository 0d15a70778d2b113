/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels for 64-bit Arm's NEON; see lifted/lanes.h. */
#define LANE_BYTES 16
#include "decode/lifted/lanes.h"

#include <arm_neon.h>

#define U16(v) ((uint16x8_t)(v))

NBT_INLINE lanes product(lanes a, lanes b)
{
    return (lanes)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b);
}
NBT_INLINE lanes average(lanes a, lanes b)
{
    return (lanes)vrhaddq_u16(U16(a), U16(b));
}
NBT_INLINE lanes excess(lanes a, lanes b)
{
    return (lanes)vqsubq_u16(U16(a), U16(b));
}
NBT_INLINE lanes greater(lanes a, lanes b)
{
    return (lanes)vmaxq_u16(U16(a), U16(b));
}
NBT_INLINE lanes lesser(lanes a, lanes b)
{
    return (lanes)vminq_u16(U16(a), U16(b));
}
NBT_INLINE lanes positive_part(lanes a)
{
    return (lanes)vmaxq_s16((int16x8_t)a, vdupq_n_s16(0));
}
NBT_INLINE lanes join(pairs even, pairs odd)
{
    return (lanes)vbslq_u32(vdupq_n_u32(0xFFFF), (uint32x4_t)even, (uint32x4_t)odd);
}
NBT_INLINE reals least(reals a, reals b)
{
    return (reals)vminq_f32((float32x4_t)a, (float32x4_t)b);
}
NBT_INLINE void deal(reals a, reals b, reals* even, reals* odd)
{
    *even = (reals)vuzp1q_f32((float32x4_t)a, (float32x4_t)b);
    *odd = (reals)vuzp2q_f32((float32x4_t)a, (float32x4_t)b);
}
NBT_INLINE lanes look_up(const uint8_t table[Q], lanes v)
{
    return (lanes)vqtbl1q_u8(vld1q_u8(table), (uint8x16_t)v);
}

typedef uint8x16_t turn;

NBT_INLINE turn make_turn(const uint8_t* bytes)
{
    return vandq_u8(vld1q_u8(bytes), vdupq_n_u8(LANE_BYTES - 1));
}

NBT_INLINE lanes rotate(lanes v, turn t)
{
    return (lanes)vqtbl1q_u8((uint8x16_t)v, t);
}

#define KERNELS nbt_lifted_neon
#include "decode/lifted/kernels_tmpl.h"
