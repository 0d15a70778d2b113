/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The description that a list of general keys stands for. */
#include <nbturbo/interleaver.h>

#include "base/integers.h"
#include "base/status.h"
#include "parameters.h"
#include "shape.h"

#include <string.h>

static nbt_status list_parameter(nbt_parameters* p, const char* key, unsigned base,
                                 nbt_list* list, nbt_error* error)
{
    return nbt_parse_list(key, nbt_text_parameter(p, key), base, list, error);
}

/* Binary polynomials in octal, feedback first; the top bit is D^0. */
static nbt_status read_octal(const nbt_list* octal, nbt_component* component,
                             nbt_error* error)
{
    const unsigned memory = 31 - (unsigned)__builtin_clz(octal->value[0] | 1);
    uint32_t coefficients[NBT_MAX_LIST * 32];
    for (size_t r = 0; r < octal->count; r++) {
        if (octal->value[r] >> memory > 1)
            return NBT_REFUSE(error, "the polynomial %o is longer than the feedback, %o",
                              octal->value[r], octal->value[0]);
        for (unsigned j = 0; j <= memory; j++)
            coefficients[r * (memory + 1) + j] = octal->value[r] >> (memory - j) & 1;
    }
    return nbt_component_polynomials(component, 1, 0, (unsigned)octal->count - 1, memory,
                                     coefficients, error);
}

static nbt_status read_polynomials(nbt_parameters* p, unsigned bits, unsigned polynomial,
                                   nbt_component* component, nbt_error* error)
{
    uint32_t coefficients[(NBT_MAX_WORD_BITS + 1) * NBT_MAX_LIST];
    size_t length = 0;
    unsigned rows = 0;
    for (; rows <= NBT_MAX_WORD_BITS; rows++) {
        const char key[] = {'g', (char)('0' + rows), '\0'};
        nbt_list row;
        NBT_TRY(list_parameter(p, key, 10, &row, error));
        if (!row.count)
            break;
        if (rows && row.count != length)
            return NBT_REFUSE(error, "%s has %zu coefficients, but g0 has %zu", key,
                              row.count, length);
        length = row.count;
        memcpy(coefficients + rows * length, row.value, length * sizeof *row.value);
    }
    return nbt_component_polynomials(component, bits, polynomial, rows - 1,
                                     (unsigned)length - 1, coefficients, error);
}

static nbt_status read_component(nbt_parameters* p, nbt_component* component,
                                 nbt_error* error)
{
    nbt_list octal;
    NBT_TRY(list_parameter(p, "octal", 8, &octal, error));
    if (octal.count)
        return read_octal(&octal, component, error);

    uint32_t q = 2, polynomial = 0, a1 = 0, a2 = 0, a3 = 0;
    NBT_TRY(nbt_number_parameter(p, "q", 2, 256, &q, error));
    NBT_TRY(nbt_number_parameter(p, "polynomial", 3, 511, &polynomial, error));
    if (q & (q - 1))
        return NBT_REFUSE(error, "q must be a power of two, not %u", q);
    const unsigned bits = (unsigned)__builtin_ctz(q);
    if (nbt_text_parameter(p, "g0"))
        return read_polynomials(p, bits, polynomial, component, error);
    NBT_TRY(nbt_number_parameter(p, "a1", 0, q - 1, &a1, error));
    NBT_TRY(nbt_number_parameter(p, "a2", 0, q - 1, &a2, error));
    NBT_TRY(nbt_number_parameter(p, "a3", 0, q - 1, &a3, error));
    return nbt_component_memory1(component, bits, polynomial, a1, a2, a3, error);
}

static const char* termination_choice(size_t index)
{
    return nbt_termination_name((unsigned)index);
}

static nbt_status read_termination(nbt_parameters* p, nbt_description* d,
                                   nbt_error* error)
{
    const char* name = nbt_text_parameter(p, "termination");
    if (!name)
        return NBT_OK;
    size_t index = 0;
    NBT_TRY(nbt_find_choice("termination", name, termination_choice, &index, error));
    d->termination = (nbt_termination)index;
    return NBT_OK;
}

