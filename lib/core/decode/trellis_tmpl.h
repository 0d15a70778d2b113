/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The trellis kernels of one arithmetic: the pass, and the ways in and out of a lane.
 * See trellis_pass_tmpl.h for what the includer defines. */

#include "trellis_pass_tmpl.h"

/* One lane's value in an array of metrics. */
#define LANE(array, index) (((scalar*)(array))[(index)*LANES + lane])

/* Stores the joint costs of each step's `width` rows, plus its row of `priors` if there
 * are any. Values with a bit of zeros[step] are ruled out. */
NBT_INLINE void F(store_with)(const nbt_trellis_state* t, unsigned bits, unsigned width,
                              const float* rows, const float* priors,
                              const uint8_t* zeros, size_t steps, scalar* restrict out)
{
    const unsigned q = 1u << bits, count = 1u << width * bits;
    for (size_t i = 0; i < steps;
         i++, rows += (size_t)width * q, out += (size_t)count * LANES) {
        float costs[NBT_MAX_Q], best = INFINITY;
        const unsigned ruled_out = zeros ? zeros[i] : 0;
        for (unsigned u = 0; u < count; u++) {
            costs[u] = rows[u >> (width - 1) * bits];
            for (unsigned j = 1; j < width; j++)
                costs[u] += rows[j * q + (u >> (width - 1 - j) * bits & (q - 1))];
            if (priors)
                costs[u] += priors[i * count + u];
            costs[u] = u & ruled_out ? INFINITY : costs[u];
            best = costs[u] < best ? costs[u] : best;
        }
        for (size_t u = 0; u < count; u++)
            out[u * LANES] = F(from_cost)(t, costs[u] - best);
    }
}

static void F(store)(const nbt_trellis_state* t, unsigned width, const float* rows,
                     const float* priors, const uint8_t* zeros, size_t steps, scalar* out)
{
    const unsigned bits = t->plan.code->field.bits;
    if (bits == 1 && width == 1 && !priors)
        F(store_with)(t, 1, 1, rows, NULL, zeros, steps, out);
    else if (bits == 1 && width == 2 && !priors)
        F(store_with)(t, 1, 2, rows, NULL, zeros, steps, out);
    else
        F(store_with)(t, bits, width, rows, priors, zeros, steps, out);
}

static void F(load)(nbt_trellis_state* t, unsigned lane, const float* priors,
                    bool resumed)
{
    const nbt_code* code = t->plan.code;
    const nbt_component* c = &code->description.component;
    const size_t states = code->trellis.states, edges = t->plan.graph->edges;
    const float* parities = t->mother + code->encoder[0].first_parity * code->field.size;
    scalar* systematic = &LANE(t->systematic, 0);
    F(store)(t, c->inputs, t->mother, priors, code->zero_mask, code->words, systematic);
    F(store)(t, c->outputs, parities, NULL, NULL, edges, &LANE(t->parity, 0));
    if (resumed)
        return;
    for (size_t e = 0; e < 2; e++) {
        for (size_t s = 0; s < states; s++) {
            LANE(t->ends, 2 * e * states + s) =
                s && !code->encoder[e].wrap ? IMPOSSIBLE : CERTAIN;
            LANE(t->ends, (2 * e + 1) * states + s) =
                s && code->encoder[e].ends_at_zero ? IMPOSSIBLE : CERTAIN;
        }
    }
    LANE(t->fresh, 0) = 1;
    t->any_fresh = true;
}

static bool F(decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                      uint8_t* decisions)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const bool sure = F(to_cost)(LANE(t->least_lead, 0)) >= lead;
    const size_t count = sure || always ? t->plan.code->words : 0;
    for (size_t w = 0; w < count; w++)
        decisions[w] = (uint8_t)LANE(t->decision, w);
    return sure;
}

static void F(channel_costs)(const nbt_trellis_state* t, unsigned lane, bool is_parity,
                             size_t index, float* costs)
{
    const nbt_trellis* trellis = &t->plan.code->trellis;
    const size_t count = is_parity ? trellis->parities : trellis->words;
    for (size_t u = 0; u < count; u++)
        costs[u] =
            F(to_cost)(LANE(is_parity ? t->parity : t->systematic, index * count + u));
}

static void F(extrinsic_costs)(const nbt_trellis_state* t, unsigned lane, bool is_parity,
                               size_t index, float* costs)
{
    const nbt_trellis* trellis = &t->plan.code->trellis;
    const nbt_graph* graph = t->plan.graph;
    if (is_parity) {
        for (size_t p = 0; p < trellis->parities; p++)
            costs[p] = F(to_cost)(LANE(t->soft_parity, index * trellis->parities + p));
        return;
    }
    memset(costs, 0, trellis->words * sizeof *costs);
    size_t edge = graph->any[index];
    do {
        for (size_t u = 0; u < trellis->words; u++)
            costs[u] += F(to_cost)(LANE(t->extrinsic, edge * trellis->words + u));
        edge = graph->next[edge];
    } while (edge != graph->any[index]);
}

/* From each decision's runner-up alone, which is what a pass keeps. */
static float F(doubt)(nbt_engine* engine, unsigned lane)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const size_t count = t->plan.code->words;
    float wrong = 0;
    for (size_t i = 0; i < count; i++)
        wrong += 1 / (1 + expf(fminf(F(to_cost)(LANE(t->lead, i)), NBT_NEGLIGIBLE)));
    return wrong / (float)count;
}

static void F(parity_metrics)(nbt_engine* engine, unsigned lane, unsigned e,
                              const uint8_t* decisions, float* metrics)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const size_t count = t->plan.code->trellis.parities;
    nbt_encode_parities(t->plan.code, e, decisions, t->encoded);
    const scalar* first = &LANE(t->parity, t->plan.graph->first_edge[e] * count);
    const float half_mean = 0.5f / (float)count;
    for (size_t i = 0; i < t->plan.code->encoder[e].sections; i++) {
        const scalar* values = first + i * count * LANES;
        float sum = 0;
        for (size_t p = 0; p < count; p += 2)
            sum += F(to_cost)(values[p * LANES]) + F(to_cost)(values[(p + 1) * LANES]);
        const float own = F(to_cost)(values[(size_t)t->encoded[i] * LANES]);
        metrics[i] = own - sum * half_mean;
    }
}

static void F(correct_metrics)(nbt_engine* engine, unsigned lane, unsigned e,
                               float* metrics)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const size_t count = t->plan.code->trellis.parities;
    const scalar* first = &LANE(t->parity, t->plan.graph->first_edge[e] * count);
    for (size_t i = 0; i < t->plan.code->encoder[e].sections; i++) {
        const scalar* values = first + i * count * LANES;
        const float own = F(to_cost)(values[(size_t)t->encoded[i] * LANES]);
        float likelihood = 0;
        for (size_t p = 0; p < count; p++)
            likelihood += expf(-F(to_cost)(values[p * LANES]));
        metrics[i] = fminf(metrics[i], own + logf(likelihood / (float)count));
    }
}

static const nbt_trellis_kernels F(kernels) = {LANES,
                                               sizeof(metric),
                                               GREATEST_LEAD,
                                               F(load),
                                               F(sweep),
                                               F(decide),
                                               F(doubt),
                                               F(parity_metrics),
                                               F(correct_metrics),
                                               F(channel_costs),
                                               F(extrinsic_costs)};

#undef LANE
#undef F
#undef metric
#undef scalar
#undef LANES
#undef CERTAIN
#undef IMPOSSIBLE
#undef NOTHING
#undef NORMALISE_EVERY
#undef BUBBLE
#undef GREATEST_LEAD
