/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The trellis kernels of one arithmetic: the pass, and the ways in and out of a lane.
 * See trellis_pass_tmpl.h for what the includer defines. */

#include "trellis_pass_tmpl.h"

/* One lane's value in an array of metrics. */
#define LANE(array, index) (((scalar*)(array))[(index)*LANES + lane])

/* Stores the costs of the `width` symbols at `rows` as those of their word. Words with a
 * bit of `zeros` are ruled out. */
static inline void F(store_word)(const nbt_trellis_state* t, const float* rows,
                                 unsigned width, unsigned zeros, void* array,
                                 size_t index, unsigned lane)
{
    const unsigned bits = t->plan.code->field.bits, q = 1u << bits,
                   count = 1u << width * bits;
    float costs[NBT_MAX_Q], best = INFINITY;
    for (unsigned u = 0; u < count; u++) {
        costs[u] = u & zeros ? INFINITY : 0;
        for (unsigned j = 0; j < width; j++)
            costs[u] += rows[j * q + (u >> (width - 1 - j) * bits & (q - 1))];
        best = costs[u] < best ? costs[u] : best;
    }
    for (unsigned u = 0; u < count; u++)
        LANE(array, index * count + u) = F(from_cost)(t, costs[u] - best);
}

static void F(load)(nbt_trellis_state* t, unsigned lane)
{
    const nbt_code* code = t->plan.code;
    const nbt_component* c = &code->description.component;
    const size_t q = code->field.size, states = code->trellis.states,
                 edges = t->plan.graph->edges;
    const float* rows = t->mother;
    for (size_t w = 0; w < code->words; w++, rows += c->inputs * q) {
        F(store_word)(t, rows, c->inputs, code->zero_mask[w], t->systematic, w, lane);
        LANE(t->lead, w) = CERTAIN;
    }
    for (size_t edge = 0; edge < edges; edge++, rows += c->outputs * q)
        F(store_word)(t, rows, c->outputs, 0, t->parity, edge, lane);
    for (size_t i = 0; i < edges * code->trellis.words; i++)
        LANE(t->extrinsic, i) = CERTAIN;
    for (size_t e = 0; e < 2; e++) {
        for (size_t s = 0; s < states; s++) {
            LANE(t->ends, 2 * e * states + s) =
                s && !code->encoder[e].wrap ? IMPOSSIBLE : CERTAIN;
            LANE(t->ends, (2 * e + 1) * states + s) =
                s && code->encoder[e].ends_at_zero ? IMPOSSIBLE : CERTAIN;
        }
    }
}

static float F(decide)(nbt_engine* engine, unsigned lane, float needed, uint8_t* words)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const float lead = F(to_cost)(LANE(t->least_lead, 0));
    const size_t count = lead < needed ? 0 : t->plan.code->words;
    for (size_t w = 0; w < count; w++)
        words[w] = (uint8_t)LANE(t->decision, w);
    return lead;
}

static void F(compare)(nbt_engine* engine, unsigned lane, unsigned e,
                       const uint8_t* words, float* misfit)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const size_t count = t->plan.code->trellis.parities;
    nbt_encode_parities(t->plan.code, e, words, t->encoded);
    for (size_t i = 0; i < t->plan.code->encoder[e].sections; i++) {
        const size_t row = (t->plan.graph->first_edge[e] + i) * count;
        float sum = 0, own = 0;
        for (size_t p = 0; p < count; p++) {
            const float cost = F(to_cost)(LANE(t->parity, row + p));
            sum += cost;
            own = p == t->encoded[i] ? cost : own;
        }
        misfit[i] = own - sum / (float)(2 * count);
    }
}

static void F(word_costs)(const nbt_trellis_state* t, unsigned lane, size_t word,
                          float* costs)
{
    const size_t count = t->plan.code->trellis.words;
    for (size_t u = 0; u < count; u++) {
        costs[u] = F(to_cost)(LANE(t->systematic, word * count + u));
        size_t edge = t->plan.graph->any[word];
        do {
            costs[u] += F(to_cost)(LANE(t->extrinsic, edge * count + u));
            edge = t->plan.graph->next[edge];
        } while (edge != t->plan.graph->any[word]);
    }
}

static void F(parity_costs)(const nbt_trellis_state* t, unsigned lane, size_t edge,
                            float* costs)
{
    const size_t count = t->plan.code->trellis.parities;
    for (size_t p = 0; p < count; p++)
        costs[p] = F(to_cost)(LANE(t->soft_parity, edge * count + p));
}

static const nbt_trellis_kernels F(kernels) = {LANES,         sizeof(metric), F(load),
                                               F(sweep),      F(decide),      F(compare),
                                               F(word_costs), F(parity_costs)};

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
