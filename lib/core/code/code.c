/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a description to a code. */
#include "base/status.h"
#include "layout.h"

#include <string.h>

enum { DEFAULT_ITERATIONS = 8 };

static const char* usual_modulation(unsigned field_bits)
{
    static const char* const names[] = {"bpsk", "qpsk",  "8psk", "16qam",
                                        "bpsk", "64qam", "bpsk", "256qam"};
    return names[field_bits - 1];
}

static const char* copy_text(nbt_arena* arena, const char* text, const char* otherwise)
{
    return text && *text ? nbt_arena_copy(arena, text, strlen(text) + 1, 1) : otherwise;
}

static void fill_defaults(nbt_description* d, const nbt_field* field)
{
    d->component.field_polynomial = field->polynomial;
    d->iterations = d->iterations ? d->iterations : DEFAULT_ITERATIONS;
    for (unsigned e = 0; e < 2; e++) {
        nbt_encoder_description* encoder = &d->encoder[e];
        encoder->sections = encoder->sections ? encoder->sections : d->words;
        encoder->wrap = encoder->wrap ? encoder->wrap : 1;
        if (e >= d->encoders)
            *encoder = (nbt_encoder_description){0};
    }
}

static void own_description(nbt_code* code)
{
    nbt_arena* arena = &code->arena;
    nbt_description* d = &code->description;
    d->name = copy_text(arena, d->name, "custom");
    d->modulation =
        copy_text(arena, d->modulation,
                  nbt_is_shaped(d) ? NBT_SHAPED : usual_modulation(code->field.bits));
    for (unsigned i = 0; i < d->encoders; i++) {
        nbt_encoder_description* e = &d->encoder[i];
        e->reads = nbt_arena_copy(arena, e->reads, e->sections, sizeof *e->reads);
        e->input_multipliers =
            nbt_arena_copy(arena, e->input_multipliers, e->sections, 1);
        e->parity_multipliers =
            nbt_arena_copy(arena, e->parity_multipliers, e->sections, 1);
        e->bit_orders =
            nbt_arena_copy(arena, e->bit_orders, e->bit_order_period, code->word_bits);
        e->keep = nbt_arena_copy(arena, e->keep, e->keep_period, 1);
    }
}

/* Map `index` of an encoder: a row of its bit orders, or else a multiplier. */
static unsigned map_word(const nbt_code* code, const nbt_encoder_description* encoder,
                         size_t index, unsigned word)
{
    const unsigned width = code->word_bits;
    unsigned result = 0;
    if (encoder->bit_orders) {
        for (unsigned j = 0; j < width; j++)
            result = result << 1 |
                     (word >> (width - 1 - encoder->bit_orders[index * width + j]) & 1);
        return result;
    }
    for (unsigned at = 0; at < width; at += code->field.bits)
        result |= (unsigned)nbt_field_multiply(&code->field, (unsigned)index,
                                               word >> at & (code->field.size - 1))
                  << at;
    return result;
}

static void unfold_encoder(nbt_code* code, unsigned e, size_t tail)
{
    const nbt_encoder_description* from = &code->description.encoder[e];
    nbt_encoder_layout* to = &code->encoder[e];
    const size_t maps = from->bit_orders          ? from->bit_order_period
                        : from->input_multipliers ? code->field.size
                                                  : 2;
    to->sections = from->sections + tail;
    to->first_parity = code->mother_symbols;
    code->mother_symbols += to->sections * code->description.component.outputs;
    to->reads = NBT_TAKE(&code->arena, uint32_t, to->sections);
    to->map_index = NBT_TAKE(&code->arena, uint8_t, to->sections);
    to->maps = NBT_TAKE(&code->arena, uint8_t, maps << code->word_bits);
    if (code->arena.failed)
        return;
    for (size_t i = 0; i < maps << code->word_bits; i++)
        to->maps[i] = (uint8_t)map_word(code, from, i >> code->word_bits,
                                        (unsigned)i & (code->trellis.words - 1));
    for (size_t i = 0; i < to->sections; i++) {
        const bool in_tail = i >= from->sections;
        if (in_tail)
            to->reads[i] =
                (uint32_t)(code->description.words + e * tail + i - from->sections);
        else
            to->reads[i] = from->reads ? from->reads[i] : (uint32_t)i;
        if (from->bit_orders)
            to->map_index[i] = (uint8_t)(i % from->bit_order_period);
        else
            to->map_index[i] =
                from->input_multipliers && !in_tail ? from->input_multipliers[i] : 1;
    }
}

