/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The family gf64 and gf256: two accumulators whose multipliers change at every step.
 * Here a name's keys become the code's shape. */
#include "family.h"

#include "base/integers.h"
#include "base/status.h"
#include "parameters.h"

#include <ctype.h>
#include <string.h>

enum { LEAST_K = 32, MOST_K = 65536, MOST_DIGITS = 9 };

/* Below rate 1/3, further reads of a few words make new parities, which beat repeats. */
enum { READS_PER_HEAVY_WORD = 9, WORDS_PER_HEAVY_WORD = 8, LEAST_IRREGULAR_WORDS = 16 };

enum { LEAST_PLAIN_WORDS = 32 };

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

static nbt_status parse_rate(const char* text, fraction* rate, nbt_error* error)
{
    const char* at = text;
    *rate = (fraction){0, 0};
    scan_digits(&at, &rate->numerator);
    const char mark = *at;
    at += mark != '\0';
    if (mark == '/')
        scan_digits(&at, &rate->denominator);
    else if (mark == '.' && !rate->numerator)
        rate->denominator = scan_digits(&at, &rate->numerator);
    if (mark == '.' && isdigit((unsigned char)*at) && rate->denominator)
        return NBT_REFUSE(error,
                          "the rate '%.40s' has more than %d decimals; write a fraction, "
                          "such as 2/3",
                          text, MOST_DIGITS);
    if (*at || !rate->denominator || below(*rate, lowest_rate) ||
        below(highest_rate, *rate))
        return NBT_REFUSE(error,
                          "rate must be a fraction or a decimal from 1/12 to 9/10, not "
                          "'%.40s'",
                          text);
    return NBT_OK;
}

/* The fewest symbols of so many bits whose rate is at most `rate`. */
static uint32_t length_at(fraction rate, size_t payload, unsigned bits)
{
    const uint64_t divisor = rate.numerator * bits;
    return (uint32_t)((payload * rate.denominator + divisor - 1) / divisor);
}

static nbt_status read_length(nbt_parameters* p, size_t payload, unsigned bits,
                              uint32_t* n, nbt_error* error)
{
    if (!nbt_user_gave(p, "n")) {
        fraction rate;
        NBT_TRY(parse_rate(nbt_text_parameter(p, "rate"), &rate, error));
        *n = length_at(rate, payload, bits);
        return NBT_OK;
    }
    if (nbt_user_gave(p, "rate"))
        return NBT_REFUSE(error, "give the code a rate or a length n, not both");
    NBT_TRY(nbt_number_parameter(p, "n", 1, NBT_MAX_SYMBOLS, n, error));
    const uint32_t least = length_at(highest_rate, payload, bits);
    const uint32_t most = length_at(lowest_rate, payload, bits);
    if (*n < least || *n > most)
        return NBT_REFUSE(error,
                          "n is %u, but %zu bits take %u to %u symbols, at rates from "
                          "9/10 to 1/12",
                          *n, payload, least, most);
    return NBT_OK;
}

/* Sets the counts of heavy words, sections and checks; returns the parities sent. */
static size_t choose_shape(nbt_family_graph* g, size_t n)
{
    /* GF(256) stays regular: its decoder's messages already fill the cache. */
    const bool regular = g->field.bits == 8 || g->words < LEAST_IRREGULAR_WORDS;
    const size_t most_heavy = regular ? 0 : g->words / WORDS_PER_HEAVY_WORD;
    const size_t further_reads =
        nbt_min(n - nbt_min(n, 3 * g->words), most_heavy * (NBT_MAX_READS - 2));
    g->heavy_words =
        nbt_min(nbt_ceil_div(further_reads, READS_PER_HEAVY_WORD), most_heavy);
    /* On 256 points, GF(256) mixes errors so well that decoding is slow to start. */
    g->plain_parities =
        g->field.bits == 8 && g->words >= LEAST_PLAIN_WORDS && 5 * n <= 9 * g->words;
    const size_t sections = 2 * g->words + further_reads;
    const size_t parities = nbt_min(n - g->words, sections);
    for (unsigned e = 0; e < 2; e++) {
        g->ring[e].sections = (sections + 1 - e) / 2;
        g->ring[e].checks = nbt_max((parities + 1 - e) / 2, 1);
    }
    return parities;
}

static nbt_status construct(nbt_family_graph* g, size_t n, nbt_description* d,
                            nbt_error* error)
{
    const size_t parities = choose_shape(g, n);
    nbt_family_multipliers multipliers[2];
    nbt_family_connect(g);
    nbt_family_label(g, multipliers);
    for (unsigned e = 0; e < 2; e++) {
        const size_t sections = g->ring[e].sections;
        uint8_t* keep = NBT_TAKE(g->arena, uint8_t, sections);
        if (g->arena->failed)
            return NBT_OUT_OF_MEMORY(error);
        for (size_t i = 0; i < sections; i++)
            keep[i] = nbt_evenly_chosen(i, (parities + 1 - e) / 2, sections);
        d->encoder[e] = (nbt_encoder_description){
            .sections = sections,
            .reads = e || g->heavy_words ? g->ring[e].reads : NULL,
            .input_multipliers = multipliers[e].input,
            .parity_multipliers = multipliers[e].parity,
            .keep = keep,
            .keep_period = sections,
            .wrap = multipliers[e].wrap};
    }
    d->words = g->words;
    d->encoders = 2;
    d->irregular = g->heavy_words != 0;
    d->extension = n - g->words - parities;
    return nbt_component_memory1(&d->component, g->field.bits, 0, 1, 1, 0, error);
}

nbt_status nbt_describe_family(nbt_parameters* p, nbt_arena* arena, nbt_description* d,
                               nbt_error* error)
{
    if (nbt_user_gave(p, "q"))
        return NBT_REFUSE(error, "the key 'q' does not apply: the name, gf64 or gf256, "
                                 "sets the field");
    const char* version = nbt_text_parameter(p, "v");
    if (strcmp(version, "1") != 0)
        return NBT_REFUSE(error, "this release knows the construction v=1, not v=%.40s",
                          version);
    uint32_t q = 0, k = 0, n = 0;
    NBT_TRY(nbt_number_parameter(p, "q", 64, 256, &q, error));
    NBT_TRY(nbt_number_parameter(p, "k", LEAST_K, MOST_K, &k, error));
    const unsigned bits = q == 64 ? 6 : 8;
    const size_t payload = k + d->crc_bits;
    NBT_TRY(read_length(p, payload, bits, &n, error));

    nbt_family_graph graph = {.arena = arena, .words = nbt_ceil_div(payload, bits)};
    NBT_TRY(nbt_field_init(&graph.field, bits, 0, error));
    d->shortened_bits = (unsigned)(graph.words * bits - payload);
    return construct(&graph, n, d, error);
}
