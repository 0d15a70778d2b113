/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one description that carries every code. */
#ifndef NBTURBO_DESCRIPTION_H
#define NBTURBO_DESCRIPTION_H

#include <nbturbo/component.h>

enum {
    NBT_MAX_WORDS = 1 << 17,    /* input words a frame */
    NBT_MAX_SECTIONS = 1 << 18, /* steps of one encoder */
    NBT_MAX_READS = 16,         /* times that the encoders together read one word */
    NBT_MAX_SYMBOLS = 1 << 21,  /* coded symbols a frame, redundancy included */
    NBT_MAX_ITERATIONS = 1000,
    NBT_LIFTING = 16,                 /* copies of a quasi-cyclic code's base graph */
    NBT_MAX_SHAPED_BITS = 65536 + 32, /* a shaped message and its CRC */
    NBT_SHAPED_LEVELS = 8             /* positive levels on an axis */
};

typedef enum {
    NBT_TAIL_BITING = 0,
    NBT_ZERO_TAIL,       /* each encoder appends M words of its own */
    NBT_SEMI_TERMINATED, /* closing bits displace message bits; encoder 2 stays open */
    NBT_INTERLEAVED_TAIL /* closing bits for both encoders displace message bits */
} nbt_termination;

/* What one encoder reads and sends. A NULL array means "in order", "times 1" or "all". */
typedef struct {
    size_t sections;                   /* steps, without a tail; 0 means `words` */
    const uint32_t* reads;             /* [sections] the word read at each step */
    const uint8_t* input_multipliers;  /* [sections] */
    const uint8_t* parity_multipliers; /* [sections] */
    /* Interleaving inside words, before the multiplier: at step i, bit j (highest
     * first) is the word's bit bit_orders[(i mod bit_order_period) x word bits + j]. */
    const uint8_t* bit_orders;
    size_t bit_order_period;
    /* Parity symbol j, counted in time order, is sent if keep[j mod keep_period]. */
    const uint8_t* keep;
    size_t keep_period;
    unsigned wrap; /* tail-biting: first state = wrap x last state; 0 means 1 */
} nbt_encoder_description;

/* Probabilistic shaping: a distribution matcher makes the words, and favours the low
 * levels. Levels are positive and rising, in any unit, with Gray labels. The words' list
 * may end early, in zeros: the matcher then never uses the outer levels. */
typedef struct {
    size_t message_bits; /* k; 0 for a code that is not shaped */
    unsigned axes;       /* 2: a symbol is a square's point; 1: a level on one axis */
    uint16_t word_levels[NBT_SHAPED_LEVELS], parity_levels[NBT_SHAPED_LEVELS];
} nbt_shaping;

/* A codeword is the systematic symbols (zero tails last), encoder 1's kept parities,
 * encoder 2's, and `extension` further symbols (see nbt_encode_range). */
typedef struct {
    const char* name;       /* a label; may be NULL */
    const char* modulation; /* the code's own; NULL picks one of the field's size */
    unsigned iterations;    /* the decoder's default maximum; 0 means 8 */
    nbt_component component;
    size_t words;
    unsigned encoders; /* 1 or 2 */
    nbt_encoder_description encoder[2];
    /* False: each `reads` is a permutation. True: it may repeat and skip words. */
    bool irregular;
    nbt_termination termination;
    unsigned shortened_bits; /* zeros that end the words; whole words are not sent */
    unsigned crc_bits;       /* after the message: 0, 6, 8, 11, 16, 24 or 32 */
    size_t extension;
    /* NBT_LIFTING for a quasi-cyclic code, else 0. Its parities are sent in columns: see
     * docs/reference/gf16.md. */
    unsigned lifting;
    size_t punctured; /* kept parities that the codeword leaves off its end */
    nbt_shaping shaping;
} nbt_description;

/* "tail-biting", "zero", "semi" or "interleaved"; NULL past the last. */
NBT_API const char* nbt_termination_name(unsigned termination);

#endif
