/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The family gf16: two quasi-cyclic accumulators. Here a name's keys become the size of a
 * base graph, and the graph becomes a description. */
#include "base/integers.h"
#include "base/status.h"
#include "keys.h"
#include "lifted.h"
#include "matcher.h"

enum { LANES = NBT_LIFTING, UNITS = NBT_GF16_UNITS, SYMBOL_BITS = 4, LEAST_K = 512 };

/* Below this load a symbol is a 16-QAM point, and from it up one level on an axis. */
enum { LEAST_AXIS_LOAD = 260 };

/* From this load up, the noise is too small for parities on crowded inner levels. */
enum { LEAST_FULL_LOAD = 575 };

/* In hundredths of a bit: a word is never filled further, since shaping would be lost. */
enum { FULLEST_WORD = 388 };

/* clang-format off */
static const nbt_shaping_rule on_squares = {
    .symbol_bits = SYMBOL_BITS, .axes = 2, .least_load = 150,
    .entropy = {{150, 315}, {200, 335}, {260, 358}},
    .word_levels = {1, 3}, .parity_levels = {2, 7}};
static const nbt_shaping_rule on_axes = {
    .symbol_bits = SYMBOL_BITS, .axes = 1,
    .entropy = {{260, 190}, {300, 210}, {400, 260}, {500, 312}, {575, 346}},
    .word_levels = {10, 30, 51, 72, 94, 117, 142, 170},
    .parity_levels = {8, 24, 41, 59, 78, 101, 129, 170}};
static const nbt_shaping_rule on_full_axes = {
    .symbol_bits = SYMBOL_BITS, .axes = 1, .most_load = 650,
    .entropy = {{575, 346}, {600, 358}, {650, 376}},
    .word_levels = {10, 30, 51, 72, 94, 117, 142, 170},
    .parity_levels = {9, 27, 46, 66, 87, 110, 137, 170}};

/* A row holds from its load up; without shaping the load is bits a symbol. */
typedef struct {
    unsigned load;
    unsigned further_reads; /* beyond two each, for 100 columns */
    nbt_confusion confusion;
} degree_row;

static const degree_row shaped_rows[] = {
    {0, 135, {{5, 5, 10, 4, 14, 8, 19, 4, 8, 14, 19, 8, 18, 18, 28},
              {1, 1, 3, 4, 5, 5, 7, 4, 5, 5, 7, 8, 9, 9, 10}}},
    {180, 112, {{5, 5, 11, 5, 17, 10, 23, 5, 10, 17, 23, 10, 22, 22, 34},
                {2, 2, 4, 5, 7, 7, 10, 5, 7, 7, 10, 10, 12, 12, 15}}},
    {260, 112, {{6, 15, 28, 48, 48, 48, 48, 7, 22, 48, 48, 48, 48, 48, 48},
                {1, 2, 2, 4, 4, 5, 5, 7, 7, 7, 7, 15, 14, 11, 11}}},
    {350, 100, {{6, 11, 26, 29, 44, 48, 48, 9, 24, 48, 48, 48, 48, 48, 48},
                {1, 3, 3, 6, 6, 10, 8, 9, 9, 10, 10, 30, 26, 18, 20}}},
    {450, 100, {{6, 10, 25, 19, 35, 48, 48, 11, 25, 48, 48, 48, 48, 48, 48},
                {2, 5, 6, 8, 9, 19, 14, 11, 11, 17, 14, 48, 48, 29, 36}}},
    {550, 100, {{6, 11, 25, 16, 32, 48, 48, 13, 26, 48, 48, 48, 48, 48, 48},
                {3, 7, 10, 10, 13, 35, 25, 13, 14, 30, 22, 48, 48, 48, 48}}}};

#define BOTH(...) {{__VA_ARGS__}, {__VA_ARGS__}}
static const degree_row uniform_rows[] = {
    {0, 140, BOTH(1, 1, 2, 4, 4, 5, 5, 4, 5, 4, 5, 8, 8, 8, 9)},
    {165, 105, BOTH(2, 2, 4, 6, 9, 8, 11, 6, 8, 9, 11, 12, 15, 15, 17)},
    {235, 100, BOTH(4, 4, 8, 8, 15, 12, 19, 8, 12, 15, 19, 16, 23, 23, 31)},
    {300, 100, BOTH(7, 7, 13, 11, 26, 17, 33, 11, 17, 26, 33, 21, 37, 37, 48)}};
/* clang-format on */

static const degree_row* row_at(const degree_row* rows, size_t count, unsigned load)
{
    while (rows[count - 1].load > load)
        count--;
    return &rows[count - 1];
}

/* Sets the reads of each column, and the checks. */
static void size_graph(nbt_base_graph* g, const degree_row* row, size_t parities,
                       uint8_t* reads)
{
    const size_t columns = g->word_columns;
    /* A part of a column splits checks as redundancy does, which beats puncturing. */
    const size_t checks = nbt_max(parities / LANES, 2);
    /* A few columns that are read most often beat many that are read three times. */
    const size_t further = columns * row->further_reads / 100;
    const size_t heavy = nbt_ceil_div(further, NBT_MAX_READS - 2);
    size_t sections[2] = {0, 0};
    for (size_t column = 0; column < columns; column++) {
        reads[column] = (uint8_t)(2 + (column < heavy ? further / heavy : 0));
        for (unsigned read = 0; read < reads[column]; read++)
            sections[nbt_ring_of_read(column, read)]++;
    }
    for (unsigned e = 0; e < 2; e++)
        g->checks[e] = nbt_min((checks + 1 - e) / 2, sections[e]);
    g->reads = reads;
    g->confusion = &row->confusion;
}

