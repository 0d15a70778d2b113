/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A sorting network that finds the four least costs in each of two rows, with no branch.
 *
 * A key has a cost in its high byte and that cost's place in its low one, so of equal
 * costs the first is the better. Its top bit is inverted, since shorts have a sign. */

enum { RANKS = 4 };

/* A list in each lane, from the least key up. */
typedef struct {
    shorts rank[RANKS];
} ranking;

/* The keys of the even bytes or the odd ones, in a vector that starts at place `first`.
 */
NBT_INLINE shorts keys_of(bytes costs, unsigned first, bool odd)
{
    const dwords places = (dwords)(byte_numbers() + splat_byte(first + odd)) & 0x00FF00FF;
    const dwords high = (odd ? (dwords)costs : (dwords)costs << 8) & 0xFF00FF00;
    return (shorts)(high ^ (places | 0x80008000));
}

NBT_INLINE void order_ranks(ranking* r, unsigned low, unsigned high)
{
    const shorts least = min_shorts(r->rank[low], r->rank[high]);
    r->rank[high] = max_shorts(r->rank[low], r->rank[high]);
    r->rank[low] = least;
}

NBT_INLINE ranking sort_ranks(ranking r)
{
    order_ranks(&r, 0, 1);
    order_ranks(&r, 2, 3);
    order_ranks(&r, 0, 2);
    order_ranks(&r, 1, 3);
    order_ranks(&r, 1, 2);
    return r;
}

/* The lower half of Batcher's bitonic merge. */
NBT_INLINE ranking merge_ranks(ranking a, ranking b)
{
    NBT_UNROLL
    for (unsigned i = 0; i < RANKS; i++)
        a.rank[i] = min_shorts(a.rank[i], b.rank[RANKS - 1 - i]);
    order_ranks(&a, 0, 2);
    order_ranks(&a, 1, 3);
    order_ranks(&a, 0, 1);
    order_ranks(&a, 2, 3);
    return a;
}

/* Merges the lanes of the first `blocks` blocks. Then each even lane there has the best
 * of all of `a`, and each odd one the best of `b`. */
NBT_INLINE ranking merge_lanes(ranking a, ranking b, unsigned blocks)
{
    ranking best, other;
    NBT_UNROLL
    for (unsigned i = 0; i < RANKS; i++) {
        best.rank[i] = zip_shorts(a.rank[i], b.rank[i], false);
        other.rank[i] = zip_shorts(a.rank[i], b.rank[i], true);
    }
    best = merge_ranks(best, other);
    NBT_UNROLL
    for (unsigned distance = 1; distance < 4 * blocks; distance *= 2) {
        NBT_UNROLL
        for (unsigned i = 0; i < RANKS; i++)
            other.rank[i] = (shorts)swap_floats((floats)best.rank[i], distance);
        best = merge_ranks(best, other);
    }
    return best;
}

/* The keys, with those up to a row's last rank in `found` replaced by the greatest. */
NBT_INLINE shorts keys_after(shorts keys, ranking found, unsigned side)
{
    const shorts last = (shorts)shuffle((bytes)found.rank[RANKS - 1],
                                        (byte_numbers() & 1) + splat_byte(2 * side));
    return max_shorts(keys, (keys > last) ^ INT16_MAX);
}

/* The shuffle by which byte i takes byte i ^ y, for y under 16. */
NBT_INLINE bytes line_shuffle(size_t y)
{
#define FOUR(y) (y), (y) ^ 1, (y) ^ 2, (y) ^ 3
#define LINE(y)                                                                          \
    {                                                                                    \
        FOUR(y), FOUR((y) ^ 4), FOUR((y) ^ 8), FOUR((y) ^ 12)                            \
    }
#define LINES(y) LINE(y), LINE((y) + 1), LINE((y) + 2), LINE((y) + 3)
    static const _Alignas(16)
        uint8_t lines[16][16] = {LINES(0), LINES(4), LINES(8), LINES(12)};
#undef FOUR
#undef LINE
#undef LINES
    return load_block(lines[y]);
}
