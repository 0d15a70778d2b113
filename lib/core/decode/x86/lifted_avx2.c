/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels for AVX2. */
#include <immintrin.h>

#include "lifted_lanes.h"

/* Even lanes fill one half of a row and odd lanes the other. So a rotation keeps the
 * halves or swaps them, and then shuffles within each. */
typedef struct {
    __m256i halves, bytes;
} turn;

NBT_INLINE turn make_turn(const uint8_t* bytes)
{
    const pairs order = *(const pairs*)bytes;
    const pairs halves = (order >> 2 & 4) | (pairs){0, 1, 2, 3, 0, 1, 2, 3};
    return (turn){RAW(halves), RAW(order)};
}

NBT_INLINE lanes rotate(lanes v, turn t)
{
    return (lanes)_mm256_shuffle_epi8(_mm256_permutevar8x32_epi32(RAW(v), t.halves),
                                      t.bytes);
}

#define KERNELS nbt_lifted_avx2
#include "decode/lifted/kernels_tmpl.h"
