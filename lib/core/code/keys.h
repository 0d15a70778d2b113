/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The keys that gf16, gf64 and gf256 share: size, rate and shaping. */
#ifndef NBTURBO_CODE_KEYS_H
#define NBTURBO_CODE_KEYS_H

#include "parameters.h"

typedef struct {
    unsigned symbol_bits;
    size_t k, payload; /* without and with the CRC */
    bool shaped;       /* sized by `bits` or `samples`, not by `rate` or `n` */
} nbt_family_keys;

nbt_status nbt_read_family_keys(nbt_parameters* parameters, uint32_t least_k,
                                unsigned crc_bits, nbt_family_keys* keys,
                                nbt_error* error);

/* The symbols of a code that is not shaped, from `rate` or `n`. */
nbt_status nbt_read_length(nbt_parameters* parameters, const nbt_family_keys* keys,
                           size_t* n, nbt_error* error);

/* A load is bits a complex sample, in hundredths. */
static inline unsigned nbt_load(size_t bits, size_t samples)
{
    return (unsigned)(100 * bits / samples);
}

/* The samples of a shaped code, from `bits` or `samples`. */
nbt_status nbt_read_samples(nbt_parameters* parameters, const nbt_family_keys* keys,
                            unsigned least_load, unsigned most_load, size_t* samples,
                            nbt_error* error);

/* `peak` in tenths of a dB, or 0 without that key. */
nbt_status nbt_read_peak(nbt_parameters* parameters, unsigned* tenths, nbt_error* error);

/* How a family is shaped. */
enum { NBT_RULE_POINTS = 8 };
typedef struct {
    unsigned symbol_bits, axes;
    unsigned least_load, most_load;
    /* Hundredths of a bit in a word, by rising load; straight lines join the points. */
    struct {
        unsigned load, value;
    } entropy[NBT_RULE_POINTS];
    uint16_t word_levels[NBT_SHAPED_LEVELS], parity_levels[NBT_SHAPED_LEVELS];
} nbt_shaping_rule;

/* shaping.c: the words that give the payload the rule's entropy. */
size_t nbt_shaped_words(const nbt_shaping_rule* rule, size_t payload, size_t samples);

/* shaping.c: fills the description's shaping and modulation, within the key `peak`. That
 * may lower `words`, by steps of `step`. */
nbt_status nbt_describe_shaping(nbt_parameters* parameters, const nbt_family_keys* keys,
                                const nbt_shaping_rule* rule, size_t* words, size_t step,
                                nbt_arena* arena, nbt_description* description,
                                nbt_error* error);

#endif
