/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's face to the iteration loop. */
#include "decode/paths.h"

#include <math.h>
#include <string.h>

enum { LANES = NBT_LIFTING, Q = 16 };

/* In nats. Two messages must be able to outvote the channel within 16 bits. */
#define GREATEST_COST 9.3f

bool nbt_lifted_fits(const nbt_plan* plan)
{
    const nbt_decoder_options* o = plan->options;
    return plan->code->description.lifting && plan->exact &&
           o->exchange_bits == plan->code->word_bits &&
           (o->stop != NBT_STOP_MIN_APP || o->threshold <= GREATEST_COST) &&
           nbt_lifted_degree(plan->code) <= NBT_LIFTED_MOST_DEGREE;
}

/* The punctured parities would double the memory, and most decoders never see them. */
static bool make_room(nbt_engine* engine, size_t symbols, nbt_arena* arena)
{
    nbt_lifted* self = (nbt_lifted*)engine;
    const size_t kept = nbt_live_words(&self->plan.code->description) +
                        LANES * (self->kept_columns - self->word_columns);
    return symbols <= kept || self->columns[self->all_columns - 1].blocks ||
           nbt_lifted_give_blocks(self, self->kept_columns, self->all_columns, arena);
}

/* Adds a symbol's further copy to its costs, and makes their least 0 again. */
static void add_repeat(nbt_lifted* self, const nbt_frame* frame, size_t index)
{
    const nbt_code* code = self->plan.code;
    const nbt_source source = nbt_code_source(code, index);
    const nbt_lifted_place at = nbt_lifted_sent_place(self, source.mother);
    const unsigned place = nbt_column_place(at.lane);
    const uint8_t* sent =
        code->products + Q * nbt_field_divide(&code->field, source.multiplier, at.factor);
    nbt_cost_column* channel = self->columns[at.column].blocks;
    float row[Q], sums[Q];
    nbt_symbol_costs(frame, index, row);
    for (unsigned x = 0; x < Q; x++) {
        const uint16_t held = channel->of[x][place];
        sums[x] =
            held == NBT_RULED_OUT ? INFINITY : row[sent[x]] + held / NBT_STEPS_A_NAT;
    }
    nbt_cap_costs(sums, Q, frame->cap, sums);
    for (unsigned x = 0; x < Q; x++)
        channel->of[x][place] = nbt_column_cost(sums[x]);
}

static void load(nbt_engine* engine, unsigned lane, const nbt_frame* given)
{
    nbt_lifted* self = (nbt_lifted*)engine;
    const nbt_code* code = self->plan.code;
    nbt_frame frame = *given;
    frame.cap = fminf(frame.cap, GREATEST_COST);
    (void)lane;
    const size_t live = nbt_live_words(&code->description), words = self->word_columns;
    const size_t parities =
        nbt_min(frame.symbols - live, code->mother_symbols - code->words);
    const size_t used =
        nbt_max(self->kept_columns, words + nbt_ceil_div(parities, LANES));
    if (used != self->used_columns)
        nbt_lifted_plan_checks(self, used);
    for (unsigned e = 0; e < 2; e++) {
        self->heard[e] = false;
        for (size_t i = 0; i < code->encoder[e].sections / LANES && !self->heard[e]; i++)
            self->heard[e] = LANES * (self->parity_column[e][i] - words) < parities;
    }
    self->passes = self->short_passes = self->suspect = 0;
    self->precise = self->sought = false;
    memset(self->known, 0, words * sizeof *self->known);
    self->rescue = (nbt_lifted_rescue_state){0};

    nbt_cost_column* costs = self->transforms;
    const bool repeats = frame.symbols > code->mother_symbols;
    for (size_t column = 0; column < used; column++) {
        const size_t end = column < words ? live : live + parities;
        const size_t first = nbt_min(
            column < words ? LANES * column : live + LANES * (column - words), end);
        nbt_cost_column* channel = repeats ? self->columns[column].blocks : costs;
        self->kernels->demap(&frame, first, nbt_min(LANES, end - first), channel);
        for (size_t w = live - 1; column + 1 == words && w < code->words; w++)
            for (unsigned x = 0; x < Q; x++)
                if (x & code->zero_mask[w])
                    channel->of[x][nbt_column_place(w % LANES)] = NBT_RULED_OUT;
        if (!repeats)
            self->kernels->start(self, column, costs);
    }
    for (size_t index = code->mother_symbols; index < frame.symbols; index++)
        add_repeat(self, &frame, index);
    for (size_t column = 0; repeats && column < used; column++) {
        *costs = *self->columns[column].blocks;
        self->kernels->start(self, column, costs);
    }
}

