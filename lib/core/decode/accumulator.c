/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/integers.h"
#include "paths.h"

#include <string.h>

/* Every path cuts a frame into the same windows. Longer ones would leave the cache, and
 * shorter ones slow convergence. */
enum { WINDOW_GROUP = NBT_GROUP_LANES / 2, LONGEST_WINDOW = 128, SHORTEST_WINDOW = 16 };

/* With more extrinsics than this, a frame no longer fits a second-level cache. */
enum { CACHED_BYTES = 256 << 10 };

/* The spare rows, after the channel's and after the extrinsics. */
enum { SILENT, CERTAIN_ZERO, SPARE_CHANNELS };
enum { DISCARDED = 1, GATHERED, SPARE_EXTRINSICS = GATHERED + NBT_GROUP_LANES };

static const nbt_accumulator_kernels* find_kernels(const nbt_plan* plan)
{
    const unsigned bits = plan->code->field.bits;
    return bits >= 4 && bits % 2 == 0 ? plan->path->accumulator[bits / 2 - 2] : NULL;
}

bool nbt_accumulator_fits(const nbt_plan* plan)
{
    const nbt_description* d = &plan->code->description;
    return find_kernels(plan) && nbt_parity_follows_state(plan->code) &&
           d->termination == NBT_TAIL_BITING && !d->encoder[0].bit_orders &&
           !d->encoder[1].bit_orders &&
           plan->options->exchange_bits == plan->code->word_bits &&
           (plan->options->stop != NBT_STOP_MIN_APP ||
            plan->options->threshold <= NBT_BYTE_LEAD);
}

static void pass(nbt_engine* engine, unsigned encoder)
{
    nbt_accumulator* a = (nbt_accumulator*)engine;
    const nbt_field* field = &a->plan.code->field;
    const bool windowed = a->ring[encoder].windows > 1;
    if (windowed)
        a->kernels->sweep_windows(a, encoder);
    else
        a->kernels->sweep(a, encoder, NULL);
    a->soft_ready = false;

    const unsigned nm = a->plan.options->nm;
    const unsigned transforms = windowed ? 6 : 9;
    const unsigned per_state =
        a->plan.exact ? transforms * field->bits + 5 : 3 * (nm ? 2 * nm : field->size);
    engine->operations = (uint64_t)a->ring[encoder].sections * field->size * per_state;
}

static void posterior(nbt_engine* engine, unsigned lane, size_t mother, bool extrinsic,
                      float* costs)
{
    nbt_accumulator* a = (nbt_accumulator*)engine;
    const nbt_code* code = a->plan.code;
    const nbt_graph* graph = a->plan.graph;
    const size_t q = code->field.size, row = a->kernels->row_bytes;
    (void)lane;
    for (unsigned e = 0; !a->soft_ready && e < code->description.encoders; e++)
        a->kernels->sweep(a, e, a->soft + graph->first_edge[e] * row);
    a->soft_ready = true;

    int sums[NBT_MAX_Q] = {0}, best = INT32_MAX;
    for (size_t x = 0; !extrinsic && x < q; x++)
        sums[x] = a->channel[mother * row + x];
    if (mother < code->words) {
        size_t edge = graph->any[mother];
        do {
            for (size_t u = 0; u < q; u++)
                sums[u] += a->extrinsic[edge * row + u];
            edge = graph->next[edge];
        } while (edge != graph->any[mother]);
    } else {
        for (size_t x = 0; x < q; x++)
            sums[x] += a->soft[(mother - code->words) * row + x];
    }
    for (size_t x = 0; x < q; x++)
        best = sums[x] < best ? sums[x] : best;
    const uint8_t* value = code->products + a->labels[mother] * q;
    for (size_t x = 0; x < q; x++)
        costs[value[x]] = (float)(sums[x] - best) * (1 / NBT_STEPS_PER_NAT);
}

static void plan_windows(const nbt_accumulator* a, nbt_ring* ring)
{
    ring->windows = 1;
    ring->window_length = ring->sections;
    if (!a->plan.exact || ring->sections < (size_t)WINDOW_GROUP * SHORTEST_WINDOW)
        return;
    const size_t groups =
        nbt_ceil_div(ring->sections, (size_t)WINDOW_GROUP * LONGEST_WINDOW);
    ring->window_length = 2 * nbt_ceil_div(ring->sections, 2 * groups * WINDOW_GROUP);
    ring->windows = nbt_ceil_div(ring->sections, ring->window_length);
}

/* With E' = a1 E + b g u and p = c E': G[i] = b g[i] / a1^(i+1), H[i] = c a1^(i+1). */
static void move_multipliers_out(nbt_accumulator* a, unsigned e)
{
    const nbt_code* code = a->plan.code;
    const nbt_field* f = &code->field;
    const nbt_encoder_layout* encoder = &code->encoder[e];
    const nbt_component* component = &code->description.component;
    const unsigned a1 = component->next_state[0][0], b = component->next_state[0][1];
    const unsigned c = nbt_field_divide(f, component->parity[0][1], b);
    unsigned power = 1;
    for (size_t i = 0; i < encoder->sections; i++) {
        power = nbt_field_multiply(f, power, a1);
        const uint8_t gain =
            nbt_field_divide(f, nbt_input_map(code, encoder, i)[b], power);
        const size_t edge = a->plan.graph->first_edge[e] + i;
        const uint32_t* next = a->plan.graph->next;
        a->steps[edge] =
            (nbt_step){encoder->reads[i], next[edge], gain, nbt_field_divide(f, 1, gain),
                       next[edge] != edge && next[next[edge]] == edge};
        a->labels[encoder->first_parity + i] = nbt_field_multiply(f, c, power);
    }
    a->ring[e].wrap = nbt_field_multiply(f, code->description.encoder[e].wrap, power);
    a->ring[e].inverse_wrap = nbt_field_divide(f, 1, a->ring[e].wrap);
}

