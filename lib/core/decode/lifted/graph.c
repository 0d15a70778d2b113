/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a quasi-cyclic description to columns, checks and edges. */
#include "lifted.h"

enum { LANES = NBT_LIFTING };

/* Edges in a window. Longer windows converge no faster, and leave the cache. */
enum { WINDOW_EDGES = 96 };

/* With more than this, a frame no longer fits a second-level cache. */
enum { CACHED_BYTES = 512 << 10 };

static size_t period_of(const nbt_code* code, unsigned e)
{
    return code->encoder[e].sections / LANES;
}

size_t nbt_lifted_degree(const nbt_code* code)
{
    size_t most = 0;
    for (unsigned e = 0; e < 2; e++) {
        for (size_t i = 0, run = 0; i < period_of(code, e); i++) {
            most = nbt_max(most, ++run);
            run = code->description.encoder[e].keep[i] ? 0 : run;
        }
    }
    return most + 2;
}

static void fill_tables(nbt_lifted* self)
{
    const nbt_code* code = self->plan.code;
    for (unsigned factor = 1; factor < 16; factor++)
        for (unsigned x = 0; x < 16; x++)
            self->quotient_bytes[factor][code->products[16 * factor + x]] =
                (uint16_t)(x * sizeof self->transforms->of[0]);
    for (unsigned shift = 0; shift < LANES; shift++)
        for (unsigned byte = 0; byte < 2 * LANES; byte++)
            self->turns[shift][2 * nbt_column_place(byte / 2) + byte % 2] =
                (uint8_t)(2 * nbt_column_place((byte / 2 + shift) % LANES) + byte % 2);
}

bool nbt_lifted_give_blocks(nbt_lifted* self, size_t first, size_t end, nbt_arena* arena)
{
    size_t count = 0;
    for (size_t column = first; column < end; column++)
        count += 1 + self->columns[column].checks;
    nbt_cost_column* blocks = NBT_TAKE(arena, nbt_cost_column, count);
    for (size_t column = first; blocks && column < end; column++) {
        self->columns[column].blocks = blocks;
        blocks += 1 + self->columns[column].checks;
    }
    return blocks != NULL;
}

void nbt_lifted_plan_columns(nbt_lifted* self, nbt_arena* arena)
{
    const nbt_code* code = self->plan.code;
    const size_t sections = period_of(code, 0) + period_of(code, 1);
    const size_t words = self->word_columns = code->words / LANES;
    self->all_columns = words + sections;
    self->window_edges = nbt_max(WINDOW_EDGES, 2 * nbt_lifted_degree(code));
    self->columns = NBT_TAKE(arena, nbt_lifted_column, self->all_columns);
    for (unsigned e = 0; e < 2; e++)
        self->parity_column[e] = NBT_TAKE(arena, uint32_t, period_of(code, e));
    self->first_edge = NBT_TAKE(arena, uint32_t, sections + 1);
    self->edges = NBT_TAKE(arena, nbt_lifted_edge, 3 * sections);
    self->transforms = NBT_TAKE(arena, nbt_cost_column, 2 * self->window_edges);
    self->decisions = NBT_TAKE(arena, nbt_lifted_decision, self->all_columns);
    self->guesses = NBT_TAKE(arena, nbt_lifted_guess, self->all_columns);
    self->guessed = NBT_TAKE(arena, bool, self->all_columns);
    self->known = NBT_TAKE(arena, bool, words);
    self->failed = NBT_TAKE(arena, uint8_t, sections);
    self->due = NBT_TAKE(arena, bool, sections);
    if (arena->failed)
        return;

    self->kept_columns = words;
    for (unsigned e = 0; e < 2; e++) {
        for (size_t i = 0; i < period_of(code, e); i++) {
            const uint32_t read = code->encoder[e].reads[i];
            nbt_lifted_column* c = &self->columns[read / LANES];
            if (!c->checks++) {
                c->shift = read % LANES;
                c->factor = code->description.encoder[e].input_multipliers[i];
            }
            if (c->checks > 2)
                self->heavy_end = nbt_max(self->heavy_end, read / LANES + 1);
            self->kept_columns += code->description.encoder[e].keep[i] != 0;
        }
    }
    const uint32_t* sent = code->order + nbt_live_words(&code->description);
    for (size_t column = words; column < self->all_columns; column++, sent += LANES) {
        const unsigned e = *sent >= code->encoder[1].first_parity;
        const size_t step = *sent - code->encoder[e].first_parity;
        self->parity_column[e][step] = (uint32_t)column;
        self->columns[column].factor = nbt_field_divide(
            &code->field, 1, code->description.encoder[e].parity_multipliers[step]);
        self->columns[column].checks = 2;
    }
    nbt_lifted_give_blocks(self, 0, self->kept_columns, arena);
    fill_tables(self);
}

