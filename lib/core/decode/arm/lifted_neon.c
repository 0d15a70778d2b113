/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels for 64-bit Arm's NEON; see lifted/lanes.h. */
#define LANE_BYTES 16
#include "decode/lifted/lanes.h"

#include <arm_neon.h>

#define U16(v) ((uint16x8_t)(v))

NBT_INLINE lanes high_product(lanes a, lanes b)
{
    return (lanes)vuzp2q_u16(U16(vmull_u16(vget_low_u16(U16(a)), vget_low_u16(U16(b)))),
                             U16(vmull_high_u16(U16(a), U16(b))));
}
NBT_INLINE lanes product(lanes a, lanes b)
{
    return (lanes)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b);
}
NBT_INLINE lanes halve_up(lanes a)
{
    return (lanes)vrshrq_n_u16(U16(a), 1);
}
NBT_INLINE lanes greater(lanes a, lanes b)
{
    return (lanes)vmaxq_u16(U16(a), U16(b));
}
NBT_INLINE lanes lesser(lanes a, lanes b)
{
    return (lanes)vminq_u16(U16(a), U16(b));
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
