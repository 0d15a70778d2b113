/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the trellises start and end: circulation states and closing bits. */
#include "base/integers.h"
#include "base/status.h"
#include "layout.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_STATES = 1 << NBT_MAX_STATE_BITS, LENGTH_SEARCH = 8 };

const char* nbt_termination_name(unsigned termination)
{
    static const char* const names[] = {"tail-biting", "zero", "semi", "interleaved"};
    return termination < sizeof names / sizeof *names ? names[termination] : NULL;
}

unsigned nbt_last_state(const nbt_code* code, unsigned e, const uint8_t* words)
{
    const nbt_trellis* t = &code->trellis;
    const nbt_encoder_layout* encoder = &code->encoder[e];
    unsigned state = 0;
    for (size_t i = 0; i < encoder->sections; i++) {
        const unsigned input = nbt_input_map(code, encoder, i)[words[encoder->reads[i]]];
        state = t->state_to_state[state] ^ t->word_to_state[input];
    }
    return state;
}

/* after[s] = the state that so many zero words lead to from s. */
static void idle(const nbt_trellis* t, size_t steps, uint16_t* after)
{
    uint16_t power[MAX_STATES], square[MAX_STATES];
    memcpy(power, t->state_to_state, sizeof power);
    for (unsigned s = 0; s < t->states; s++)
        after[s] = (uint16_t)s;
    for (; steps; steps >>= 1) {
        for (unsigned s = 0; s < t->states; s++) {
            after[s] = steps & 1 ? power[after[s]] : after[s];
            square[s] = power[power[s]];
        }
        memcpy(power, square, t->states * sizeof *power);
    }
}

/* Solves last = A^N wrap(last) + z for every z; false if some z has no solution. */
static bool circulate(const nbt_trellis* t, const nbt_encoder_layout* encoder,
                      size_t sections)
{
    uint16_t after[MAX_STATES];
    idle(t, sections, after);
    for (unsigned last = 1; last < t->states; last++) {
        const unsigned z = last ^ after[encoder->wrap[last]];
        if (!z)
            return false;
        encoder->circulation[z] = encoder->wrap[last];
    }
    return true;
}

static nbt_status plan_tail_biting(nbt_code* code, unsigned e, nbt_error* error)
{
    const nbt_trellis* t = &code->trellis;
    const nbt_field* field = &code->field;
    nbt_encoder_layout* encoder = &code->encoder[e];
    encoder->wrap = NBT_TAKE(&code->arena, uint16_t, t->states);
    encoder->circulation = NBT_TAKE(&code->arena, uint16_t, t->states);
    if (code->arena.failed)
        return NBT_OUT_OF_MEMORY(error);
    const unsigned wrap = code->description.encoder[e].wrap;
    for (unsigned s = 1; s < t->states; s++)
        encoder->wrap[s] =
            (uint16_t)(encoder->wrap[s >> field->bits] << field->bits |
                       nbt_field_multiply(field, wrap, s & (field->size - 1)));

    const size_t length = encoder->sections;
    if (circulate(t, encoder, length))
        return NBT_OK;
    size_t below = 0, above = 0;
    for (size_t d = LENGTH_SEARCH; d; d--) {
        below = d < length && circulate(t, encoder, length - d) ? length - d : below;
        above = circulate(t, encoder, length + d) ? length + d : above;
    }
    if (below && above)
        return NBT_REFUSE(error,
                          "%zu words have no circulation state, so the encoder cannot "
                          "tail-bite; the nearest lengths that have one are %zu and %zu",
                          length, below, above);
    return NBT_REFUSE(error,
                      "%zu words have no circulation state, nor have the lengths near "
                      "it; use other feedback or another termination",
                      length);
}

