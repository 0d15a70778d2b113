/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_tmpl.h: the arithmetic of accumulator_windows_tmpl.h in floats. */

#define W(name) F(name##_floats)
#define number floats
#define LANES FLOAT_LANES

/* Rows of all lanes: vector j has the bytes 4 j to 4 j + 3 of each. */
typedef struct {
    bytes v[ROW_BYTES / 4];
} W(columns);

/* The same as the upper halves of floats. */
typedef struct {
    shorts v[Q / 4][2];
} W(weights);

NBT_INLINE void W(to_columns)(const row rows[LANES], W(columns) * out)
{
    for (size_t i = 0; i < VECTORS; i++) {
        dwords block[LANES];
        NBT_UNROLL
        for (size_t lane = 0; lane < LANES; lane++)
            block[lane] = (dwords)rows[lane].v[i];
        transpose(block);
        NBT_UNROLL
        for (size_t j = 0; j < LANES; j++)
            out->v[i * LANES + j] = (bytes)block[j];
    }
}

NBT_INLINE void W(to_rows)(const W(columns) * in, row rows[LANES])
{
    for (size_t i = 0; i < VECTORS; i++) {
        dwords block[LANES];
        NBT_UNROLL
        for (size_t j = 0; j < LANES; j++)
            block[j] = 4 * j < Q ? (dwords)in->v[i * LANES + j] : splat_dword(UINT32_MAX);
        transpose(block);
        NBT_UNROLL
        for (size_t lane = 0; lane < LANES; lane++)
            rows[lane].v[i] = (bytes)block[lane];
    }
}

NBT_INLINE void W(to_weights)(const W(columns) * in, W(weights) * out)
{
    for (size_t j = 0; j < Q / 4; j++)
        to_halves(in->v[j], out->v[j]);
}

NBT_INLINE void W(transform)(floats line[RADIX])
{
    butterflies(line, RADIX, 0, opaque_minus_one());
}

NBT_INLINE void W(begin)(const W(columns) * restrict in, bool state,
                         floats out[RADIX][RADIX])
{
    (void)state;
    for (size_t high = 0; high < RADIX; high++) {
        floats line[RADIX];
        NBT_UNROLL
        for (size_t j = 0; j < RADIX / 4; j++)
            to_probabilities(in->v[high * RADIX / 4 + j], line + 4 * j);
        W(transform)(line);
        EACH (low)
            out[high][low] = line[low];
    }
}

/* A float state needs no gain: W(advance) keeps it in range. */
NBT_INLINE floats W(gain)(floats sum)
{
    (void)sum;
    return splat_float(1);
}

NBT_INLINE floats W(times)(floats a, floats b)
{
    return a * b;
}

/* The power of two that brings a sum near 1. */
NBT_INLINE floats W(factor)(floats sum)
{
    return (floats)(0x7F000000 - ((dwords)sum & 0x7F800000));
}

NBT_INLINE floats W(chain)(floats a, floats b, floats factor)
{
    return a * b * factor;
}

NBT_INLINE void W(multiply)(const floats* a, const floats* b, floats factor,
                            floats line[RADIX])
{
    (void)factor;
    transform_product(a, b, line, RADIX, opaque_minus_one());
}

/* Completes the inverse transform of one `high`, whose message sums to Q times `sum`. */
NBT_INLINE void W(invert)(const floats in[RADIX], floats sum, floats line[RADIX])
{
    EACH (low)
        line[low] = in[low];
    W(transform)(line);
    EACH (low)
        line[low] = max_floats(line[low], sum * (Q * PROBABILITY_FLOOR));
}

NBT_INLINE void W(finish)(floats in[RADIX][RADIX], floats sum, row rows[LANES])
{
    const bytes certain = level_of(sum * Q);
    W(columns) costs;
    for (size_t high = 0; high < RADIX; high++) {
        floats line[RADIX];
        W(invert)(in[high], sum, line);
        NBT_UNROLL
        for (size_t j = 0; j < RADIX / 4; j++)
            costs.v[high * RADIX / 4 + j] = to_costs(line + 4 * j, certain);
    }
    W(to_rows)(&costs, rows);
}

/* The parity's exponents take on the scaling that keeps the recursion in range. */
NBT_INLINE void W(advance)(floats state[RADIX][RADIX], floats sum,
                           const W(weights) * parity)
{
    const shorts rescale = exponent_against(sum);
    for (size_t high = 0; high < RADIX; high++) {
        floats line[RADIX], factors[RADIX];
        W(invert)(state[high], sum, line);
        NBT_UNROLL
        for (size_t j = 0; j < RADIX / 4; j++) {
            const shorts* pair = parity->v[high * RADIX / 4 + j];
            from_halves(pair[0] + rescale, pair[1] + rescale, factors + 4 * j);
        }
        transform_product(line, factors, line, RADIX, opaque_minus_one());
        EACH (low)
            state[high][low] = line[low];
    }
}

#include "accumulator_windows_tmpl.h"
