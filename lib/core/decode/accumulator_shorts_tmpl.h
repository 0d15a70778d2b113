/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_tmpl.h: the arithmetic of accumulator_windows_tmpl.h in 16 bits,
 * for GF(64). It has twice the lanes of floats, but resolves only 9 nats.
 *
 * No entry of a transform exceeds the message's sum, so a forward transform is exact if
 * that fits. The inverse is scaled after its first stage, to the same end. */

#define W(name) F(name##_shorts)
#define number shorts
#define LANES (VECTOR_BYTES / 2)

enum {
    PRIOR_SUM = 32700,   /* leaves room below 32768 for 64 roundings */
    STATE_SUM = 16350,   /* half of it, for the inverse's first stage */
    INVERSE_SUM = 32000, /* leaves room for the floor and the rounding noise too */
    SHORT_FLOOR = 3,     /* of INVERSE_SUM; the noise has a deviation of 1.6 */
    BLOCK_LANES = 8
};

/* Rows of all lanes. A block of vector j has byte 2 j of its lanes, then byte 2 j + 1. */
typedef struct {
    bytes v[Q / 2];
} W(columns);

typedef struct {
    shorts v[Q];
} W(weights);

/* Three perfect shuffles transpose each block of eight vectors. */
NBT_INLINE void W(interleave)(bytes v[BLOCK_LANES], bool pairs)
{
    NBT_UNROLL
    for (unsigned round = 0; round < 3; round++) {
        bytes out[BLOCK_LANES];
        EACH (i) {
            const bytes a = v[i / 2], b = v[i / 2 + BLOCK_LANES / 2];
            out[i] = pairs ? (bytes)zip_shorts((shorts)a, (shorts)b, i % 2)
                           : zip_bytes(a, b, i % 2);
        }
        EACH (i)
            v[i] = out[i];
    }
}

NBT_INLINE void W(to_columns)(const row rows[LANES], W(columns) * out)
{
    for (size_t x = 0; x < Q; x += 16) {
        bytes v[BLOCK_LANES];
        EACH (i)
            v[i] = load_strided((const uint8_t*)&rows[i] + x, BLOCK_LANES * sizeof(row));
        W(interleave)(v, false);
        EACH (i)
            out->v[x / 2 + i] = v[i];
    }
}

/* Q15 quotients of positive numbers, or their whole parts: rounded down. */
NBT_INLINE shorts W(divide)(float numerator, shorts denominator)
{
    const shorts positive = max_shorts(denominator, splat_short(1));
    const floats most = splat_float(INT16_MAX);
    const floats even =
                     min_floats(numerator / to_floats((dwords)positive & 0xFFFF), most),
                 odd = min_floats(numerator / to_floats((dwords)positive >> 16), most);
    return (shorts)(to_dwords(even) | to_dwords(odd) << 16);
}

/* Likelihoods, of which a lane's greatest is just under 32768, or half of that. A cost's
 * low four bits pick a mantissa and the next three a power of four; from 128 on it is 0.
 */
NBT_INLINE void W(to_likelihoods)(const W(columns) * restrict in, bool halved,
                                  shorts out[Q])
{
    static const uint8_t mantissas[16] = {127, 116, 107, 98, 90, 82, 75, 69,
                                          63,  58,  53,  49, 45, 41, 38, 34},
                         upper[2][16] = {{127, 32, 8, 2}, {64, 16, 4, 1}},
                         lower[2][16] = {{255, 0, 0, 0, 128, 32, 8, 2},
                                         {0, 0, 0, 0, 64, 16, 4, 1}};
    bytes least[RADIX / 2];
    NBT_UNROLL_BY(32)
    for (size_t j = 0; j < Q / 2; j++)
        least[j % 4] = j < 4 ? in->v[j] : min_bytes(least[j % 4], in->v[j]);
    bytes best = min_bytes(min_bytes(least[0], least[1]), min_bytes(least[2], least[3]));
    best = min_bytes(best, swap_within_blocks(best, BLOCK_LANES));
    NBT_UNROLL_BY(4)
    for (size_t j = 0; j < Q / 2; j++) {
        const bytes cost = in->v[j] - best, fours = (bytes)((dwords)cost >> 4) & 7;
        const bytes mantissa = shuffle(load_block(mantissas), cost),
                    high = shuffle(load_block(upper[halved]), fours),
                    low = shuffle(load_block(lower[halved]), fours);
        NBT_UNROLL
        for (unsigned half = 0; half < 2; half++)
            out[2 * j + half] = scale_shorts((shorts)zip_bytes(mantissa, mantissa, half),
                                             (shorts)zip_bytes(low, high, half));
    }
}

NBT_INLINE void W(to_weights)(const W(columns) * in, W(weights) * out)
{
    W(to_likelihoods)(in, true, out->v);
}

