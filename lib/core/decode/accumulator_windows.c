/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cuts an accumulator into stages and windows, and routes each lane through them. */
#include "accumulator.h"

#include <string.h>

/* In sections. Longer windows would leave the cache, and shorter ones slow convergence.
 */
enum { LONGEST_WINDOW = 128, AMPLE_WINDOW = 28, SHORTEST_WINDOW = 10 };

/* The fewest sections that are cut into windows. Short windows take a quarter more
 * passes, so they are only for a turbo code with iterations to spare. */
enum { SHORT_RING = 48, SPARE_ITERATIONS = 24 };

/* A frame has a multiple of these, or of a wider group if its windows are ample then and
 * it has iterations to spare. */
enum { FEWEST_WINDOWS = NBT_LEAST_LANES / 2 };

/* The times that a step and a parity take, in proportion. */
enum { STEP_COST = 3, PARITY_COST = 2, LONGEST_SPAN = 8 };

static bool is_patient(const nbt_plan* plan)
{
    return plan->code->description.encoders == 2 &&
           plan->options->iterations >= SPARE_ITERATIONS;
}

/* Counts the stages, and writes where they start unless `starts` is NULL. */
static size_t cut_stages(const nbt_plan* plan, unsigned e, size_t span, uint32_t* starts)
{
    const nbt_encoder_layout* encoder = &plan->code->encoder[e];
    const uint32_t* sent_as = plan->graph->first_copy + encoder->first_parity;
    size_t stages = 1;
    for (size_t i = 1, start = 0; i < encoder->sections; i++) {
        if (i - start < span && sent_as[i - 1] >= plan->code->n)
            continue;
        start = i;
        if (starts)
            starts[stages] = (uint32_t)start;
        stages++;
    }
    if (starts)
        starts[stages] = (uint32_t)encoder->sections;
    return stages;
}

/* Sets the ring's counts. Returns the time that a pass would take. */
static size_t cut_windows(const nbt_accumulator* a, unsigned e, size_t span,
                          nbt_ring* ring)
{
    ring->span = span;
    ring->stages = cut_stages(&a->plan, e, span, NULL);
    const size_t steps = ring->stages * span, widest = a->kernels->group_lanes / 2;
    const size_t group =
        is_patient(&a->plan) && steps >= widest * AMPLE_WINDOW ? widest : FEWEST_WINDOWS;
    const size_t windows = group * nbt_ceil_div(steps, group * LONGEST_WINDOW);
    ring->window_stages =
        2 * nbt_max(nbt_ceil_div(ring->stages, 2 * windows),
                    nbt_ceil_div(SHORTEST_WINDOW * ring->stages, 2 * ring->sections));
    ring->windows = nbt_ceil_div(ring->stages, ring->window_stages);
    ring->padded_windows = nbt_ceil_div(ring->windows, widest) * widest;
    return windows * ring->window_stages * (STEP_COST * span + PARITY_COST);
}

static void choose_windows(const nbt_accumulator* a, unsigned e, bool punctured,
                           nbt_ring* ring)
{
    const nbt_plan* plan = &a->plan;
    if (!plan->exact ||
        ring->sections < (is_patient(plan) ? SHORT_RING : NBT_LONG_RING)) {
        ring->span = ring->windows = 1;
        ring->stages = ring->window_stages = ring->sections;
        return;
    }
    size_t least = cut_windows(a, e, 1, ring);
    for (size_t span = 2; punctured && span <= LONGEST_SPAN; span++) {
        nbt_ring other = *ring;
        const size_t time = cut_windows(a, e, span, &other);
        if (time < least) {
            least = time;
            *ring = other;
        }
    }
}

static nbt_route plan_route(const nbt_accumulator* a, unsigned e, const nbt_ring* ring,
                            size_t place, size_t lane)
{
    const uint32_t row = a->kernels->row_bytes;
    const uint32_t channels = (uint32_t)a->plan.code->mother_symbols,
                   edges = (uint32_t)a->plan.graph->edges;
    const size_t stage = nbt_min(place / ring->span, ring->stages),
                 section = ring->starts[stage] + place % ring->span;
    if (stage == ring->stages || section >= ring->starts[stage + 1])
        return (nbt_route){(channels + NBT_CERTAIN_ZERO) * row,
                           (edges + NBT_SILENT) * row,
                           (edges + NBT_DISCARDED) * row,
                           1,
                           1,
                           false};
    const uint32_t edge = (uint32_t)(a->plan.graph->first_edge[e] + section);
    const nbt_step* step = &a->steps[edge];
    return (nbt_route){
        (step->paired ? step->word : channels + NBT_SILENT) * row,
        (step->paired ? step->next_edge : edges + NBT_GATHERED + (uint32_t)lane) * row,
        edge * row,
        step->gain,
        step->inverse_gain,
        !step->paired};
}

void nbt_plan_ring(const nbt_accumulator* a, unsigned e, bool punctured, nbt_ring* ring,
                   nbt_arena* arena)
{
    choose_windows(a, e, punctured, ring);
    const size_t length = ring->window_stages * ring->span,
                 lanes = a->kernels->group_lanes;
    ring->starts = NBT_TAKE(arena, uint32_t, ring->stages + 1);
    if (ring->windows > 1)
        ring->routes = NBT_TAKE(arena, nbt_route, ring->padded_windows * length);
    if (arena->failed)
        return;
    cut_stages(&a->plan, e, ring->span, ring->starts);
    nbt_route* route = ring->routes;
    for (size_t window = 0; ring->windows > 1 && window < ring->windows;
         window += lanes / 2)
        for (size_t step = 0; step < length / 2; step++)
            for (size_t lane = 0; lane < lanes; lane++)
                *route++ = plan_route(a, e, ring,
                                      nbt_lane_place(window, length, lane, step), lane);
}

void nbt_join_windows(nbt_ring* ring, size_t row_bytes)
{
    memmove(ring->left_forward, ring->left_forward + (ring->windows - 1) * row_bytes,
            row_bytes);
    ring->windows = 1;
    ring->window_stages = ring->stages;
}
