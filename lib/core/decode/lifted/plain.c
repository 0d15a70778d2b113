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
LANE_BY_LANE(average, uint16_t, (a[i] + b[i] + 1) >> 1)
LANE_BY_LANE(product, int16_t, ((a[i] * b[i] >> 14) + 1) >> 1)
LANE_BY_LANE(greater, uint16_t, a[i] > b[i] ? a[i] : b[i])
LANE_BY_LANE(lesser, uint16_t, a[i] < b[i] ? a[i] : b[i])

NBT_INLINE lanes excess(lanes a, lanes b)
{
    return greater(a, b) - b;
}

NBT_INLINE lanes positive_part(lanes a)
{
    return a & ((a >> 15) - 1);
}

NBT_INLINE lanes join(pairs even, pairs odd)
{
    return (lanes)((even & 0xFFFF) | (odd & 0xFFFF0000));
}

NBT_INLINE reals least(reals a, reals b)
{
    const integers first = a < b;
    return (reals)(((integers)a & first) | ((integers)b & ~first));
}

NBT_INLINE void deal(reals a, reals b, reals* even, reals* odd)
{
    *even = (reals){a[0], a[2], b[0], b[2]};
    *odd = (reals){a[1], a[3], b[1], b[3]};
}

NBT_INLINE lanes look_up(const uint8_t table[Q], lanes v)
{
    for (unsigned i = 0; i < PART_LANES; i++)
        v[i] = (uint16_t)(table[v[i] >> 8] << 8 | table[v[i] & 0xFF]);
    return v;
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