/* A check says: the parity before + its words + the parity after = 0, each with its
 * factor. Scaling it by a^scale makes that a step from one state of the accumulator to
 * the next, and the scale runs on through all the lanes. */
static void unroll_ring(const nbt_base_graph* g, unsigned ring, nbt_arena* arena,
                        nbt_encoder_description* encoder)
{
    /* Punctured parities take factors this far apart, to mix the redundancy's errors. */
    enum { PUNCTURED_STEP = 7 };
    const size_t first = ring * g->checks[0], end = first + g->checks[ring];
    size_t period = 0;
    for (size_t check = first; check < end; check++)
        period += g->degree[check] - 2;
    uint32_t* reads = NBT_TAKE(arena, uint32_t, LANES * period);
    uint8_t* inputs = NBT_TAKE(arena, uint8_t, LANES * period);
    uint8_t* outputs = NBT_TAKE(arena, uint8_t, LANES * period);
    uint8_t* keep = NBT_TAKE(arena, uint8_t, period);
    if (arena->failed)
        return;
    size_t scale = 0, step = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        for (size_t check = first; check < end; check++) {
            const uint32_t* edges = g->check_edges + check * g->most_degree;
            const size_t next = (scale + g->edge[edges[1]].exponent) % UNITS;
            for (size_t j = 2; j < g->degree[check]; j++, step++) {
                const nbt_base_edge* e = &g->edge[edges[j]];
                const size_t to_go = g->degree[check] - 1 - j;
                reads[step] = (uint32_t)(LANES * e->column + (lane + e->shift) % LANES);
                inputs[step] = g->field.exp[scale + e->exponent];
                outputs[step] =
                    g->field.exp[(UNITS - next + PUNCTURED_STEP * to_go) % UNITS];
                keep[step % period] = !to_go;
            }
            scale = next;
        }
    }
    *encoder = (nbt_encoder_description){.sections = step,
                                         .reads = reads,
                                         .input_multipliers = inputs,
                                         .parity_multipliers = outputs,
                                         .keep = keep,
                                         .keep_period = period,
                                         .wrap = g->field.exp[UNITS - scale]};
}

static nbt_status construct(const degree_row* row, size_t words, size_t n,
                            nbt_arena* arena, nbt_description* d, nbt_error* error)
{
    nbt_base_graph graph = {.word_columns = nbt_ceil_div(words, LANES)};
    NBT_TRY(nbt_field_init(&graph.field, SYMBOL_BITS, 0, error));
    uint8_t* reads = NBT_TAKE(arena, uint8_t, graph.word_columns);
    if (!reads)
        return NBT_OUT_OF_MEMORY(error);
    size_graph(&graph, row, n - words, reads);
    nbt_base_graph_connect(&graph, arena);
    for (unsigned e = 0; e < 2 && !arena->failed; e++)
        unroll_ring(&graph, e, arena, &d->encoder[e]);
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    const size_t kept = words + LANES * (graph.checks[0] + graph.checks[1]);
    d->words = LANES * graph.word_columns;
    d->shortened_bits += (unsigned)(SYMBOL_BITS * (d->words - words));
    d->punctured = kept - nbt_min(kept, n);
    d->extension = n - nbt_min(kept, n);
    d->encoders = 2;
    d->irregular = true;
    d->lifting = LANES;
    return nbt_component_memory1(&d->component, SYMBOL_BITS, 0, 1, 1, 0, error);
}

/* Whole columns of parities where the entropy can give way, and at least two. */
static size_t shaped_words(const nbt_shaping_rule* rule, size_t payload, size_t samples,
                           size_t n)
{
    const size_t wanted = n - nbt_min(n, nbt_shaped_words(rule, payload, samples));
    const size_t parities = LANES * nbt_max((wanted + LANES / 2) / LANES, 2);
    return nbt_max(n - parities,
                   nbt_ceil_div(100 * (payload + NBT_MATCHER_LOSS), FULLEST_WORD));
}

nbt_status nbt_describe_gf16(nbt_parameters* p, nbt_arena* arena, nbt_description* d,
                             nbt_error* error)
{
    nbt_family_keys keys;
    NBT_TRY(nbt_read_family_keys(p, LEAST_K, d->crc_bits, &keys, error));
    if (!keys.shaped) {
        const size_t words = nbt_ceil_div(keys.payload, SYMBOL_BITS);
        size_t n = 0;
        NBT_TRY(nbt_read_length(p, &keys, &n, error));
        d->shortened_bits = (unsigned)(SYMBOL_BITS * words - keys.payload);
        return construct(row_at(uniform_rows, sizeof uniform_rows / sizeof *uniform_rows,
                                nbt_load(keys.payload, n)),
                         words, n, arena, d, error);
    }
    size_t samples = 0;
    NBT_TRY(nbt_read_samples(p, &keys, on_squares.least_load, on_full_axes.most_load,
                             &samples, error));
    const unsigned load = nbt_load(keys.payload, samples);
    const nbt_shaping_rule* rule = load < LEAST_AXIS_LOAD   ? &on_squares
                                   : load < LEAST_FULL_LOAD ? &on_axes
                                                            : &on_full_axes;
    const size_t n = samples * 2 / rule->axes;
    size_t words = shaped_words(rule, keys.payload, samples, n);
    NBT_TRY(nbt_describe_shaping(p, &keys, rule, &words, LANES, arena, d, error));
    return construct(row_at(shaped_rows, sizeof shaped_rows / sizeof *shaped_rows, load),
                     words, n, arena, d, error);
}
