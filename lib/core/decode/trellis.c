/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/integers.h"
#include "bubble.h"
#include "modem/costs.h"
#include "paths.h"

#include <math.h>
#include <string.h>

/* Forward metrics past this many bytes would leave the cache, so they are made twice. */
enum { SEGMENT_BYTES = 512 << 10 };

static inline void add_symbol(void* state, size_t index, const float* costs)
{
    const nbt_trellis_state* t = state;
    const nbt_code* code = t->plan.code;
    const size_t q = code->field.size;
    const nbt_source source = nbt_code_source(code, index);
    const uint8_t* sent = code->products + source.multiplier * q;
    float* row = t->mother + source.mother * q;
    for (size_t x = 0; x < q; x++)
        row[x] += costs[sent[x]] < NBT_COST_LIMIT ? costs[sent[x]] : NBT_COST_LIMIT;
}

static inline void add_bit(void* state, size_t index, const float* costs)
{
    const nbt_trellis_state* t = state;
    float* row = t->mother + 2 * (size_t)nbt_code_source(t->plan.code, index).mother;
    for (size_t x = 0; x < 2; x++)
        row[x] += costs[x] < NBT_COST_LIMIT ? costs[x] : NBT_COST_LIMIT;
}

static void gather_mother(nbt_trellis_state* t, const nbt_frame* frame)
{
    const nbt_code* code = t->plan.code;
    memset(t->mother, 0, code->mother_symbols * code->field.size * sizeof *t->mother);
    if (code->field.size == 2)
        nbt_frame_costs(frame, add_bit, t);
    else
        nbt_frame_costs(frame, add_symbol, t);
}

static void load(nbt_engine* engine, unsigned lane, const nbt_frame* frame)
{
    nbt_trellis_state* t = (nbt_trellis_state*)engine;
    gather_mother(t, frame);
    t->kernels->load(t, lane, NULL, frame->resumed);
}

static void pass(nbt_engine* engine, unsigned encoder)
{
    nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const nbt_code* code = t->plan.code;
    if (t->bubble)
        t->bubble->operations = 0;
    t->kernels->sweep(t, encoder, false);
    t->soft_ready = false;
    engine->operations = t->bubble ? t->bubble->operations
                                   : (uint64_t)3 * code->encoder[encoder].sections *
                                         code->trellis.states * code->trellis.words;
}

void nbt_trellis_transfer(nbt_engine* engine, const nbt_frame* frame, size_t count,
                          float* messages)
{
    nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const size_t symbols = t->plan.code->words, values = t->plan.code->trellis.words;
    gather_mother(t, frame);
    /* A zero tail is erased, which leaves the end open: it would check the whole frame.
     */
    const nbt_description* d = &t->plan.code->description;
    const size_t row = (size_t)d->component.inputs * t->plan.code->field.size;
    memset(t->mother + d->words * row, 0, (symbols - d->words) * row * sizeof *t->mother);
    for (size_t first = 0; first < count; first += engine->lanes) {
        const size_t lanes = nbt_min(engine->lanes, count - first);
        float* rows = messages + first * symbols * values;
        for (unsigned lane = 0; lane < lanes; lane++)
            t->kernels->load(t, lane, rows + lane * symbols * values, false);
        pass(engine, 0);
        for (size_t i = 0; i < symbols; i++)
            for (unsigned lane = 0; lane < lanes; lane++)
                t->kernels->extrinsic_costs(t, lane, false, i,
                                            rows + (lane * symbols + i) * values);
    }
}

static void posterior(nbt_engine* engine, unsigned lane, size_t mother, bool extrinsic,
                      float* costs)
{
    nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const nbt_code* code = t->plan.code;
    for (unsigned e = 0; !t->soft_ready && e < code->description.encoders; e++)
        t->kernels->sweep(t, e, true);
    t->soft_ready = true;

    /* A step's inputs, or its parities, are `width` symbols with one joint message. */
    const bool is_parity = mother >= code->encoder[0].first_parity;
    const size_t index = is_parity ? mother - code->encoder[0].first_parity : mother;
    const unsigned width = is_parity ? code->description.component.outputs
                                     : code->description.component.inputs;
    const unsigned bits = code->field.bits, values = 1u << width * bits,
                   below = (width - 1 - (unsigned)(index % width)) * bits;
    float joint[NBT_MAX_Q], channel[NBT_MAX_Q];
    t->kernels->extrinsic_costs(t, lane, is_parity, index / width, joint);
    t->kernels->channel_costs(t, lane, is_parity, index / width, channel);

    /* The channel's joint cost is a sum over the symbols. Holding this symbol at its
     * likeliest value leaves the others' share. */
    const unsigned held = extrinsic ? (code->field.size - 1) << below : 0;
    unsigned likeliest = 0;
    for (unsigned u = 1; held && u < values; u++)
        likeliest = channel[u] < channel[likeliest] ? u : likeliest;
    for (unsigned u = 0; u < values; u++)
        joint[u] += channel[(u & ~held) | (likeliest & held)];
    nbt_marginalise(joint, width * bits, bits, below, t->plan.exact, costs);
    nbt_normalise_costs(costs, code->field.size);
}

