/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/integers.h"
#include "paths.h"

#include <string.h>

/* With more extrinsics than this, a frame no longer fits a second-level cache. */
enum { CACHED_BYTES = 256 << 10 };

/* Most frames are done within so many passes. The others go on in floats and without
 * short windows, so that neither shortcut moves a curve or leaves a floor. */
enum { QUICK_PASSES = 16 };

/* Frames with bad samples go on in floats at once: those where a pass finds more than one
 * conflict in so many stages. Gaussian noise seldom makes as many. */
enum { STAGES_A_CONFLICT = 50 };

/* So does a frame that stays close to its end for a few passes, since one outlier can
 * hold it there. It is close if a run of so many words is sure, or all of them. */
enum { CLOSE_PASSES = 2, CLOSE_RUN = 128 };

const float nbt_minus_one = -1;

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

/* At least half of the iterations are left to floats. A lone encoder has none to spare,
 * and `min-app` asks for leads that 16 bits do not resolve. */
static unsigned coarse_passes(const nbt_accumulator* a, const nbt_ring* ring)
{
    const nbt_decoder_options* options = a->plan.options;
    const bool serves =
        a->kernels->sweep_coarsely && ring->windows >= a->kernels->coarse_windows &&
        a->plan.code->description.encoders == 2 && options->stop != NBT_STOP_MIN_APP;
    return serves ? (unsigned)nbt_min(QUICK_PASSES, options->iterations) : 0;
}

static void load(nbt_engine* engine, unsigned lane, const nbt_frame* frame)
{
    nbt_accumulator* a = (nbt_accumulator*)engine;
    if (!frame->resumed) {
        memcpy(a->ring, a->cuts[frame->symbols > a->plan.code->n], sizeof a->ring);
        a->passes = a->close_passes = 0;
        a->sure_run = 0;
        a->coarse_passes = coarse_passes(a, &a->ring[0]);
    }
    a->kernels->load(engine, lane, frame);
}

