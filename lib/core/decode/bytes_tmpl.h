/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vector operations on byte messages that do not depend on the field's size. */

/* The least probability, as a share of its message's sum: 18.4 nats. The transforms'
 * rounding noise is about as large, and could turn one negative. Any path may jump to any
 * state at this price, so a higher floor lets two bad samples outvote the code. */
#define PROBABILITY_FLOOR 1e-8f

/* The upper halves of the probabilities of the even bytes, and of the odd ones: 1.875 for
 * a cost of 0, and 2^-31 for 255. */
NBT_INLINE void to_halves(bytes costs, shorts out[2])
{
    out[0] = (shorts)((~((dwords)costs << 4) & 0x0FF00FF0) | 0x30003000);
    out[1] = (shorts)((~((dwords)costs >> 4) & 0x0FF00FF0) | 0x30003000);
}

/* out[k][j] is from byte 4 j + k. The neighbour that stays in the low half of two of
 * them changes the value by 0.2%. */
NBT_INLINE void from_halves(shorts even, shorts odd, floats out[4])
{
    out[0] = (floats)((dwords)even << 16);
    out[1] = (floats)((dwords)odd << 16);
    out[2] = (floats)even;
    out[3] = (floats)odd;
}

NBT_INLINE void to_probabilities(bytes costs, floats out[4])
{
    shorts halves[2];
    to_halves(costs, halves);
    from_halves(halves[0], halves[1], out);
}

/* What to add to both halves in a lane to divide them by about `value`. */
NBT_INLINE shorts exponent_against(floats value)
{
    const dwords upper = 0x3F800000 - ((dwords)value & 0x7F800000);
    return (shorts)(upper | upper >> 16);
}

/* For to_costs: a lane's greatest possible probability, with a step to spare. */
NBT_INLINE bytes level_of(floats greatest)
{
    return (bytes)(((((dwords)greatest >> 20) + 1) & 0xFF) * 0x01010101);
}

/* The reverse of to_probabilities, down to 2^-31 of the level. */
NBT_INLINE bytes to_costs(const floats in[4], bytes level)
{
    const dwords even = ((dwords)in[0] >> 20 & 0xFF) | ((dwords)in[2] >> 4 & 0xFF0000);
    const dwords odd = ((dwords)in[1] >> 12 & 0xFF00) | ((dwords)in[3] << 4 & 0xFF000000);
    return level - (bytes)(even | odd);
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

/* Costs times a Q15 factor, rounded. */
NBT_INLINE bytes scale_bytes(bytes v, shorts factor)
{
    const shorts low = scale_shorts((shorts)v & 0xFF, factor);
    const shorts high = scale_shorts((shorts)((dwords)v >> 8) & 0xFF, factor);
    return (bytes)((dwords)low | (dwords)high << 8);
}

/* A Walsh-Hadamard transform across `count` vectors. Each difference is a multiply-add
 * by -1, which many cores run on other ports than the sums. */
NBT_INLINE void butterflies(floats* v, unsigned count, unsigned first_stage,
                            floats minus_one)
{
    NBT_UNROLL
    for (unsigned stage = first_stage; stage < 6; stage++) {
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

/* The transform of a times b, with the products fused into its first stage. */
NBT_INLINE void transform_product(const floats* a, const floats* b, floats* out,
                                  unsigned count, floats minus_one)
{
    NBT_UNROLL
    for (unsigned i = 0; i < count; i += 2) {
        const floats first = a[i] * b[i], x = a[i + 1], y = b[i + 1];
        out[i] = multiply_add(x, y, first);
        out[i + 1] = multiply_add(-x, y, first);
    }
    butterflies(out, count, 1, minus_one);
}

/* -1, hidden from the compiler, which would turn the multiply-adds back into
 * subtractions. */
NBT_INLINE floats opaque_minus_one(void)
{
    return splat_float(nbt_minus_one);
}
