/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What makes a description valid. */
#include <nbturbo/interleaver.h>

#include "base/status.h"
#include "layout.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_BIT_ORDERS = 256 };

static nbt_status check_multipliers(const char* name, const uint8_t* values, size_t count,
                                    unsigned q, nbt_error* error)
{
    for (size_t i = 0; values && i < count; i++)
        if (!values[i] || values[i] >= q)
            return NBT_REFUSE(error, "%s[%zu] is %u, but must be 1 to %u", name, i,
                              values[i], q - 1);
    return NBT_OK;
}

static nbt_status check_bit_orders(const nbt_encoder_description* encoder,
                                   unsigned word_bits, nbt_error* error)
{
    if (!encoder->bit_orders)
        return NBT_OK;
    if (encoder->input_multipliers)
        return NBT_REFUSE(error,
                          "an encoder takes bit_orders or input_multipliers, not both");
    if (encoder->bit_order_period < 1 || encoder->bit_order_period > MAX_BIT_ORDERS)
        return NBT_REFUSE(error, "bit_orders has %zu rows, but must have 1 to %d",
                          encoder->bit_order_period, MAX_BIT_ORDERS);
    for (size_t row = 0; row < encoder->bit_order_period; row++) {
        unsigned seen = 0;
        for (unsigned j = 0; j < word_bits; j++) {
            const unsigned bit = encoder->bit_orders[row * word_bits + j];
            seen |= bit < word_bits ? 1u << bit : 0;
        }
        if (seen != (1u << word_bits) - 1)
            return NBT_REFUSE(error, "row %zu of bit_orders is no permutation of 0 to %u",
                              row, word_bits - 1);
    }
    return NBT_OK;
}

static nbt_status check_encoder(const nbt_description* d,
                                const nbt_encoder_description* encoder, nbt_error* error)
{
    const unsigned q = 1u << d->component.field_bits;
    if (encoder->sections > NBT_MAX_SECTIONS)
        return NBT_REFUSE(error, "%zu sections pass the limit of %d", encoder->sections,
                          NBT_MAX_SECTIONS);
    if (encoder->sections != d->words && !(d->irregular && encoder->reads))
        return NBT_REFUSE(error,
                          "an encoder has %zu sections, but the frame has %zu words",
                          encoder->sections, d->words);
    if (encoder->reads && !d->irregular)
        NBT_TRY(nbt_interleaver_check(encoder->reads, d->words, error));
    NBT_TRY(check_multipliers("input_multipliers", encoder->input_multipliers,
                              encoder->sections, q, error));
    NBT_TRY(check_multipliers("parity_multipliers", encoder->parity_multipliers,
                              encoder->sections, q, error));
    NBT_TRY(check_bit_orders(encoder, nbt_word_bits(d), error));
    if (encoder->keep &&
        (encoder->keep_period < 1 || encoder->keep_period > NBT_MAX_SYMBOLS))
        return NBT_REFUSE(error, "keep has %zu entries, but must have 1 to %d",
                          encoder->keep_period, NBT_MAX_SYMBOLS);
    if (encoder->wrap >= q)
        return NBT_REFUSE(error, "wrap is %u, but GF(%u) ends at %u", encoder->wrap, q,
                          q - 1);
    if (encoder->wrap > 1 && d->termination != NBT_TAIL_BITING)
        return NBT_REFUSE(error, "wrap needs the termination tail-biting");
    return NBT_OK;
}

static nbt_status count_reads(const nbt_description* d, uint8_t* times, nbt_error* error)
{
    for (unsigned e = 0; e < d->encoders; e++) {
        for (size_t i = 0; i < d->encoder[e].sections; i++) {
            const size_t word = d->encoder[e].reads ? d->encoder[e].reads[i] : i;
            if (word >= d->words)
                return NBT_REFUSE(
                    error, "step %zu of encoder %u reads word %zu, but the last is %zu",
                    i, e + 1, word, d->words - 1);
            if (++times[word] > NBT_MAX_READS)
                return NBT_REFUSE(error, "word %zu is read more than %d times", word,
                                  NBT_MAX_READS);
        }
    }
    for (size_t word = 0; word < d->words; word++)
        if (!times[word])
            return NBT_REFUSE(error, "no encoder reads word %zu", word);
    return NBT_OK;
}

static nbt_status check_reads(const nbt_description* d, nbt_error* error)
{
    uint8_t* times = calloc(d->words, 1);
    const nbt_status status =
        times ? count_reads(d, times, error) : NBT_OUT_OF_MEMORY(error);
    free(times);
    return status;
}

/* Each lane's steps must repeat those of the lane before: on the next word of each
 * column, with inputs times 1 / wrap and parities times wrap. */
static nbt_status check_lanes(const nbt_encoder_description* e, const nbt_field* field,
                              nbt_error* error)
{
    const size_t period = e->sections / NBT_LIFTING;
    if (!e->reads || !e->input_multipliers || !e->parity_multipliers || !e->keep ||
        e->sections % NBT_LIFTING || e->keep_period != period || !e->keep[period - 1])
        return NBT_REFUSE(
            error,
            "with lifting, each encoder needs an interleaver and both "
            "multipliers for %d equal lanes, and one lane's keep, ending in 1",
            NBT_LIFTING);
    for (size_t i = period; i < e->sections; i++) {
        const uint32_t before = e->reads[i - period], lane = before % NBT_LIFTING;
        if (e->reads[i] != before - lane + (lane + 1) % NBT_LIFTING ||
            e->input_multipliers[i - period] !=
                nbt_field_multiply(field, e->input_multipliers[i], e->wrap) ||
            e->parity_multipliers[i] !=
                nbt_field_multiply(field, e->parity_multipliers[i - period], e->wrap))
            return NBT_REFUSE(error,
                              "with lifting, step %zu must repeat step %zu one lane on",
                              i, i - period);
    }
    return NBT_OK;
}