static nbt_status unfold(nbt_code* code, nbt_error* error)
{
    const nbt_description* d = &code->description;
    const size_t q = code->field.size;
    const size_t tail = nbt_tail_words(d);
    code->words = d->words + d->encoders * tail;
    code->mother_symbols = code->words * d->component.inputs;
    for (unsigned e = 0; e < d->encoders; e++)
        unfold_encoder(code, e, tail);
    code->products = NBT_TAKE(&code->arena, uint8_t, q * q);
    code->payload_mask = NBT_TAKE(&code->arena, uint8_t, code->words);
    code->zero_mask = NBT_TAKE(&code->arena, uint8_t, code->words);
    if (code->arena.failed)
        return NBT_OUT_OF_MEMORY(error);

    for (size_t i = 0; i < q * q; i++)
        code->products[i] =
            nbt_field_multiply(&code->field, (unsigned)(i / q), (unsigned)(i % q));
    const uint8_t all = (uint8_t)(code->trellis.words - 1);
    const size_t live = nbt_live_words(d);
    memset(code->payload_mask, all, live);
    code->payload_mask[live - 1] &= (uint8_t)(all << d->shortened_bits % code->word_bits);
    for (size_t w = 0; w < code->words; w++)
        code->zero_mask[w] = all ^ code->payload_mask[w];
    return NBT_OK;
}

static nbt_status count_message(nbt_code* code, nbt_error* error)
{
    const nbt_description* d = &code->description;
    if (nbt_is_shaped(d)) {
        code->k = d->shaping.message_bits;
        return nbt_matcher_init(&code->matcher, &d->shaping, code->field.bits,
                                code->k + code->crc.bits, nbt_live_words(d), &code->arena,
                                error);
    }
    size_t payload = 0;
    for (size_t w = 0; w < code->words; w++)
        payload += (size_t)__builtin_popcount(code->payload_mask[w]);
    if (payload <= code->crc.bits)
        return NBT_REFUSE(error,
                          "the frame's %zu free bits leave no message beside a crc of %u",
                          payload, code->crc.bits);
    code->k = payload - code->crc.bits;
    while (code->whole_words < code->k / code->word_bits &&
           code->payload_mask[code->whole_words] == code->trellis.words - 1)
        code->whole_words++;
    return NBT_OK;
}

static nbt_status build(nbt_code* code, nbt_error* error)
{
    nbt_description* d = &code->description;
    NBT_TRY(nbt_trellis_init(&code->trellis, &d->component, error));
    NBT_TRY(nbt_field_init(&code->field, d->component.field_bits,
                           d->component.field_polynomial, error));
    NBT_TRY(nbt_crc_init(&code->crc, d->crc_bits, error));
    code->word_bits = nbt_word_bits(d);
    fill_defaults(d, &code->field);
    NBT_TRY(nbt_check_description(d, &code->field, error));
    own_description(code);
    NBT_TRY(unfold(code, error));
    NBT_TRY(nbt_plan_termination(code, error));
    NBT_TRY(count_message(code, error));
    NBT_TRY(nbt_plan_transmission(code, error));
    if (code->n > NBT_MAX_SYMBOLS)
        return NBT_REFUSE(error, "%zu coded symbols pass the limit of %d", code->n,
                          NBT_MAX_SYMBOLS);
    return NBT_OK;
}

nbt_status nbt_code_from_description(nbt_code** code, const nbt_description* description,
                                     nbt_error* error)
{
    NBT_REQUIRE(error, code);
    *code = NULL;
    NBT_REQUIRE(error, description);
    nbt_arena arena = {0};
    *code = NBT_TAKE(&arena, nbt_code, 1);
    if (!*code)
        return NBT_OUT_OF_MEMORY(error);
    (*code)->arena = arena;
    (*code)->description = *description;
    const nbt_status status = build(*code, error);
    if (status != NBT_OK) {
        nbt_code_destroy(*code);
        *code = NULL;
    }
    return status;
}

void nbt_code_destroy(nbt_code* code)
{
    if (code)
        nbt_arena_free(&code->arena);
}

const nbt_description* nbt_code_description(const nbt_code* code)
{
    return code ? &code->description : NULL;
}
size_t nbt_code_k(const nbt_code* code)
{
    return code ? code->k : 0;
}
size_t nbt_code_n(const nbt_code* code)
{
    return code ? code->n : 0;
}
unsigned nbt_code_q(const nbt_code* code)
{
    return code ? code->field.size : 0;
}