/* effects[word][bit] = the last states of the closed encoders, side by side. */
static void tabulate_effects(const nbt_code* code, uint32_t* effects)
{
    const nbt_trellis* t = &code->trellis;
    for (unsigned e = 0; e < code->description.encoders; e++) {
        const nbt_encoder_layout* encoder = &code->encoder[e];
        uint16_t response[1 << NBT_MAX_WORD_BITS];
        memcpy(response, t->word_to_state, sizeof response);
        for (size_t i = encoder->sections; encoder->ends_at_zero && i--;) {
            const uint8_t* map = nbt_input_map(code, encoder, i);
            for (unsigned b = 0; b < code->word_bits; b++)
                effects[encoder->reads[i] * code->word_bits + b] ^=
                    (uint32_t)response[map[1u << b]] << e * NBT_MAX_STATE_BITS;
            for (unsigned u = 0; u < t->words; u++)
                response[u] = t->state_to_state[response[u]];
        }
    }
}

/* Cancels what the closing bits can of `effect`, and returns the bits that it takes. */
static uint32_t eliminate(const nbt_closing* closing, uint32_t* effect)
{
    uint32_t combination = 0;
    for (unsigned j = 0; j < closing->count; j++) {
        if ((*effect ^ closing->bit[j].effect) < *effect) {
            *effect ^= closing->bit[j].effect;
            combination ^= closing->bit[j].combination;
        }
    }
    return combination;
}

/* Takes each bit of a word that reaches end states which those before do not. */
static void recruit(nbt_code* code, const uint32_t* effects, uint32_t word)
{
    nbt_closing* closing = &code->closing;
    for (unsigned b = 0; b < code->word_bits; b++) {
        uint32_t effect = effects[word * code->word_bits + b];
        const uint32_t combination = eliminate(closing, &effect);
        if (!effect)
            continue;
        const unsigned j = closing->count++;
        closing->bit[j].word = word;
        closing->bit[j].mask = (uint8_t)(1u << b);
        closing->bit[j].effect = effect;
        closing->bit[j].combination = combination | 1u << j;
        code->payload_mask[word] &= (uint8_t) ~(1u << b);
        code->zero_mask[word] &= (uint8_t) ~(1u << b);
    }
}

static nbt_status plan_closing(nbt_code* code, nbt_error* error)
{
    uint32_t* effects = calloc(code->words * code->word_bits, sizeof *effects);
    if (!effects)
        return NBT_OUT_OF_MEMORY(error);
    tabulate_effects(code, effects);
    /* From the ends backwards, so that a zero tail, where there is one, does it all. */
    const size_t longest = nbt_longest_encoder(code);
    for (size_t back = 1; back <= longest; back++) {
        for (unsigned e = 0; e < 2; e++) {
            const nbt_encoder_layout* encoder = &code->encoder[e];
            if (encoder->ends_at_zero && back <= encoder->sections)
                recruit(code, effects, encoder->reads[encoder->sections - back]);
        }
    }
    free(effects);
    return NBT_OK;
}

nbt_status nbt_plan_termination(nbt_code* code, nbt_error* error)
{
    const nbt_description* d = &code->description;
    for (unsigned e = 0; e < d->encoders; e++) {
        if (d->termination == NBT_TAIL_BITING)
            NBT_TRY(plan_tail_biting(code, e, error));
        else
            code->encoder[e].ends_at_zero =
                e == 0 || d->termination != NBT_SEMI_TERMINATED;
    }
    return d->termination == NBT_TAIL_BITING ? NBT_OK : plan_closing(code, error);
}

void nbt_close_trellises(const nbt_code* code, uint8_t* words)
{
    uint32_t ends = 0;
    for (unsigned e = 0; e < 2; e++)
        if (code->encoder[e].ends_at_zero)
            ends |= nbt_last_state(code, e, words) << e * NBT_MAX_STATE_BITS;
    const uint32_t combination = eliminate(&code->closing, &ends);
    for (unsigned j = 0; j < code->closing.count; j++)
        if (combination >> j & 1)
            words[code->closing.bit[j].word] ^= code->closing.bit[j].mask;
}
