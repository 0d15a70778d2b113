/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vector operations on byte messages that do not depend on the field's size. */

/* What a probability is raised to, as a share of its message's sum. It lies just above
 * the rounding noise of a transform, which could otherwise turn it negative. */
#define PROBABILITY_FLOOR 1e-7f

/* out[k][j] = the probability of byte 4 j + k: 1.875 for a cost of 0, 2^-31 for 255. */
NBT_INLINE void to_probabilities(bytes costs, floats out[4])
{
    const dwords even = (~(dwords)costs & 0x00FF00FF) | 0x03000300;
    const dwords odd = (~(dwords)costs >> 8 & 0x00FF00FF) | 0x03000300;
    /* The neighbour that stays in the low mantissa bits changes the value by 0.2%. */
    out[0] = (floats)(even << 20);
    out[1] = (floats)(odd << 20);
    out[2] = (floats)(even << 4);
    out[3] = (floats)(odd << 4);
}

/* The reverse, for probabilities from 2^(scale - 31) to just under 2^(scale + 1). */
NBT_INLINE bytes to_costs(const floats in[4], unsigned scale)
{
    const dwords packed = ((dwords)in[0] >> 20 & 0xFF) | ((dwords)in[1] >> 12 & 0xFF00) |
                          ((dwords)in[2] >> 4 & 0xFF0000) |
                          ((dwords)in[3] << 4 & 0xFF000000);
    return splat_byte(8 * scale + 255) - (bytes)packed;
}

/* Byte i takes byte i ^ y, for y under 16. */
NBT_INLINE bytes swap_within_blocks(bytes v, unsigned y)
{
    return shuffle(v, (byte_numbers() ^ splat_byte(y)) & 15);
}

/* Float i takes float i ^ distance, a power of two. */
NBT_INLINE floats swap_floats(floats v, unsigned distance)
{
    return (floats)(distance < 4 ? swap_within_blocks((bytes)v, 4 * distance)
                                 : swap_blocks((bytes)v, distance / 4));
}

NBT_INLINE floats least_float(floats v)
{
    NBT_UNROLL
    for (unsigned distance = 1; distance < FLOAT_LANES; distance *= 2)
        v = min_floats(v, swap_floats(v, distance));
    return v;
}

/* Costs times a Q15 factor, rounded. */
NBT_INLINE bytes scale_bytes(bytes v, shorts factor)
{
    const shorts low = scale_shorts((shorts)v & 0xFF, factor);
    const shorts high = scale_shorts((shorts)((dwords)v >> 8) & 0xFF, factor);
    return (bytes)((dwords)low | (dwords)high << 8);
}

/* A Walsh-Hadamard transform across `count` vectors. Each difference is a multiply-add
 * by -1, which many cores run on other ports than the sums. */
NBT_INLINE void butterflies(floats* v, unsigned count, floats minus_one)
{
    NBT_UNROLL
    for (unsigned stage = 0; stage < 6; stage++) {
        const unsigned half = 1u << stage, pairs = half < count ? count / 2 : 0;
        NBT_UNROLL_BY(32)
        for (unsigned pair = 0; pair < pairs; pair++) {
            const unsigned i = pair + (pair & ~(half - 1));
            const floats first = v[i], second = v[i + half];
            v[i] = first + second;
            v[i + half] = multiply_add(second, minus_one, first);
        }
    }
}

/* -1, hidden from the compiler, which would turn the multiply-adds back into
 * subtractions. */
NBT_INLINE floats opaque_minus_one(void)
{
    const volatile float value = -1;
    return splat_float(value);
}