static bool find_codeword(nbt_engine* engine, uint8_t* words)
{
    nbt_lifted* self = (nbt_lifted*)engine;
    self->sought = true;
    if ((!self->heard[0] && !self->heard[1]) || nbt_lifted_failures(self, 0))
        return false;
    self->rescue.found_codeword = true;
    for (size_t column = 0; column < self->word_columns; column++)
        self->kernels->write_words(self, column, self->guesses[column].value,
                                   words + LANES * column);
    return true;
}

static bool decide(nbt_engine* engine, unsigned lane, float lead, bool always,
                   uint8_t* words)
{
    nbt_lifted* self = (nbt_lifted*)engine;
    (void)lane;
    bool sure = true;
    for (size_t column = 0; column < self->word_columns; column++) {
        self->kernels->decide(self, column, true);
        for (unsigned i = 0; i < LANES; i++)
            sure &= (float)self->decisions[column].lead[i] >= lead * NBT_STEPS_A_NAT;
        if (!sure && !always)
            return false;
    }
    for (size_t column = 0; column < self->word_columns; column++)
        self->kernels->write_words(self, column, self->decisions[column].value,
                                   words + LANES * column);
    return sure;
}

/* Takes the runner-up's share of the two likeliest values as a parabola in the lead,
 * which falls from 1/2 to 0 at DOUBTFUL_LEAD. */
static float doubt(nbt_engine* engine, unsigned lane)
{
    enum { DOUBTFUL_LEAD = 6 * NBT_OCTAVE };
    nbt_lifted* self = (nbt_lifted*)engine;
    (void)lane;
    uint64_t sum = 0;
    for (size_t column = 0; column < self->word_columns; column++) {
        self->kernels->decide(self, column, false);
        const uint16_t* lead = self->decisions[column].lead;
        uint32_t squares = 0;
        for (unsigned i = 0; i < LANES; i++) {
            const uint32_t lack = lead[i] < DOUBTFUL_LEAD ? DOUBTFUL_LEAD - lead[i] : 0;
            squares += lack * lack;
        }
        sum += squares;
    }
    return (float)sum /
           (2.0f * DOUBTFUL_LEAD * DOUBTFUL_LEAD * (float)self->plan.code->words);
}

static void posterior(nbt_engine* engine, unsigned lane, size_t mother, bool extrinsic,
                      float* costs)
{
    nbt_lifted* self = (nbt_lifted*)engine;
    const nbt_lifted_place at = nbt_lifted_held_place(self, mother);
    const unsigned place = nbt_column_place(at.lane);
    (void)lane;
    memset(costs, 0, Q * sizeof *costs);
    if (at.column >= self->used_columns)
        return;
    /* A column's symbols are asked for one after another. */
    const size_t key = 1 + 2 * at.column + extrinsic;
    if (key != self->belief_key)
        self->kernels->belief(self, at.column, !extrinsic, self->transforms);
    self->belief_key = key;
    const uint8_t* held = self->plan.code->products + Q * at.factor;
    int top = 0;
    for (unsigned x = 0; x < Q; x++)
        top = self->transforms->of[x][place] > top ? self->transforms->of[x][place] : top;
    for (unsigned x = 0; x < Q; x++)
        costs[x] =
            (float)(top - self->transforms->of[held[x]][place]) * (1 / NBT_STEPS_A_NAT);
}

nbt_engine* nbt_lifted_engine(const nbt_plan* plan, nbt_arena* arena)
{
    nbt_lifted* self = NBT_TAKE(arena, nbt_lifted, 1);
    if (!self)
        return NULL;
    self->engine = (nbt_engine){.lanes = 1,
                                .make_room = make_room,
                                .load = load,
                                .pass = nbt_lifted_pass,
                                .decide = decide,
                                .doubt = doubt,
                                .find_codeword = find_codeword,
                                .posterior = posterior};
    self->plan = *plan;
    self->kernels = plan->path->lifted;
    nbt_lifted_plan_columns(self, arena);
    return !arena->failed && make_room(&self->engine, plan->code->n, arena)
               ? &self->engine
               : NULL;
}