/* The check holds the sent symbol of lane l + shift, times `factor`. */
static nbt_lifted_edge edge_to(const nbt_lifted* self, uint32_t column, unsigned own,
                               unsigned shift, unsigned factor)
{
    const nbt_lifted_column* c = &self->columns[column];
    return (nbt_lifted_edge){
        .column = column,
        .blocks = c->blocks,
        .own = (uint8_t)own,
        .shift = (uint8_t)((shift - c->shift) % LANES),
        .factor = nbt_field_divide(&self->plan.code->field, factor, c->factor)};
}

static nbt_edge_kind kind_of(const nbt_lifted* self, const nbt_lifted_edge* edge)
{
    if (self->columns[edge->column].checks != 2)
        return NBT_HEAVY_EDGE;
    return edge->shift || edge->factor != 1 ? NBT_TURNED_EDGE : NBT_ALIGNED_EDGE;
}

/* A check says: the state before + the inputs + the state after = 0, where a state is a
 * parity over its multiplier. The first check's state before is in the lane before. */
void nbt_lifted_plan_checks(nbt_lifted* self, size_t used_columns)
{
    const nbt_code* code = self->plan.code;
    const nbt_field* field = &code->field;
    for (size_t column = 0; column < self->word_columns; column++)
        self->columns[column].checks = 0;
    size_t check = 0, count = 0;
    for (unsigned e = 0; e < 2; e++) {
        const nbt_encoder_description* d = &code->description.encoder[e];
        const uint32_t* parity = self->parity_column[e];
        const size_t last = period_of(code, e) - 1;
        const unsigned back =
            nbt_field_divide(field, d->wrap, d->parity_multipliers[last]);
        self->edges[count++] = edge_to(self, parity[last], 2, LANES - 1, back);
        for (size_t i = 0; i <= last; i++) {
            const uint32_t column = d->reads[i] / LANES;
            self->edges[count++] = edge_to(self, column, ++self->columns[column].checks,
                                           d->reads[i] % LANES, d->input_multipliers[i]);
            if (parity[i] >= used_columns)
                continue;
            const unsigned factor = nbt_field_divide(field, 1, d->parity_multipliers[i]);
            self->edges[count++] = edge_to(self, parity[i], 1, 0, factor);
            self->first_edge[++check] = (uint32_t)count;
            if (i < last)
                self->edges[count++] = edge_to(self, parity[i], 2, 0, factor);
        }
        self->first_check[e + 1] = check;
    }
    for (size_t i = 0; i < count; i++)
        self->edges[i].kind = (uint8_t)kind_of(self, &self->edges[i]);
    self->used_columns = used_columns;
    self->beyond_cache = (used_columns + count) * sizeof(nbt_cost_column) > CACHED_BYTES;
}

nbt_lifted_place nbt_lifted_sent_place(const nbt_lifted* self, size_t mother)
{
    const nbt_code* code = self->plan.code;
    if (mother < code->words)
        return (nbt_lifted_place){mother / LANES, mother % LANES, 1};
    const unsigned e = mother >= code->encoder[1].first_parity;
    const size_t step = mother - code->encoder[e].first_parity,
                 period = period_of(code, e);
    return (nbt_lifted_place){self->parity_column[e][step % period],
                              (unsigned)(step / period),
                              code->description.encoder[e].parity_multipliers[step]};
}

nbt_lifted_place nbt_lifted_held_place(const nbt_lifted* self, size_t mother)
{
    const nbt_lifted_place sent = nbt_lifted_sent_place(self, mother);
    const nbt_lifted_column* c = &self->columns[sent.column];
    return (nbt_lifted_place){
        sent.column, (sent.lane - c->shift) % LANES,
        nbt_field_multiply(&self->plan.code->field, sent.factor, c->factor)};
}
