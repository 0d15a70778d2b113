/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "matcher.h"

#include "base/integers.h"
#include "base/status.h"

#include <string.h>

enum {
    PRECISION = NBT_MATCHER_PRECISION,
    BIT = 4096,      /* units of information */
    LOG_ERROR = 3,   /* units that logarithm() and the intervals' rounding can hide */
    RANGE_BITS = 48, /* a range takes in a digit when it falls 16 bits below this */
    RANGE_DIGITS = 3,
    BLOCK_SHARE = 4 /* a table serves this share of the words that are left */
};

/* BIT x log2(x), rounded down: each squaring yields one bit. */
static int32_t logarithm(uint64_t x)
{
    int32_t result = 63 - __builtin_clzll(x);
    x = x << (63 - result) >> 32;
    for (unsigned unit = 1; unit < BIT; unit *= 2) {
        x = x * x >> 31;
        const unsigned carry = (unsigned)(x >> 32);
        result = 2 * result + (int32_t)carry;
        x >>= carry;
    }
    return result;
}

/* About 2^16 x 2^(-x / 2^16): a parabola within each octave. */
static uint64_t decay(uint64_t x)
{
    const uint64_t part = x & 0xFFFF, slope = 44012 - (11244 * part >> 16);
    return x >> 16 > 16 ? 0 : (0x10000 - (part * slope >> 16)) >> (x >> 16);
}

/* In table t, the second level is 2^(t^2 / 2048) times rarer than the first. */
static void fill_table(nbt_matcher_table* table, uint64_t t, const nbt_shaping* s,
                       unsigned symbol_bits)
{
    const unsigned q = 1u << symbol_bits, count = nbt_shaped_level_count(s, symbol_bits);
    uint64_t squares[NBT_SHAPED_LEVELS], by_level[NBT_SHAPED_LEVELS];
    for (unsigned j = 0; j < NBT_SHAPED_LEVELS; j++)
        squares[j] = (uint64_t)s->word_levels[j] * s->word_levels[j];
    by_level[0] = decay(0);
    for (unsigned j = 1; j < NBT_SHAPED_LEVELS; j++)
        by_level[j] = squares[j] ? decay(32 * t * t * (squares[j] - squares[0]) /
                                         (squares[1] - squares[0]))
                                 : 0;
    uint64_t sums[257] = {0}, energies[256] = {0};
    for (unsigned x = 0; x < q; x++) {
        uint64_t weight = 1;
        for (unsigned axis = 0; axis < s->axes; axis++) {
            const unsigned j =
                nbt_level_of_label(nbt_axis_label(x, s->axes, axis), count);
            weight *= by_level[j];
            energies[x] += squares[j];
        }
        sums[x + 1] = sums[x] + weight;
    }
    int64_t information = 0;
    table->least = INT32_MAX;
    for (unsigned x = 0, slot = 0; x < q; x++) {
        table->below[x + 1] = (uint16_t)((sums[x + 1] << PRECISION) / sums[q]);
        const unsigned share = table->below[x + 1] - table->below[x];
        const int32_t own = share ? PRECISION * BIT - logarithm(share) : INT32_MAX;
        information += (int64_t)share * own;
        table->least = own < table->least ? own : table->least;
        table->energy += share * energies[x];
        for (; slot << (PRECISION - 8) < table->below[x + 1]; slot++) {
            table->guess[slot] = (uint8_t)x;
            table->guessed_ends[slot] =
                (uint32_t)table->below[x + 1] << 16 | table->below[x];
        }
    }
    table->entropy = (int32_t)(information >> PRECISION);
    table->least -= LOG_ERROR;
}

size_t nbt_matcher_capacity(const nbt_matcher* m, size_t words)
{
    return words * (size_t)m->tables[0].least / BIT;
}

nbt_status nbt_matcher_init(nbt_matcher* m, const nbt_shaping* shaping,
                            unsigned symbol_bits, size_t bits, size_t words,
                            nbt_arena* arena, nbt_error* error)
{
    *m = (nbt_matcher){bits, words, 1u << symbol_bits,
                       NBT_TAKE(arena, nbt_matcher_table, NBT_MATCHER_TABLES),
                       NBT_TAKE(arena, uint16_t, nbt_ceil_div(bits, 16))};
    uint16_t* below = NBT_TAKE(arena, uint16_t, NBT_MATCHER_TABLES * (m->q + 1));
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    for (unsigned t = 0; t < NBT_MATCHER_TABLES; t++) {
        m->tables[t].below = below + t * (m->q + 1);
        fill_table(&m->tables[t], t, shaping, symbol_bits);
    }
    uint64_t state = 0;
    for (size_t i = 0; 16 * i < bits; i++)
        m->scrambler[i] = (uint16_t)(nbt_splitmix(&state) >> 48);
    const size_t most = nbt_matcher_capacity(m, words);
    if (bits > most)
        return NBT_REFUSE(error, "%zu shaped words hold at most %zu bits, not %zu", words,
                          most, bits);
    return NBT_OK;
}

/* The first table in which so many words carry no more than `information`, or the last.
 */