static nbt_status read_size(nbt_parameters* p, nbt_description* d, nbt_error* error)
{
    const unsigned word_bits = nbt_word_bits(d);
    uint32_t words = 0, k = 0;
    NBT_TRY(nbt_number_parameter(p, "k", 1, NBT_MAX_WORDS * word_bits, &k, error));
    if (!k) {
        NBT_TRY(nbt_number_parameter(p, "words", 2, NBT_MAX_WORDS, &words, error));
        d->words = words;
        return NBT_OK;
    }
    if (d->termination > NBT_ZERO_TAIL)
        return NBT_REFUSE(error,
                          "the termination %s displaces message bits: give words, not k",
                          nbt_termination_name(d->termination));
    d->words = nbt_ceil_div(k + d->crc_bits, word_bits);
    d->shortened_bits = (unsigned)(d->words * word_bits - k - d->crc_bits);
    return NBT_OK;
}

static nbt_status read_interleaver(nbt_parameters* p, const char* text, uint32_t* table,
                                   size_t length, nbt_error* error)
{
    const char* slash = strchr(text, '/');
    nbt_list list, read, write;
    NBT_TRY(nbt_parse_list("interleaver", slash ? slash + 1 : NULL, 10, &list, error));
    const uint32_t* v = list.value;
    if (strncmp(text, "arp/", 4) == 0 && list.count >= 2)
        return nbt_interleaver_arp(table, length, v[0], v + 1, list.count - 1, error);
    if (strncmp(text, "qpp/", 4) == 0 && list.count == 2)
        return nbt_interleaver_qpp(table, length, v[0], v[1], error);
    if (strncmp(text, "drp/", 4) != 0 || list.count != 2)
        return NBT_REFUSE(error,
                          "interleaver must be arp/STEP/SHIFT/..., qpp/F1/F2, "
                          "drp/STEP/START or none, not '%.40s'",
                          text);
    NBT_TRY(list_parameter(p, "read", 10, &read, error));
    NBT_TRY(list_parameter(p, "write", 10, &write, error));
    return nbt_interleaver_drp(table, length, v[0], v[1], read.value, read.count,
                               write.value, write.count, error);
}

static nbt_status read_keep(nbt_parameters* p, const char* key, nbt_arena* arena,
                            nbt_encoder_description* encoder, nbt_error* error)
{
    const char* pattern = nbt_text_parameter(p, key);
    if (!pattern)
        return NBT_OK;
    if (!*pattern || pattern[strspn(pattern, "01")])
        return NBT_REFUSE(error, "%s must be a row of 0 and 1, not '%.40s'", key,
                          pattern);
    encoder->keep_period = strlen(pattern);
    uint8_t* keep = NBT_TAKE(arena, uint8_t, encoder->keep_period);
    if (!keep)
        return NBT_OUT_OF_MEMORY(error);
    for (size_t i = 0; pattern[i]; i++)
        keep[i] = pattern[i] == '1';
    encoder->keep = keep;
    return NBT_OK;
}

static nbt_status read_second_encoder(nbt_parameters* p, const char* interleaver,
                                      nbt_arena* arena, nbt_description* d,
                                      nbt_error* error)
{
    const unsigned word_bits = nbt_word_bits(d);
    nbt_encoder_description* encoder = &d->encoder[1];
    uint32_t* reads = NBT_TAKE(arena, uint32_t, d->words);
    uint8_t* order = NBT_TAKE(arena, uint8_t, word_bits);
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    NBT_TRY(read_interleaver(p, interleaver, reads, d->words, error));
    encoder->reads = reads;

    uint32_t rotate = 0;
    NBT_TRY(nbt_number_parameter(p, "rotate", 0, word_bits - 1, &rotate, error));
    if (rotate) {
        for (unsigned j = 0; j < word_bits; j++)
            order[j] = (uint8_t)((j + rotate) % word_bits);
        encoder->bit_orders = order;
        encoder->bit_order_period = 1;
    }
    return read_keep(p, "keep2", arena, encoder, error);
}

nbt_status nbt_describe_general(nbt_parameters* p, nbt_arena* arena, nbt_description* d,
                                nbt_error* error)
{
    NBT_TRY(read_component(p, &d->component, error));
    NBT_TRY(read_termination(p, d, error));
    NBT_TRY(read_size(p, d, error));
    NBT_TRY(read_keep(p, "keep1", arena, &d->encoder[0], error));
    const char* interleaver = nbt_text_parameter(p, "interleaver");
    d->encoders = interleaver && strcmp(interleaver, "none") != 0 ? 2 : 1;
    return d->encoders == 2 ? read_second_encoder(p, interleaver, arena, d, error)
                            : NBT_OK;
}
