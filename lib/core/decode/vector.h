/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vector types of VECTOR_BYTES bytes, which the includer defines. */
#ifndef NBTURBO_DECODE_VECTOR_H
#define NBTURBO_DECODE_VECTOR_H

#include "template.h"

typedef uint8_t bytes __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef int16_t shorts __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef uint16_t unsigned_shorts __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t dwords __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef float floats __attribute__((vector_size(VECTOR_BYTES), may_alias));

#define FLOAT_LANES (VECTOR_BYTES / 4)

NBT_INLINE bytes splat_byte(unsigned value)
{
    return (bytes){0} + (uint8_t)value;
}
NBT_INLINE shorts splat_short(int value)
{
    return (shorts){0} + (int16_t)value;
}
NBT_INLINE dwords splat_dword(uint32_t value)
{
    return (dwords){0} + value;
}
NBT_INLINE floats splat_float(float value)
{
    return value - (floats){0};
}

/* Conversions of values from 0 to 2^31 - 1. The second rounds down. */
typedef int32_t signed_dwords __attribute__((vector_size(VECTOR_BYTES)));
NBT_INLINE floats to_floats(dwords v)
{
    return __builtin_convertvector((signed_dwords)v, floats);
}
NBT_INLINE dwords to_dwords(floats v)
{
    return (dwords) __builtin_convertvector(v, signed_dwords);
}

/* Byte i holds i. */
NBT_INLINE bytes byte_numbers(void)
{
    static const _Alignas(64) uint8_t numbers[64] = {
        0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
        16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
        32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47,
        48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63};
    return *(const bytes*)numbers;
}

/* An instruction set then defines these, and includes kernels_tmpl.h:
 *   bytes:  add_bytes, subtract_bytes (saturating), min_bytes, least_byte, sum_bytes
 *           bytes_below(a, b)     bit i is set if a[i] < b[i]
 *           shuffle(v, index)     within each block of 16 bytes, by an index's low four
 *                                 bits; its top bit gives 0
 *           load_block(pointer)   16 bytes, in every block
 *           load_strided(pointer, stride), store_strided(v, pointer, stride)
 *                                 block i lies i strides on
 *           zip_bytes(a, b, upper)   a0 b0 a1 b1 ..., from one half of each block
 *           swap_blocks(v, j)     block i takes block i ^ j
 *           look_up(table, vectors, index)   across a table of so many vectors
 *   shorts: add_shorts (saturating), min_shorts, max_shorts, scale_shorts (Q15)
 *           mean_shorts (of two that are not negative, rounded up), zip_shorts
 *           upper_halves(even, odd)   of two vectors of dwords, in turn
 *   floats: min_floats, max_floats, multiply_add, round_to_bytes (four vectors)
 *   dwords: transpose (FLOAT_LANES vectors, in place) */

#endif
