/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of LANE_BYTES bytes, which the includer defines: a column's row, or half of it.
 * An instruction set then defines these, and includes kernels_tmpl.h:
 *
 *   product(a, b)        a b / 32768, signed and rounded to the nearest
 *   average(a, b)        (a + b + 1) / 2, unsigned
 *   excess(a, b)         a - b, or 0 if that is less; unsigned
 *   greater, lesser      of two, unsigned
 *   positive_part(a)     a, or 0 if that is more; signed
 *   join(even, odd)      the even lanes of one vector, and the odd lanes of the other
 *   least(a, b)          the lesser of two floats, neither of them NaN
 *   deal(a, b, &even, &odd)  the even and the odd floats of a and then b
 *   look_up(table, v)    each byte, which is below 16, becomes that entry of the table
 *   rotate(v, turn)      with turn = make_turn(bytes), byte i takes the row's byte
 *                        bytes[i]; a half row `v` is the half that they all lie in */
#ifndef NBTURBO_DECODE_LIFTED_LANES_H
#define NBTURBO_DECODE_LIFTED_LANES_H

#include "decode/template.h"

typedef uint16_t lanes __attribute__((vector_size(LANE_BYTES), may_alias));
typedef uint32_t pairs __attribute__((vector_size(LANE_BYTES), may_alias));
typedef int32_t integers __attribute__((vector_size(LANE_BYTES), may_alias));
typedef float reals __attribute__((vector_size(LANE_BYTES), may_alias));

enum { Q = 16, PARTS = 2 * NBT_LIFTING / LANE_BYTES, PART_LANES = LANE_BYTES / 2 };

NBT_INLINE lanes splat(unsigned value)
{
    return (lanes){0} + (uint16_t)value;
}

#endif
