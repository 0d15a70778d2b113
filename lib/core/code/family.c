/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The family gf64 and gf256: two accumulators whose multipliers change at every step.
 * Here a name's keys become the code's shape. */
#include "family.h"

#include "base/integers.h"
#include "base/status.h"
#include "keys.h"

enum { LEAST_K = 32 };

/* Below rate 1/3, further reads of a few words make new parities, which beat repeats. */
enum { READS_PER_HEAVY_WORD = 9, WORDS_PER_HEAVY_WORD = 8, LEAST_IRREGULAR_WORDS = 16 };

enum { LEAST_PLAIN_WORDS = 32 };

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

/* clang-format off */
static const nbt_shaping_rule shaped_gf64 = {
    .symbol_bits = 6, .axes = 2, .least_load = 100, .most_load = 525,
    .entropy = {{100, 420}, {200, 450}, {300, 490}, {400, 530}, {525, 582}},
    .word_levels = {8, 24, 42, 63}, .parity_levels = {8, 25, 45, 78}};
static const nbt_shaping_rule shaped_gf256 = {
    .symbol_bits = 8, .axes = 2, .least_load = 200, .most_load = 700,
    .entropy = {{200, 580}, {400, 630}, {600, 730}, {700, 785}},
    .word_levels = {10, 30, 50, 71, 93, 116, 141, 170},
    .parity_levels = {8, 24, 41, 59, 78, 101, 129, 170}};
/* clang-format on */

nbt_status nbt_describe_family(nbt_parameters* p, nbt_arena* arena, nbt_description* d,
                               nbt_error* error)
{
    nbt_family_keys keys;
    NBT_TRY(nbt_read_family_keys(p, LEAST_K, d->crc_bits, &keys, error));
    const unsigned bits = keys.symbol_bits;
    nbt_family_graph graph = {.arena = arena, .words = nbt_ceil_div(keys.payload, bits)};
    NBT_TRY(nbt_field_init(&graph.field, bits, 0, error));
    size_t n = 0;
    if (keys.shaped) {
        const nbt_shaping_rule* rule = bits == 6 ? &shaped_gf64 : &shaped_gf256;
        NBT_TRY(nbt_read_samples(p, &keys, rule->least_load, rule->most_load, &n, error));
        graph.words = nbt_min(nbt_shaped_words(rule, keys.payload, n), n - 1);
        NBT_TRY(nbt_describe_shaping(p, &keys, rule, &graph.words, 1, arena, d, error));
    } else {
        NBT_TRY(nbt_read_length(p, &keys, &n, error));
        d->shortened_bits = (unsigned)(graph.words * bits - keys.payload);
    }
    return construct(&graph, n, d, error);
}
