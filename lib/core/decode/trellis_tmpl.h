/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The trellis kernels of one arithmetic: the pass, and the ways in and out of a lane.
 * See trellis_pass_tmpl.h for what the includer defines. */

#include "trellis_pass_tmpl.h"

/* One lane's value in an array of metrics. */
#define LANE(array, index) (((scalar*)(array))[(index)*LANES + lane])

/* Stores the costs of each `width` symbols in `rows` as those of their word. Words with a
 * bit of zeros[i] are ruled out. */
NBT_INLINE void F(store_with)(const nbt_trellis_state* t, unsigned bits, unsigned width,
                              const float* rows, const uint8_t* zeros, size_t words,
                              scalar* restrict out)
{
    const unsigned q = 1u << bits, count = 1u << width * bits;
    for (size_t i = 0; i < words;
         i++, rows += (size_t)width * q, out += (size_t)count * LANES) {
        float costs[NBT_MAX_Q], best = INFINITY;
        const unsigned ruled_out = zeros ? zeros[i] : 0;
        for (unsigned u = 0; u < count; u++) {
            costs[u] = rows[u >> (width - 1) * bits];
            for (unsigned j = 1; j < width; j++)
                costs[u] += rows[j * q + (u >> (width - 1 - j) * bits & (q - 1))];
            costs[u] = u & ruled_out ? INFINITY : costs[u];
            best = costs[u] < best ? costs[u] : best;
        }
        for (size_t u = 0; u < count; u++)
            out[u * LANES] = F(from_cost)(t, costs[u] - best);
    }
}

static void F(store)(const nbt_trellis_state* t, unsigned width, const float* rows,
                     const uint8_t* zeros, size_t words, scalar* out)
{
    const unsigned bits = t->plan.code->field.bits;
    if (bits == 1 && width == 1)
        F(store_with)(t, 1, 1, rows, zeros, words, out);
    else if (bits == 1 && width == 2)
        F(store_with)(t, 1, 2, rows, zeros, words, out);
    else
        F(store_with)(t, bits, width, rows, zeros, words, out);
}

static void F(load)(nbt_trellis_state* t, unsigned lane)
{
    const nbt_code* code = t->plan.code;
    const nbt_component* c = &code->description.component;
    const size_t states = code->trellis.states;
    const float* parities = t->mother + code->encoder[0].first_parity * code->field.size;
    F(store)
    (t, c->inputs, t->mother, code->zero_mask, code->words, &LANE(t->systematic, 0));
    F(store)(t, c->outputs, parities, NULL, t->plan.graph->edges, &LANE(t->parity, 0));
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
                      uint8_t* words)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const bool sure = F(to_cost)(LANE(t->least_lead, 0)) >= lead;
    const size_t count = sure || always ? t->plan.code->words : 0;
    for (size_t w = 0; w < count; w++)
        words[w] = (uint8_t)LANE(t->decision, w);
    return sure;
}

static void F(compare)(nbt_engine* engine, unsigned lane, unsigned e,
                       const uint8_t* words, float* misfit)
{
    const nbt_trellis_state* t = (nbt_trellis_state*)engine;
    const size_t count = t->plan.code->trellis.parities;
    nbt_encode_parities(t->plan.code, e, words, t->encoded);
    const scalar* first = &LANE(t->parity, t->plan.graph->first_edge[e] * count);
    const float half_mean = 0.5f / (float)count;
    for (size_t i = 0; i < t->plan.code->encoder[e].sections; i++) {
        const scalar* values = first + i * count * LANES;
        float sum = 0;
        for (size_t p = 0; p < count; p += 2)
            sum += F(to_cost)(values[p * LANES]) + F(to_cost)(values[(p + 1) * LANES]);
        const float own = F(to_cost)(values[(size_t)t->encoded[i] * LANES]);
        misfit[i] = own - sum * half_mean;
    }
}

static void F(excuse)(nbt_engine* engine, unsigned lane, unsigned e, float* misfit)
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
        misfit[i] = fminf(misfit[i], own + logf(likelihood / (float)count));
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

static const nbt_trellis_kernels F(kernels) = {
    LANES,      sizeof(metric), F(load),       F(sweep),       F(decide),
    F(compare), F(excuse),      F(word_costs), F(parity_costs)};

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
