/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What makes a description valid. */
#include <nbturbo/interleaver.h>

#include "base/status.h"
#include "layout.h"

#include <stdlib.h>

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

nbt_status nbt_check_description(const nbt_description* d, nbt_error* error)
{
    const unsigned word_bits = nbt_word_bits(d);
    if (d->words < 2 || d->words > NBT_MAX_WORDS)
        return NBT_REFUSE(error, "a frame has 2 to %d words, not %zu", NBT_MAX_WORDS,
                          d->words);
    if (d->encoders < 1 || d->encoders > 2)
        return NBT_REFUSE(error, "a code has 1 or 2 encoders, not %u", d->encoders);
    if (!nbt_termination_name(d->termination))
        return NBT_REFUSE(error, "there is no termination %d", (int)d->termination);
    if (d->shortened_bits >= word_bits)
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
    return check_reads(d, error);
}
