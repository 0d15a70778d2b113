/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The distribution matcher: an arithmetic decoder that reads the message as a fraction,
 * and writes words with Maxwell-Boltzmann probabilities. As it goes it picks the table
 * whose entropy spends the bits that are left on the words that are left, so every
 * message fits. docs/reference/shaping.md specifies it; codewords depend on every step.
 */
#ifndef NBTURBO_CODE_MATCHER_H
#define NBTURBO_CODE_MATCHER_H

#include <nbturbo/description.h>

#include "base/arena.h"

/* The modulation of every shaped code. */
#define NBT_SHAPED "shaped"

enum {
    NBT_MATCHER_PRECISION = 15, /* bits of a probability */
    NBT_MATCHER_TABLES = 128,   /* from uniform to cold */
    NBT_MATCHER_LOSS = 8,       /* bits that the families allow for a frame's loss */
    NBT_MATCHER_DIGITS = NBT_MAX_SHAPED_BITS / 16 + 8
};

typedef struct {
    uint16_t* below;    /* [q + 1] cumulative probabilities */
    uint8_t guess[256]; /* the value at the start of each 256th of them */
    uint32_t
        guessed_ends[256];  /* its two entries of `below`, the first in the low half */
    int32_t entropy, least; /* a word's mean and least information, in 4096ths of a bit */
    uint64_t energy;        /* the sum of probability x squared levels */
} nbt_matcher_table;

typedef struct {
    size_t bits, words;
    unsigned q;
    nbt_matcher_table* tables;
    uint16_t* scrambler; /* one for each digit */
} nbt_matcher;

static inline unsigned nbt_shaped_level_count(const nbt_shaping* s, unsigned symbol_bits)
{
    return 1u << (symbol_bits / s->axes - 1);
}

/* A square takes I from a label's even bits, and Q from its odd ones. */
static inline unsigned nbt_axis_label(unsigned value, unsigned axes, unsigned axis)
{
    unsigned label = 0;
    for (unsigned j = 0; value >> (j * axes + axis); j++)
        label |= (value >> (j * axes + axis) & 1) << j;
    return label;
}

/* Gray labels count down from the highest of 2 x `count` levels. This is the place of a
 * label's magnitude, from 0 up; labels from `count` on are negative. */
static inline unsigned nbt_level_of_label(unsigned label, unsigned count)
{
    unsigned rank = 0;
    for (; label; label >>= 1)
        rank ^= label;
    return rank < count ? count - 1 - rank : rank - count;
}

/* For so many bits, a CRC included. Refuses them if the words cannot hold them. */
nbt_status nbt_matcher_init(nbt_matcher* matcher, const nbt_shaping* shaping,
                            unsigned symbol_bits, size_t bits, size_t words,
                            nbt_arena* arena, nbt_error* error);

/* The most bits that so many words can hold. */
size_t nbt_matcher_capacity(const nbt_matcher* matcher, size_t words);

/* A table's energy that the words' mean energy is no less than. */
uint64_t nbt_matcher_least_energy(const nbt_matcher* matcher);

/* digits[NBT_MATCHER_DIGITS] has 16 of the bits in each, highest first. What follows the
 * bits does not count. The digits are scrambled in place. */
void nbt_match(const nbt_matcher* matcher, uint32_t* digits, uint8_t* words);

/* The inverse. Any words below q give some bits. */
void nbt_unmatch(const nbt_matcher* matcher, const uint8_t* words, uint32_t* digits);

#endif