static unsigned first_within(const nbt_matcher* m, int64_t words, int64_t information)
{
    unsigned t = 0;
    for (unsigned step = NBT_MATCHER_TABLES / 2; step; step /= 2)
        t += words * m->tables[t + step - 1].entropy > information ? step : 0;
    return t;
}

uint64_t nbt_matcher_least_energy(const nbt_matcher* m)
{
    return m->tables[first_within(m, (int64_t)m->words, (int64_t)m->bits * BIT)].energy;
}

/* The table for the block of words from `done` to *end, after `read` digits. However
 * little those words carry, uniform ones can still carry the rest. */
static const nbt_matcher_table* next_table(const nbt_matcher* m, size_t done, size_t read,
                                           uint64_t range, size_t* end)
{
    const int64_t words = (int64_t)(m->words - done), block = words / BLOCK_SHARE + 1;
    const int64_t left =
        ((int64_t)m->bits - 16 * (int64_t)read) * BIT + logarithm(range) + LOG_ERROR;
    unsigned t = first_within(m, words, left);
    while (t && left > block * m->tables[t].least + (words - block) * m->tables[0].least)
        t--;
    *end = done + (size_t)block;
    return &m->tables[t];
}

/* Also clears what follows the bits. Returns how many digits hold them. */
static size_t scramble(const nbt_matcher* m, uint32_t* digits)
{
    const size_t count = nbt_ceil_div(m->bits, 16);
    for (size_t i = 0; i < count; i++)
        digits[i] = (digits[i] ^ m->scrambler[i]) & 0xFFFF;
    digits[count - 1] &= 0xFFFFu << (16 * count - m->bits);
    memset(digits + count, 0, RANGE_DIGITS * sizeof *digits);
    return count;
}

void nbt_match(const nbt_matcher* m, uint32_t* digits, uint8_t* restrict words)
{
    const size_t count = scramble(m, digits);
    uint64_t range = UINT64_C(1) << RANGE_BITS;
    uint64_t offset = (uint64_t)digits[0] << 32 | digits[1] << 16 | digits[2];
    size_t place = (offset << 8) / range;
    for (size_t i = 0, end = 0, read = RANGE_DIGITS; i < m->words;) {
        const nbt_matcher_table* table = next_table(m, i, read, range, &end);
        for (; i < end; i++) {
            /* Only the division and one look-up delay the next word. */
            size_t x = table->guess[place];
            uint64_t low = range * (table->guessed_ends[place] & 0xFFFF) >> PRECISION;
            uint64_t high = range * (table->guessed_ends[place] >> 16) >> PRECISION;
            while (__builtin_expect(high <= offset, 0)) {
                low = high;
                high = range * table->below[++x + 1] >> PRECISION;
            }
            words[i] = (uint8_t)x;
            range = high - low;
            offset -= low;
            place = (offset << 8) / range; /* a further digit can only raise it */
            const bool narrow = range < UINT64_C(1) << (RANGE_BITS - 16);
            offset = offset << 16 * narrow |
                     (digits[nbt_min(read, count)] & -(uint32_t)narrow);
            range <<= 16 * narrow;
            read += narrow;
        }
    }
}

void nbt_unmatch(const nbt_matcher* m, const uint8_t* words, uint32_t* restrict digits)
{
    /* With so many digits read, the interval is narrower than the message's last bit. */
    const size_t count = nbt_ceil_div(m->bits, 16), enough = count + RANGE_DIGITS;
    /* The interval's start is the sum of these, each of three digits from its own on. */
    uint64_t steps[NBT_MATCHER_DIGITS];
    memset(steps, 0, enough * sizeof *steps);
    uint64_t range = UINT64_C(1) << RANGE_BITS;
    size_t shifts = 0;
    for (size_t i = 0, end = 0; i < m->words && shifts < count;) {
        const uint16_t* below =
            next_table(m, i, shifts + RANGE_DIGITS, range, &end)->below;
        /* A word takes one digit at most, so only the last few need watch for the end. */
        while (i < end && shifts < count) {
            for (const size_t stop = nbt_min(end, i + count - shifts); i < stop; i++) {
                const uint64_t from = below[words[i]], to = below[words[i] + 1];
                const uint64_t low = range * from >> PRECISION;
                /* Only a wrong frame has a word of no probability. */
                if (__builtin_expect_with_probability(to > from, 1, 1.0))
                    range = (range * to >> PRECISION) - low;
                steps[shifts] += low;
                const bool narrow = range < UINT64_C(1) << (RANGE_BITS - 16);
                range = narrow ? range << 16 : range;
                shifts += narrow;
            }
        }
    }
    /* The message is the interval's end, cut to its bits. Carries run from there up. */
    memset(digits, 0, enough * sizeof *digits);
    uint64_t carry = range - 1;
    for (size_t i = shifts + RANGE_DIGITS; i--; carry >>= 16) {
        carry += i >= RANGE_DIGITS - 1 ? steps[i - (RANGE_DIGITS - 1)] : 0;
        digits[i] = carry & 0xFFFF;
    }
    scramble(m, digits);
}