static void tabulate_branches(nbt_trellis_state* t)
{
    const nbt_trellis* trellis = &t->plan.code->trellis;
    const uint32_t size = t->kernels->metric_size;
    uint16_t before[1 << NBT_MAX_STATE_BITS] = {0};
    for (unsigned s = 0; s < trellis->states; s++) {
        const unsigned next = trellis->state_to_state[s];
        before[next] = (uint16_t)s;
        t->out_of.state[s] = size * next;
        t->into.state[next] = size * s;
        t->out_of.parity[s] = t->into.parity[next] = size * trellis->state_to_parity[s];
    }
    for (unsigned u = 0; u < trellis->words; u++) {
        const unsigned from = before[trellis->word_to_state[u]];
        t->out_of.word_state[u] = size * trellis->word_to_state[u];
        t->out_of.word_parity[u] = size * trellis->word_to_parity[u];
        t->into.word_state[u] = size * from;
        t->into.word_parity[u] =
            size * (trellis->state_to_parity[from] ^ trellis->word_to_parity[u]);
    }
}

size_t nbt_trellis_memory(const nbt_plan* plan)
{
    const nbt_code* code = plan->code;
    const size_t edges = code->encoder[0].sections + code->encoder[1].sections;
    const size_t metrics =
        (code->words + edges + nbt_longest_encoder(code)) * code->trellis.words +
        2 * edges * code->trellis.parities;
    return metrics * plan->path->trellis[plan->exact]->metric_size;
}

nbt_engine* nbt_trellis_engine(const nbt_plan* plan, nbt_arena* arena)
{
    nbt_trellis_state* t = NBT_TAKE(arena, nbt_trellis_state, 1);
    if (!t)
        return NULL;
    const nbt_code* code = plan->code;
    const nbt_trellis_kernels* kernels = plan->path->trellis[plan->exact];
    const size_t size = kernels->metric_size, sections = nbt_longest_encoder(code),
                 edges = plan->graph->edges;
    const size_t states = code->trellis.states, values = code->trellis.words;
    t->engine = (nbt_engine){.lanes = kernels->lanes,
                             .load = load,
                             .pass = pass,
                             .decide = kernels->decide,
                             .doubt = kernels->doubt,
                             .parity_metrics = kernels->parity_metrics,
                             .correct_metrics = kernels->correct_metrics,
                             .posterior = posterior};
    t->plan = *plan;
    t->kernels = kernels;
    /* With many branches to a state, arithmetic costs more than the cache's misses. */
    t->segment = nbt_min(sections, (size_t)SEGMENT_BYTES * values / 2 *
                                       (values > 4 ? 16 : 1) / (states * size));
    t->mother = NBT_TAKE(arena, float, code->mother_symbols * code->field.size);
    t->encoded = NBT_TAKE(arena, uint8_t, sections);
    t->systematic = nbt_arena_take(arena, code->words * values, size);
    t->parity = nbt_arena_take(arena, edges * code->trellis.parities, size);
    t->soft_parity = nbt_arena_take(arena, edges * code->trellis.parities, size);
    t->extrinsic = nbt_arena_take(arena, edges * values, size);
    t->prior = nbt_arena_take(arena, sections * values, size);
    t->forward = nbt_arena_take(arena, (t->segment + 1) * states, size);
    t->checkpoints =
        nbt_arena_take(arena, nbt_ceil_div(sections, t->segment) * states, size);
    t->backward = nbt_arena_take(arena, 2 * states, size);
    t->ends = nbt_arena_take(arena, 4 * states, size);
    t->decision = nbt_arena_take(arena, code->words, size);
    t->lead = nbt_arena_take(arena, code->words, size);
    t->fresh = nbt_arena_take(arena, 1, size);
    t->least_lead = nbt_arena_take(arena, 1, size);
    if (plan->options->nm)
        t->bubble = nbt_bubble_create(code, plan->options, arena);
    tabulate_branches(t);
    return arena->failed ? NULL : &t->engine;
}
