/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's primitives in plain C, which the other paths are tested against. */
#define LANE_BYTES 16
#include "lanes.h"

/* Through arrays, so that the compiler can see loops that it has vectors for. */
#define LANE_BY_LANE(name, type, expression)                                             \
    __attribute__((noinline)) static lanes name(lanes first, lanes second)               \
    {                                                                                    \
        type a[PART_LANES], b[PART_LANES], result[PART_LANES];                           \
        memcpy(a, &first, sizeof a);                                                     \
        memcpy(b, &second, sizeof b);                                                    \
        NBT_UNROLL_BY(1)                                                                 \
        for (unsigned i = 0; i < PART_LANES; i++)                                        \
            result[i] = (type)(expression);                                              \
        memcpy(&first, result, sizeof first);                                            \
        return first;                                                                    \
    }
LANE_BY_LANE(high_product, uint16_t, (uint32_t)a[i] * b[i] >> 16)
LANE_BY_LANE(product, int16_t, ((a[i] * b[i] >> 14) + 1) >> 1)
LANE_BY_LANE(greater, uint16_t, a[i] > b[i] ? a[i] : b[i])
LANE_BY_LANE(lesser, uint16_t, a[i] < b[i] ? a[i] : b[i])

NBT_INLINE lanes halve_up(lanes a)
{
    return a - (a >> 1);
}

/* Within half a row, a turn is a rotation. */
typedef unsigned turn;

NBT_INLINE turn make_turn(const uint8_t* bytes)
{
    return bytes[0] % LANE_BYTES;
}

NBT_INLINE lanes rotate(lanes v, turn first_byte)
{
    const lanes twice[2] = {v, v};
    memcpy(&v, (const char*)twice + first_byte, sizeof v);
    return v;
}

#define KERNELS nbt_lifted_plain
#include "kernels_tmpl.h"