static void pass(nbt_engine* engine, unsigned encoder)
{
    nbt_accumulator* a = (nbt_accumulator*)engine;
    const nbt_field* field = &a->plan.code->field;
    nbt_ring* ring = &a->ring[encoder];
    if (a->passes >= QUICK_PASSES && a->plan.exact && ring->sections < NBT_LONG_RING)
        nbt_join_windows(ring, a->kernels->row_bytes);
    a->close_passes += a->sure_run >= nbt_min(CLOSE_RUN, a->plan.code->words);
    a->sure_run = 0;
    const bool windowed = ring->windows > 1;
    if (!windowed) {
        a->kernels->sweep(a, encoder, NULL);
    } else if (a->passes < a->coarse_passes && a->close_passes < CLOSE_PASSES) {
        if (a->kernels->sweep_coarsely(a, encoder) * STAGES_A_CONFLICT > ring->stages)
            a->coarse_passes = 0;
    } else {
        a->kernels->sweep_windows(a, encoder);
    }
    a->passes++;
    a->soft_ready = false;

    const unsigned nm = a->plan.options->nm;
    const uint64_t transforms =
        windowed ? 2 * ring->sections + 4 * ring->stages : 9 * ring->sections;
    engine->operations =
        field->size * (a->plan.exact ? transforms * field->bits + 5 * ring->sections
                                     : 3 * ring->sections * (nm ? 2 * nm : field->size));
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

/* With E' = a1 E + b g u and p = c E': G[i] = b g[i] / a1^(i+1), H[i] = c a1^(i+1).
 * A word's rows are indexed as its first edge takes them, which spares that edge the
 * permutations. */
static void move_multipliers_out(nbt_accumulator* a, unsigned e)
{
    const nbt_code* code = a->plan.code;
    const nbt_field* f = &code->field;
    const nbt_encoder_layout* encoder = &code->encoder[e];
    const nbt_component* component = &code->description.component;
    const unsigned a1 = component->next_state[0][0], b = component->next_state[0][1];
    const unsigned c = nbt_field_divide(f, component->parity[0][1], b);
    nbt_ring* ring = &a->ring[e];
    unsigned power = 1;
    ring->sections = encoder->sections;
    ring->aligned = true;
    for (size_t i = 0; i < encoder->sections; i++) {
        power = nbt_field_multiply(f, power, a1);
        const uint8_t input_gain =
            nbt_field_divide(f, nbt_input_map(code, encoder, i)[b], power);
        const size_t edge = a->plan.graph->first_edge[e] + i;
        const uint32_t* next = a->plan.graph->next;
        const uint32_t word = encoder->reads[i];
        if (!a->labels[word])
            a->labels[word] = nbt_field_divide(f, 1, input_gain);
        const uint8_t gain = nbt_field_multiply(f, input_gain, a->labels[word]);
        const bool paired = next[edge] != edge && next[next[edge]] == edge;
        a->steps[edge] = (nbt_step){
            word, next[edge], gain, nbt_field_divide(f, 1, gain), input_gain, paired};
        a->irregular |= !paired;
        ring->aligned &= gain == 1;
        a->labels[encoder->first_parity + i] = nbt_field_multiply(f, c, power);
    }
    ring->wrap = nbt_field_multiply(f, code->description.encoder[e].wrap, power);
    ring->inverse_wrap = nbt_field_divide(f, 1, ring->wrap);
}

/* Plans both cuts of a ring, which share their buffers. Returns the most windows. */
static size_t plan_cuts(nbt_accumulator* a, unsigned e, nbt_arena* arena)
{
    nbt_ring *own = &a->cuts[0][e], *longer = &a->cuts[1][e];
    *own = *longer = a->ring[e];
    nbt_plan_ring(a, e, true, own, arena);
    if (own->span > 1)
        nbt_plan_ring(a, e, false, longer, arena);
    else
        *longer = *own;
    const size_t q = a->plan.code->field.size, row = a->kernels->row_bytes,
                 windows = nbt_max(own->windows, longer->windows);
    own->left_forward = longer->left_forward = NBT_TAKE(arena, uint8_t, windows * row);
    own->left_backward = longer->left_backward = NBT_TAKE(arena, uint8_t, windows * row);
    const size_t parities = nbt_max(own->padded_windows * own->window_stages,
                                    longer->padded_windows * longer->window_stages);
    if (windows > 1 && q <= NBT_SMALL_FIELD)
        own->parity_weights = longer->parity_weights =
            NBT_TAKE(arena, uint8_t, parities * q * sizeof(int16_t));
    return windows;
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
                             .load = load,
                             .pass = pass,
                             .decide = kernels->decide,
                             .doubt = kernels->doubt,
                             .parity_metrics = kernels->parity_metrics,
                             .correct_metrics = kernels->correct_metrics,
                             .posterior = posterior};
    a->plan = *plan;
    a->kernels = kernels;
    a->beyond_cache = edges * row > CACHED_BYTES;

    a->steps = NBT_TAKE(arena, nbt_step, edges);
    a->labels = NBT_TAKE(arena, uint8_t, code->mother_symbols);
    if (arena->failed)
        return NULL;
    size_t history = 0, window_scratch = 0, windows = 0;
    for (unsigned e = 0; e < code->description.encoders; e++) {
        move_multipliers_out(a, e);
        windows = nbt_max(windows, plan_cuts(a, e, arena));
        history = nbt_max(history, 2 * (a->ring[e].sections + 1) * row);
        for (unsigned cut = 0; cut < 2; cut++) {
            const nbt_ring* ring = &a->cuts[cut][e];
            if (ring->windows > 1)
                window_scratch =
                    nbt_max(window_scratch, ring->window_stages / 2 * ring->span *
                                                kernels->window_scratch);
        }
    }
    a->encoded = NBT_TAKE(arena, uint8_t, nbt_longest_encoder(code));
    if (plan->options->nm)
        a->places = NBT_TAKE(arena, uint8_t,
                             (nbt_longest_encoder(code) + 1) *
                                 nbt_place_bytes(plan->options->nm));
    a->arrivals = NBT_TAKE(arena, nbt_source, code->mother_symbols);
    a->permutations =
        NBT_TAKE(arena, uint8_t, code->field.size * kernels->permutation_bytes);
    a->channel =
        NBT_TAKE(arena, uint8_t, (code->mother_symbols + NBT_SPARE_CHANNELS) * row);
    a->extrinsic = NBT_TAKE(arena, uint8_t, (edges + NBT_SPARE_EXTRINSICS) * row);
    a->entering = NBT_TAKE(arena, uint8_t, (2 * windows + NBT_MOST_LANES) * row);
    a->scratch = NBT_TAKE(arena, uint8_t, nbt_max(window_scratch, history + edges * row));
    if (arena->failed)
        return NULL;
    a->soft = a->scratch + history;

    for (size_t m = 1; m < code->field.size; m++)
        kernels->prepare_permutation(code->products + m * code->field.size,
                                     a->permutations + m * kernels->permutation_bytes);
    memset(a->channel + (code->mother_symbols + NBT_CERTAIN_ZERO) * row + 1, 255,
           row - 1);
    for (size_t i = 0; i < code->mother_symbols; i++)
        a->arrivals[i] = nbt_arrival(a, i);
    return &a->engine;
}