NBT_INLINE void W(butterflies)(shorts line[RADIX], unsigned first, unsigned end)
{
    NBT_UNROLL
    for (unsigned half = first; half < end; half *= 2)
        EACH (i) {
            if (i & half)
                continue;
            const shorts a = line[i], b = line[i + half];
            line[i] = a + b;
            line[i + half] = a - b;
        }
}

NBT_INLINE void W(transform)(shorts line[RADIX])
{
    W(butterflies)(line, 1, RADIX);
}

NBT_INLINE shorts W(mean)(const shorts v[RADIX])
{
    return mean_shorts(mean_shorts(mean_shorts(v[0], v[1]), mean_shorts(v[2], v[3])),
                       mean_shorts(mean_shorts(v[4], v[5]), mean_shorts(v[6], v[7])));
}

NBT_INLINE void W(begin)(const W(columns) * restrict in, bool state,
                         shorts out[RADIX][RADIX])
{
    shorts likelihoods[Q], means[RADIX];
    W(to_likelihoods)(in, false, likelihoods);
    EACH (high)
        means[high] = W(mean)(likelihoods + high * RADIX);
    const float sum = state ? STATE_SUM - Q / 2 : PRIOR_SUM;
    const shorts factor = W(divide)(sum * 0x1p15f / Q, W(mean)(means));
    for (size_t high = 0; high < RADIX; high++) {
        shorts line[RADIX];
        EACH (low)
            line[low] = scale_shorts(likelihoods[high * RADIX + low], factor);
        W(transform)(line);
        EACH (low)
            out[high][low] = line[low];
    }
}

/* A whole number, which brings a state's sum within a half of STATE_SUM. */
NBT_INLINE shorts W(gain)(shorts sum)
{
    return W(divide)(STATE_SUM, sum);
}

NBT_INLINE shorts W(times)(shorts a, shorts b)
{
    return scale_shorts(a, b);
}

/* What makes the inverse of a transform sum to INVERSE_SUM. */
NBT_INLINE shorts W(factor)(shorts sum)
{
    return W(divide)(INVERSE_SUM * 0x1p15f / Q, sum);
}

NBT_INLINE shorts W(chain)(shorts a, shorts b, shorts factor)
{
    (void)factor;
    return scale_shorts(a, b);
}

NBT_INLINE void W(multiply)(const shorts* a, const shorts* b, shorts factor,
                            shorts line[RADIX])
{
    EACH (i)
        line[i] = scale_shorts(a[i], b[i]);
    W(butterflies)(line, 1, 2);
    EACH (i)
        line[i] = scale_shorts(line[i], factor);
    W(butterflies)(line, 2, RADIX);
}

NBT_INLINE void W(invert)(const shorts in[RADIX], shorts line[RADIX])
{
    EACH (low)
        line[low] = in[low];
    W(transform)(line);
    EACH (low)
        line[low] = max_shorts(line[low], splat_short(SHORT_FLOOR));
}

/* The upper halves of floats: 128 log2 of 65536 v, and a constant. The even lane, which
 * stays below an odd one, is too small to count. */
NBT_INLINE unsigned_shorts W(logarithm)(shorts v)
{
    return (unsigned_shorts)upper_halves((dwords)to_floats((dwords)v << 16),
                                         (dwords)to_floats((dwords)v));
}

/* A byte of each in every lane, as `to_costs` makes them. The bits that are left above
 * the first one's are the same for every positive short. */
NBT_INLINE bytes W(to_costs)(shorts first, shorts second)
{
    const unsigned_shorts certain =
        (unsigned_shorts)level_of(splat_float(INVERSE_SUM * 0x1p16f)) + 0x400;
    return (bytes)(certain - (W(logarithm)(first) >> 4) -
                   (W(logarithm)(second) << 4 & 0xFF00));
}

NBT_INLINE void W(finish)(shorts in[RADIX][RADIX], shorts sum, row rows[LANES])
{
    (void)sum;
    for (size_t high = 0; high < RADIX; high += 2) {
        bytes costs[BLOCK_LANES];
        NBT_UNROLL
        for (size_t part = 0; part < 2; part++) {
            shorts line[RADIX];
            W(invert)(in[high + part], line);
            NBT_UNROLL
            for (size_t j = 0; j < RADIX / 2; j++)
                costs[part * RADIX / 2 + j] = W(to_costs)(line[2 * j], line[2 * j + 1]);
        }
        W(interleave)(costs, true);
        EACH (i)
            store_strided(costs[i], (uint8_t*)&rows[i] + high * RADIX,
                          BLOCK_LANES * sizeof(row));
    }
}

NBT_INLINE void W(advance)(shorts state[RADIX][RADIX], shorts sum,
                           const W(weights) * parity)
{
    (void)sum;
    for (size_t high = 0; high < RADIX; high++) {
        shorts line[RADIX];
        W(invert)(state[high], line);
        EACH (low)
            line[low] = scale_shorts(line[low], parity->v[high * RADIX + low]);
        W(transform)(line);
        EACH (low)
            state[high][low] = line[low];
    }
}

#include "accumulator_windows_tmpl.h"
