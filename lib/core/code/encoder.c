/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/status.h"
#include "layout.h"

#include <stdlib.h>
#include <string.h>

/* Splits `count` packed words into `width` symbols each, in place. */
static void split(const nbt_field* field, uint8_t* symbols, size_t count, unsigned width)
{
    for (size_t i = count; width > 1 && i--;) {
        unsigned word = symbols[i];
        for (unsigned j = width; j--; word >>= field->bits)
            symbols[i * width + j] = (uint8_t)(word & (field->size - 1));
    }
}

/* A state that only adds up its inputs needs no second walk from its circulation state:
 * the parities from state 0 are off by one constant. */
static void accumulate(const nbt_code* code, const nbt_encoder_layout* encoder,
                       const uint8_t* words, uint8_t* restrict parities)
{
    const nbt_trellis* t = &code->trellis;
    const size_t sections = encoder->sections;
    const nbt_component* c = &code->description.component;
    /* The families' parity is the state itself. */
    const bool bare = nbt_parity_follows_state(code) && c->next_state[0][1] == 1 &&
                      c->parity[0][1] == 1;
    unsigned state = 0;
    for (size_t i = 0; i < sections; i++) {
        const unsigned input = nbt_input_map(code, encoder, i)[words[encoder->reads[i]]];
        parities[i] =
            bare ? state ^ input : t->state_to_parity[state] ^ t->word_to_parity[input];
        state ^= bare ? input : t->word_to_state[input];
    }
    const uint8_t offset = t->state_to_parity[encoder->circulation[state]];
    for (size_t i = 0; i < sections; i++)
        parities[i] ^= offset;
}

void nbt_encode_parities(const nbt_code* code, unsigned e, const uint8_t* words,
                         uint8_t* restrict parities)
{
    const nbt_trellis* t = &code->trellis;
    const nbt_encoder_layout* encoder = &code->encoder[e];
    const nbt_component* c = &code->description.component;
    if (encoder->circulation && c->memory == 1 && c->next_state[0][0] == 1) {
        accumulate(code, encoder, words, parities);
        return;
    }
    unsigned state =
        encoder->circulation ? encoder->circulation[nbt_last_state(code, e, words)] : 0;
    for (size_t i = 0; i < encoder->sections; i++) {
        const unsigned input = nbt_input_map(code, encoder, i)[words[encoder->reads[i]]];
        parities[i] = t->state_to_parity[state] ^ t->word_to_parity[input];
        state = t->state_to_state[state] ^ t->word_to_state[input];
    }
}

void nbt_encode_with(const nbt_code* code, const uint8_t* bits, size_t start,
                     size_t count, uint8_t* restrict mother, uint8_t* restrict symbols)
{
    nbt_message_to_words(code, bits, mother);
    nbt_close_trellises(code, mother);
    for (unsigned e = 0; e < code->description.encoders; e++) {
        uint8_t* parities = mother + code->encoder[e].first_parity;
        nbt_encode_parities(code, e, mother, parities);
        split(&code->field, parities, code->encoder[e].sections,
              code->description.component.outputs);
    }
    split(&code->field, mother, code->words, code->description.component.inputs);

    /* Information symbols go first, as they are. */
    const size_t systematic = nbt_live_words(&code->description);
    const size_t plain = nbt_min(count, nbt_max(systematic, start) - start);
    if (plain)
        memcpy(symbols, mother + start, plain);
    for (size_t i = plain; i < count; i++) {
        const nbt_source source = nbt_code_source(code, start + i);
        symbols[i] = code->products[(size_t)source.multiplier << code->field.bits |
                                    mother[source.mother]];
    }
}

static nbt_status check_bits(const uint8_t* bits, size_t count, nbt_error* error)
{
    uint8_t any = 0;
    for (size_t i = 0; i < count; i++)
        any |= bits[i];
    for (size_t i = 0; any > 1 && i < count; i++)
        if (bits[i] > 1)
            return NBT_REFUSE(error, "bits must be 0 or 1, but bit %zu is %u", i,
                              bits[i]);
    return NBT_OK;
}

nbt_status nbt_encode_range(const nbt_code* code, const uint8_t* bits, size_t start,
                            size_t count, uint8_t* restrict symbols, nbt_error* error)
{
    NBT_REQUIRE(error, code, bits);
    if (count)
        NBT_REQUIRE(error, symbols);
    if (start > NBT_MAX_SYMBOLS || count > NBT_MAX_SYMBOLS - start)
        return NBT_REFUSE(error,
                          "start %zu and count %zu pass the limit of %d symbols a frame",
                          start, count, NBT_MAX_SYMBOLS);
    NBT_TRY(check_bits(bits, code->k, error));
    uint8_t* mother = calloc(code->mother_symbols, 1);
    if (!mother)
        return NBT_OUT_OF_MEMORY(error);

    nbt_encode_with(code, bits, start, count, mother, symbols);
    free(mother);
    return NBT_OK;
}

nbt_status nbt_encode(const nbt_code* code, const uint8_t* bits, uint8_t* symbols,
                      nbt_error* error)
{
    return nbt_encode_range(code, bits, 0, nbt_code_n(code), symbols, error);
}
