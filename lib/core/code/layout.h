/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A description unfolded into the tables that the encoder and the decoders walk.
 *
 * The mother codeword is every symbol that the encoders make: the words' symbols (zero
 * tails last), all of encoder 1's parities, then all of encoder 2's. Each sent symbol is
 * a mother symbol times a multiplier. */
#ifndef NBTURBO_CODE_LAYOUT_H
#define NBTURBO_CODE_LAYOUT_H

#include <nbturbo/code.h>
#include <nbturbo/field.h>

#include "base/arena.h"
#include "base/integers.h"
#include "code/crc.h"
#include "code/matcher.h"
#include "code/shape.h"

typedef struct {
    size_t sections;     /* with the tail */
    uint32_t* reads;     /* [sections] */
    uint8_t* maps;       /* [map][word value] what the trellis takes for a word */
    uint8_t* map_index;  /* [sections] */
    size_t first_parity; /* in the mother codeword */
    bool ends_at_zero;
    uint16_t* wrap;        /* tail-biting: [last state] the first state; else NULL */
    uint16_t* circulation; /* tail-biting: [last state, from 0] the first state */
} nbt_encoder_layout;

/* Word bits that are set to drive the encoders to state 0, by Gaussian elimination. */
typedef struct {
    unsigned count;
    struct {
        uint32_t word;
        uint8_t mask;
        uint32_t effect;      /* on the last states, reduced by the rows before */
        uint32_t combination; /* the closing bits that have this effect */
    } bit[2 * NBT_MAX_STATE_BITS];
} nbt_closing;

struct nbt_code {
    nbt_arena arena;
    nbt_description description;
    nbt_field field;
    uint8_t* products; /* [q][q] the multiplication table */
    nbt_trellis trellis;
    nbt_crc crc;
    unsigned word_bits;
    size_t k, n;
    size_t words;          /* with the tails */
    size_t whole_words;    /* leading words that hold message bits alone */
    uint8_t* payload_mask; /* [words] bits that carry the message and its CRC */
    uint8_t* zero_mask;    /* [words] bits that are always 0 */
    nbt_encoder_layout encoder[2];
    nbt_closing closing;
    nbt_matcher matcher; /* of a shaped code */
    size_t mother_symbols;
    uint32_t* order;       /* [mother_symbols] as sent: kept, punctured, shortened */
    uint8_t* multipliers;  /* [mother_symbols] as they are sent */
    size_t repeat_step[2]; /* through the words' symbols, and through the parities */
};

typedef struct {
    uint32_t mother;
    uint8_t multiplier;
} nbt_source;

/* description.c: all but the component and the CRC; `sections` is filled in. */
nbt_status nbt_check_description(const nbt_description* description,
                                 const nbt_field* field, nbt_error* error);

/* termination.c: fills the encoders' ends, the closing bits and their masks. */
nbt_status nbt_plan_termination(nbt_code* code, nbt_error* error);

/* The state that encoder e reaches from state 0. */
unsigned nbt_last_state(const nbt_code* code, unsigned e, const uint8_t* words);

/* Sets the closing bits of words in which they are still 0. */
void nbt_close_trellises(const nbt_code* code, uint8_t* words);

/* extension.c: fills `order`, `multipliers`, `repeat_step` and n. */
nbt_status nbt_plan_transmission(nbt_code* code, nbt_error* error);
nbt_source nbt_repeat_source(const nbt_code* code, size_t repeat);

static inline size_t nbt_longest_encoder(const nbt_code* code)
{
    return nbt_max(code->encoder[0].sections, code->encoder[1].sections);
}

/* What sent symbol `index` carries. */
static inline nbt_source nbt_code_source(const nbt_code* code, size_t index)
{
    if (index < code->mother_symbols)
        return (nbt_source){code->order[index], code->multipliers[index]};
    return nbt_repeat_source(code, index - code->mother_symbols);
}

static inline const uint8_t*
nbt_input_map(const nbt_code* code, const nbt_encoder_layout* encoder, size_t section)
{
    return encoder->maps + ((size_t)encoder->map_index[section] << code->word_bits);
}

/* Whether this is a memory-1 code whose parity is a multiple of the next state: a3 = 0.
 */
static inline bool nbt_parity_follows_state(const nbt_code* code)
{
    const nbt_component* c = &code->description.component;
    return nbt_is_memory1(c) && c->parity[0][1] &&
           nbt_field_multiply(&code->field, c->parity[0][0], c->next_state[0][1]) ==
               nbt_field_multiply(&code->field, c->parity[0][1], c->next_state[0][0]);
}

/* encoder.c: the parity word of each of encoder e's sections, before its multiplier. */
void nbt_encode_parities(const nbt_code* code, unsigned e, const uint8_t* words,
                         uint8_t* parities);

/* nbt_encode_range for arguments known to be good, in the caller's
 * mother[mother_symbols]. It cannot fail. */
void nbt_encode_with(const nbt_code* code, const uint8_t* bits, size_t start,
                     size_t count, uint8_t* mother, uint8_t* symbols);

/* message.c: k bits and their CRC into the words, whose closing bits are left 0. */
void nbt_message_to_words(const nbt_code* code, const uint8_t* bits, uint8_t* words);

/* The reverse. Returns whether the CRC holds, or true without one. */
bool nbt_words_to_message(const nbt_code* code, const uint8_t* words, uint8_t* bits);

#endif