static nbt_status check_lifting(const nbt_description* d, const nbt_field* field,
                                nbt_error* error)
{
    const nbt_component* c = &d->component;
    if (d->lifting != NBT_LIFTING)
        return NBT_REFUSE(error, "lifting is %d or 0, not %u", NBT_LIFTING, d->lifting);
    if (field->size != 16 || !nbt_is_memory1(c) || c->next_state[0][0] != 1 ||
        c->next_state[0][1] != 1 || c->parity[0][0] != 1 || c->parity[0][1] != 1 ||
        d->encoders != 2 || d->termination != NBT_TAIL_BITING || d->words % NBT_LIFTING)
        return NBT_REFUSE(
            error,
            "lifting needs two tail-biting accumulators over GF(16), with a1 "
            "= a2 = 1 and a3 = 0, and a multiple of %d words",
            NBT_LIFTING);
    NBT_TRY(check_lanes(&d->encoder[0], field, error));
    return check_lanes(&d->encoder[1], field, error);
}

/* Whether from `least` to `most` levels rise from above 0, and zeros follow them. */
static bool levels_rise(const uint16_t* levels, unsigned least, unsigned most)
{
    unsigned count = 0;
    while (count < most && levels[count] > (count ? levels[count - 1] : 0))
        count++;
    for (unsigned j = count; j < NBT_SHAPED_LEVELS; j++)
        if (levels[j])
            return false;
    return count >= least;
}

static nbt_status check_shaping(const nbt_description* d, nbt_error* error)
{
    const nbt_shaping* s = &d->shaping;
    const unsigned bits = d->component.field_bits;
    if (!(s->axes == 1 && bits == 4) && !(s->axes == 2 && bits >= 4 && bits % 2 == 0))
        return NBT_REFUSE(
            error,
            "shaping takes GF(16) on 1 axis, or GF(16), GF(64) or GF(256) on "
            "2, not GF(%u) on %u",
            1u << bits, s->axes);
    if (d->component.inputs != 1 || d->termination != NBT_TAIL_BITING ||
        d->shortened_bits % bits)
        return NBT_REFUSE(error, "shaping needs one input, tail-biting and whole words");
    if (s->message_bits > NBT_MAX_SHAPED_BITS - d->crc_bits)
        return NBT_REFUSE(error,
                          "%zu message bits and their crc pass shaping's limit of %d",
                          s->message_bits, NBT_MAX_SHAPED_BITS);
    const unsigned count = nbt_shaped_level_count(s, bits);
    if (!levels_rise(s->word_levels, 1, count) ||
        !levels_rise(s->parity_levels, count, count))
        return NBT_REFUSE(error,
                          "shaping needs %u rising parity_levels above 0, and at most as "
                          "many word_levels",
                          count);
    if (d->modulation && *d->modulation && strcmp(d->modulation, NBT_SHAPED) != 0)
        return NBT_REFUSE(error, "a shaped code has its own points, not those of %.40s",
                          d->modulation);
    return NBT_OK;
}

nbt_status nbt_check_description(const nbt_description* d, const nbt_field* field,
                                 nbt_error* error)
{
    const unsigned word_bits = nbt_word_bits(d);
    if (d->words < 2 || d->words > NBT_MAX_WORDS)
        return NBT_REFUSE(error, "a frame has 2 to %d words, not %zu", NBT_MAX_WORDS,
                          d->words);
    if (d->encoders < 1 || d->encoders > 2)
        return NBT_REFUSE(error, "a code has 1 or 2 encoders, not %u", d->encoders);
    if (!nbt_termination_name(d->termination))
        return NBT_REFUSE(error, "there is no termination %d", (int)d->termination);
    if (d->lifting && d->shortened_bits >= d->lifting * word_bits)
        return NBT_REFUSE(error, "shortened_bits is %u, but a column has only %u bits",
                          d->shortened_bits, d->lifting * word_bits);
    if (!d->lifting && d->shortened_bits >= word_bits)
        return NBT_REFUSE(error, "shortened_bits is %u, but a word has only %u bits",
                          d->shortened_bits, word_bits);
    if (d->shortened_bits && d->termination > NBT_ZERO_TAIL)
        return NBT_REFUSE(error, "shortening needs the termination tail-biting or zero");
    if (d->iterations > NBT_MAX_ITERATIONS)
        return NBT_REFUSE(error, "%u iterations pass the limit of %d", d->iterations,
                          NBT_MAX_ITERATIONS);
    if (d->extension > NBT_MAX_SYMBOLS)
        return NBT_REFUSE(error, "an extension of %zu passes the limit of %d symbols",
                          d->extension, NBT_MAX_SYMBOLS);
    for (unsigned e = 0; e < d->encoders; e++)
        NBT_TRY(check_encoder(d, &d->encoder[e], error));
    NBT_TRY(check_reads(d, error));
    if (d->lifting)
        NBT_TRY(check_lifting(d, field, error));
    return nbt_is_shaped(d) ? check_shaping(d, error) : NBT_OK;
}
