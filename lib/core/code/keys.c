/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "keys.h"

#include "base/integers.h"
#include "base/status.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { MOST_K = 65536, MOST_DIGITS = 9 };

typedef struct {
    uint64_t numerator, denominator;
} fraction;

static const fraction lowest_rate = {1, 12}, highest_rate = {9, 10};

static bool below(fraction a, fraction b)
{
    return a.numerator * b.denominator < b.numerator * a.denominator;
}

/* Appends up to MOST_DIGITS digits to `value`; returns 10 to the power of their count. */
static uint64_t scan_digits(const char** text, uint64_t* value)
{
    uint64_t scale = 1;
    for (unsigned i = 0; i < MOST_DIGITS && isdigit((unsigned char)**text); i++) {
        *value = 10 * *value + (uint64_t)(*(*text)++ - '0');
        scale *= 10;
    }
    return scale;
}

/* `range` words the bounds for the message. */
static nbt_status read_fraction(nbt_parameters* p, const char* key, fraction least,
                                fraction most, const char* range, fraction* value,
                                nbt_error* error)
{
    enum { MOST_WHOLE_PART = 99 }; /* so that no product in below() overflows */
    const char *text = nbt_text_parameter(p, key), *at = text;
    *value = (fraction){0, 0};
    scan_digits(&at, &value->numerator);
    const char mark = *at;
    at += mark != '\0';
    if (mark == '/')
        scan_digits(&at, &value->denominator);
    else if ((mark == '.' || !mark) && value->numerator <= MOST_WHOLE_PART)
        value->denominator = scan_digits(&at, &value->numerator);
    if (mark == '.' && isdigit((unsigned char)*at) && value->denominator)
        return NBT_REFUSE(error,
                          "the %s '%.40s' has more than %d decimals; write a fraction, "
                          "such as 2/3",
                          key, text, MOST_DIGITS);
    if (*at || !value->denominator || below(*value, least) || below(most, *value))
        return NBT_REFUSE(error,
                          "%s must be a fraction or a decimal from %s, not '%.40s'", key,
                          range, text);
    return NBT_OK;
}

nbt_status nbt_read_family_keys(nbt_parameters* p, uint32_t least_k, unsigned crc_bits,
                                nbt_family_keys* keys, nbt_error* error)
{
    if (nbt_user_gave(p, "q"))
        return NBT_REFUSE(error, "the key 'q' does not apply: the name, gf16, gf64 or "
                                 "gf256, sets the field");
    const char* version = nbt_text_parameter(p, "v");
    if (strcmp(version, "1") != 0)
        return NBT_REFUSE(error, "this release knows the construction v=1, not v=%.40s",
                          version);
    uint32_t q = 0, k = 0;
    NBT_TRY(nbt_number_parameter(p, "q", 16, 256, &q, error));
    NBT_TRY(nbt_number_parameter(p, "k", least_k, MOST_K, &k, error));
    const bool by_rate = nbt_user_gave(p, "rate") || nbt_user_gave(p, "n");
    const bool by_load = nbt_user_gave(p, "bits") || nbt_user_gave(p, "samples");
    if (by_rate && by_load)
        return NBT_REFUSE(error,
                          "give the code bits or samples, which shape it, or a rate "
                          "or a length n, which do not; not both");
    *keys = (nbt_family_keys){.symbol_bits = (unsigned)__builtin_ctz(q),
                              .k = k,
                              .payload = k + crc_bits,
                              .shaped =
                                  by_load || (!by_rate && nbt_text_parameter(p, "bits"))};
    if (!keys->shaped && nbt_user_gave(p, "peak"))
        return NBT_REFUSE(error, "peak bounds a shaped code, so it needs the key bits");
    return NBT_OK;
}

/* The fewest items that carry `bits`, at no more than `each` for one. */
static size_t items_at(fraction each, size_t bits)
{
    return (size_t)((bits * each.denominator + each.numerator - 1) / each.numerator);
}

static size_t length_at(fraction rate, const nbt_family_keys* keys)
{
    return items_at((fraction){rate.numerator * keys->symbol_bits, rate.denominator},
                    keys->payload);
}

nbt_status nbt_read_length(nbt_parameters* p, const nbt_family_keys* keys, size_t* n,
                           nbt_error* error)
{
    if (!nbt_user_gave(p, "n")) {
        fraction rate;
        NBT_TRY(read_fraction(p, "rate", lowest_rate, highest_rate, "1/12 to 9/10", &rate,
                              error));
        *n = length_at(rate, keys);
        return NBT_OK;
    }
    if (nbt_user_gave(p, "rate"))
        return NBT_REFUSE(error, "give the code a rate or a length n, not both");
    uint32_t given = 0;
    NBT_TRY(nbt_number_parameter(p, "n", 1, NBT_MAX_SYMBOLS, &given, error));
    const size_t least = length_at(highest_rate, keys),
                 most = length_at(lowest_rate, keys);
    if (given < least || given > most)
        return NBT_REFUSE(error,
                          "n is %u, but %zu bits take %zu to %zu symbols, at rates from "
                          "9/10 to 1/12",
                          given, keys->payload, least, most);
    *n = given;
    return NBT_OK;
}

nbt_status nbt_read_samples(nbt_parameters* p, const nbt_family_keys* keys,
                            unsigned least_load, unsigned most_load, size_t* samples,
                            nbt_error* error)
{
    const fraction least = {least_load, 100}, most = {most_load, 100};
    char range[32];
    snprintf(range, sizeof range, "%u.%02u to %u.%02u", least_load / 100,
             least_load % 100, most_load / 100, most_load % 100);
    if (!nbt_user_gave(p, "samples")) {
        fraction bits;
        NBT_TRY(read_fraction(p, "bits", least, most, range, &bits, error));
        *samples = items_at(bits, keys->k);
        return NBT_OK;
    }
    if (nbt_user_gave(p, "bits"))
        return NBT_REFUSE(error, "give the code bits or samples, not both");
    uint32_t given = 0;
    NBT_TRY(nbt_number_parameter(p, "samples", 1, NBT_MAX_SYMBOLS, &given, error));
    const size_t fewest = items_at(most, keys->k),
                 longest = items_at(least, keys->payload);
    if (given < fewest || given > longest)
        return NBT_REFUSE(
            error, "samples is %u, but %zu bits take %zu to %zu, at %s bits a sample",
            given, keys->k, fewest, longest, range);
    *samples = given;
    return NBT_OK;
}

nbt_status nbt_read_peak(nbt_parameters* p, unsigned* tenths, nbt_error* error)
{
    fraction peak = {0, 1};
    if (nbt_user_gave(p, "peak"))
        NBT_TRY(read_fraction(p, "peak", (fraction){1, 1}, (fraction){30, 1},
                              "1 to 30 dB", &peak, error));
    *tenths = (unsigned)(10 * peak.numerator / peak.denominator);
    return NBT_OK;
}