static nbt_route plan_route(nbt_accumulator* a, unsigned e, size_t section, size_t lane)
{
    const uint32_t row = a->kernels->row_bytes;
    const uint32_t channels = (uint32_t)a->plan.code->mother_symbols,
                   edges = (uint32_t)a->plan.graph->edges;
    if (section >= a->ring[e].sections)
        return (nbt_route){(channels + CERTAIN_ZERO) * row, (edges + SILENT) * row,
                           (edges + DISCARDED) * row, 1, 1};
    const uint32_t edge = (uint32_t)(a->plan.graph->first_edge[e] + section);
    const nbt_step* step = &a->steps[edge];
    a->irregular |= !step->paired;
    return (nbt_route){
        (step->paired ? step->word : channels + SILENT) * row,
        (step->paired ? step->next_edge : edges + GATHERED + (uint32_t)lane) * row,
        edge * row, step->gain, step->inverse_gain};
}

static void plan_routes(nbt_accumulator* a, unsigned e)
{
    const nbt_ring* ring = &a->ring[e];
    nbt_route* route = ring->routes;
    for (size_t window = 0; route && window < ring->windows; window += WINDOW_GROUP)
        for (size_t step = 0; step < ring->window_length / 2; step++)
            for (size_t lane = 0; lane < NBT_GROUP_LANES; lane++)
                *route++ = plan_route(
                    a, e, nbt_lane_section(window, ring->window_length, lane, step),
                    lane);
}

nbt_engine* nbt_accumulator_engine(const nbt_plan* plan, nbt_arena* arena)
{
    nbt_accumulator* a = NBT_TAKE(arena, nbt_accumulator, 1);
    if (!a)
        return NULL;
    const nbt_code* code = plan->code;
    const nbt_accumulator_kernels* kernels = find_kernels(plan);
    const size_t row = kernels->row_bytes, edges = plan->graph->edges;
    a->engine = (nbt_engine){.lanes = 1,
                             .load = kernels->load,
                             .pass = pass,
                             .decide = kernels->decide,
                             .doubt = kernels->doubt,
                             .parity_metrics = kernels->parity_metrics,
                             .correct_metrics = kernels->correct_metrics,
                             .posterior = posterior};
    a->plan = *plan;
    a->kernels = kernels;
    a->beyond_cache = edges * row > CACHED_BYTES;

    size_t history = 0, window_scratch = 0, windows = 0;
    for (unsigned e = 0; e < code->description.encoders; e++) {
        nbt_ring* ring = &a->ring[e];
        ring->sections = code->encoder[e].sections;
        plan_windows(a, ring);
        ring->left_forward = NBT_TAKE(arena, uint8_t, ring->windows * row);
        ring->left_backward = NBT_TAKE(arena, uint8_t, ring->windows * row);
        const size_t padded = nbt_ceil_div(ring->windows, WINDOW_GROUP) * WINDOW_GROUP *
                              ring->window_length;
        if (ring->windows > 1)
            ring->routes = NBT_TAKE(arena, nbt_route, padded);
        if (ring->windows > 1 && code->field.size <= NBT_SMALL_FIELD)
            ring->parity_weights =
                NBT_TAKE(arena, uint8_t, padded * 2 * code->field.size);
        history = nbt_max(history, 2 * (ring->sections + 1) * row);
        windows = nbt_max(windows, ring->windows);
        if (ring->windows > 1)
            window_scratch = nbt_max(window_scratch,
                                     ring->window_length / 2 * kernels->window_scratch);
    }
    a->encoded = NBT_TAKE(arena, uint8_t, nbt_longest_encoder(code));
    if (plan->options->nm)
        a->places = NBT_TAKE(arena, uint8_t,
                             (nbt_longest_encoder(code) + 1) *
                                 nbt_place_bytes(plan->options->nm));
    a->steps = NBT_TAKE(arena, nbt_step, edges);
    a->labels = NBT_TAKE(arena, uint8_t, code->mother_symbols);
    a->arrivals = NBT_TAKE(arena, nbt_source, code->mother_symbols);
    a->permutations =
        NBT_TAKE(arena, uint8_t, code->field.size * kernels->permutation_bytes);
    a->channel = NBT_TAKE(arena, uint8_t, (code->mother_symbols + SPARE_CHANNELS) * row);
    a->extrinsic = NBT_TAKE(arena, uint8_t, (edges + SPARE_EXTRINSICS) * row);
    a->entering = NBT_TAKE(arena, uint8_t, 2 * (windows + WINDOW_GROUP) * row);
    a->scratch = NBT_TAKE(arena, uint8_t, nbt_max(window_scratch, history + edges * row));
    if (arena->failed)
        return NULL;
    a->soft = a->scratch + history;

    for (size_t m = 1; m < code->field.size; m++)
        kernels->prepare_permutation(code->products + m * code->field.size,
                                     a->permutations + m * kernels->permutation_bytes);
    for (size_t w = 0; w < code->words; w++)
        a->labels[w] = 1;
    for (unsigned e = 0; e < code->description.encoders; e++) {
        move_multipliers_out(a, e);
        plan_routes(a, e);
    }
    memset(a->channel + (code->mother_symbols + CERTAIN_ZERO) * row + 1, 255, row - 1);
    for (size_t i = 0; i < code->mother_symbols; i++)
        a->arrivals[i] = nbt_arrival(a, i);
    return &a->engine;
}
