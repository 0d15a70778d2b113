/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_tmpl.h: a frame's way in, and the decisions' way out. */

/* A row of costs, whose least is 0, in steps. */
NBT_INLINE row F(quantise)(const float* costs)
{
    row out;
    EACH_VECTOR (i) {
        floats four[4];
        NBT_UNROLL
        for (size_t j = 0; j < 4; j++) {
            const size_t first = (4 * (size_t)i + j) * FLOAT_LANES;
            memcpy(&four[j], costs + first % Q, sizeof *four);
            four[j] = first < Q
                          ? min_floats(four[j] * NBT_STEPS_PER_NAT, splat_float(255))
                          : splat_float(255);
        }
        out.v[i] = round_to_bytes(four);
    }
    return out;
}

static void F(receive_repeat)(const nbt_accumulator* a, size_t index, const row* costs)
{
    const nbt_source source = nbt_arrival(a, index);
    row* target = (row*)a->channel + source.mother;
    *target = F(normalise)(F(add)(*target, F(permute)(a, *costs, source.multiplier)));
}

/* What F(receive) needs, held where no store to a row can change it. */
typedef struct {
    const nbt_accumulator* a;
    const nbt_source* arrivals;
    const permutation* times;
    row* channel;
    size_t mother_symbols;
} F(inbox);

NBT_INLINE F(inbox) F(open_inbox)(const nbt_accumulator* a)
{
    return (F(inbox)){a, a->arrivals, (const permutation*)a->permutations,
                      (row*)a->channel, a->plan.code->mother_symbols};
}

NBT_INLINE void F(receive)(F(inbox) in, size_t index, row costs)
{
    if (__builtin_expect(index < in.mother_symbols, 1)) {
        const nbt_source source = in.arrivals[index];
        in.channel[source.mother] = F(apply)(costs, in.times + source.multiplier);
    } else {
        const row repeat = costs;
        F(receive_repeat)(in.a, index, &repeat);
    }
}

NBT_INLINE row F(sum_terms)(const nbt_term_block* block, size_t symbol,
                            const row* entries, unsigned terms)
{
    row costs = {0};
    for (unsigned t = 0; t < terms; t++) {
        const bytes table = load_block(nbt_term_table(block, t, symbol));
        EACH_VECTOR (i)
            costs.v[i] = add_bytes(costs.v[i], shuffle(table, entries[t].v[i]));
    }
    EACH_VECTOR (i)
        costs.v[i] =
            min_bytes(costs.v[i], splat_byte(block->cap[symbol])) | F(uniform)().v[i];
    return costs;
}

NBT_INLINE void F(receive_terms)(const nbt_accumulator* a, const nbt_frame* frame,
                                 unsigned terms, bool usual)
{
    const F(inbox) inbox = F(open_inbox)(a);
    row entries[NBT_MAX_TERMS];
    for (unsigned t = 0; t < terms; t++)
        memcpy(&entries[t], frame->modem->term_entries[t], sizeof(row));
    /* A small field has fewer multipliers than a frame has symbols, so it permutes the
     * entries instead of the costs. */
    row permuted[NBT_SMALL_FIELD][2];
    const size_t direct = usual && Q <= NBT_SMALL_FIELD ? inbox.mother_symbols : 0;
    for (size_t m = 1; direct && m < Q; m++)
        for (unsigned t = 0; t < 2; t++)
            permuted[m][t] = F(apply)(entries[t], inbox.times + m);
    nbt_term_block block;
    for (size_t first = 0, count = 0; first < frame->symbols; first += count) {
        count = frame_terms(frame, first, NBT_STEPS_PER_NAT, &block);
        size_t j = 0;
        for (; j < count && first + j < direct; j++) {
            const nbt_source to = inbox.arrivals[first + j];
            inbox.channel[to.mother] =
                F(sum_terms)(&block, j, permuted[to.multiplier], 2);
        }
        for (; j < count; j++)
            F(receive)(inbox, first + j, F(sum_terms)(&block, j, entries, terms));
    }
}

static void F(receive_row)(void* inbox, size_t index, const float* costs)
{
    F(receive)(*(const F(inbox)*)inbox, index, F(quantise)(costs));
}

static void F(receive_frame)(const nbt_accumulator* a, const nbt_frame* frame)
{
    F(inbox) inbox = F(open_inbox)(a);
    if (!nbt_frame_has_terms(frame))
        nbt_frame_costs(frame, F(receive_row), &inbox);
    else if (frame->modem->terms == 2) /* the usual case, unrolled */
        F(receive_terms)(a, frame, 2, true);
    else
        F(receive_terms)(a, frame, frame->modem->terms, false);
}

static void F(load)(nbt_engine* engine, unsigned lane, const nbt_frame* frame)
{
    nbt_accumulator* a = (nbt_accumulator*)engine;
    const nbt_code* code = a->plan.code;
    row* channel = (row*)a->channel;
    (void)lane;
    for (size_t j = frame->symbols; j < code->mother_symbols; j++)
        channel[code->order[j]] = F(uniform)();
    F(receive_frame)(a, frame);

    for (size_t last = code->words; last-- && code->zero_mask[last];) {
        const uint8_t* value = code->products + (size_t)a->labels[last] * Q;
        for (unsigned x = 0; x < Q; x++)
            a->channel[last * ROW_BYTES + x] |=
                value[x] & code->zero_mask[last] ? 255 : 0;
        channel[last] = F(normalise)(channel[last]);
    }
    if (!frame->resumed)
        memset(a->extrinsic, 0, a->plan.graph->edges * ROW_BYTES);
    for (unsigned e = 0; e < code->description.encoders; e++) {
        nbt_ring* ring = &a->ring[e];
        ring->weighed_lanes = 0;
        for (size_t w = 0; !frame->resumed && w < ring->windows; w++)
            ((row*)ring->left_forward)[w] = ((row*)ring->left_backward)[w] = F(uniform)();
    }
}

NBT_INLINE row F(posterior)(const nbt_accumulator* a, size_t symbol)
{
    const size_t edge = a->plan.graph->any[symbol];
    return F(add)(F(belief)(a, edge), ((const row*)a->extrinsic)[edge]);
}

static bool F(decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                      uint8_t* restrict decisions)
{
    nbt_accumulator* a = (nbt_accumulator*)engine;
    const unsigned steps = (unsigned)ceilf(lead * NBT_STEPS_PER_NAT);
    const uint8_t *products = a->plan.code->products, *labels = a->labels;
    const size_t words = a->plan.code->words;
    size_t run = words;
    (void)lane;
    for (size_t w = 0; w < words && (w < run || always); w++) {
        const row sum = F(posterior)(a, w);
        const unsigned least = F(least)(sum);
        uint64_t close[MASKS];
        if (F(count_below)(&sum, (unsigned)nbt_min(least + steps, 255), close) != 1) {
            run = nbt_min(run, w);
            F(count_below)(&sum, least + 1, close);
        }
        unsigned best = 0;
        for (unsigned m = MASKS; m--;)
            best = close[m] ? 64 * m + (unsigned)__builtin_ctzll(close[m]) : best;
        decisions[w] = products[labels[w] * Q + best];
    }
    a->sure_run = nbt_max(a->sure_run, run);
    return run == words;
}

/* The sum of all values' likelihoods, over the likelihood of a cost of `steps`. */
NBT_INLINE float F(likelihood_ratio)(const row* costs, unsigned steps)
{
    floats sum = {0}, four[4];
    EACH_VECTOR (i) {
        to_probabilities(costs->v[i], four);
        sum += four[0] + four[1] + four[2] + four[3];
    }
    NBT_UNROLL
    for (unsigned distance = 1; distance < FLOAT_LANES; distance *= 2)
        sum += swap_floats(sum, distance);
    to_probabilities(splat_byte(steps), four);
    return sum[0] / four[0][0];
}

static float F(doubt)(nbt_engine* engine, unsigned lane)
{
    const nbt_accumulator* a = (nbt_accumulator*)engine;
    const size_t count = a->plan.code->words;
    float right = 0;
    (void)lane;
    for (size_t w = 0; w < count; w++) {
        const row sum = F(posterior)(a, w);
        right += 1 / F(likelihood_ratio)(&sum, F(least)(sum));
    }
    return 1 - right / (float)count;
}

static void F(parity_metrics)(nbt_engine* engine, unsigned lane, unsigned e,
                              const uint8_t* decisions, float* restrict metrics)
{
    const nbt_accumulator* a = (nbt_accumulator*)engine;
    const nbt_code* code = a->plan.code;
    const nbt_step* steps = a->steps + a->plan.graph->first_edge[e];
    const row* rows = F(parities)(a, e);
    const size_t sections = a->ring[e].sections, wrap = a->ring[e].wrap;
    const uint8_t* products = code->products;
    uint8_t* encoded = a->encoded;
    (void)lane;

    uint8_t inputs = 0;
    for (size_t i = 0; i < sections; i++)
        encoded[i] = inputs ^=
            products[steps[i].input_gain * Q + decisions[steps[i].word]];
    /* x[0] = wrap (x[0] + the sum of all inputs) */
    const uint8_t first =
        nbt_field_divide(&code->field, products[wrap * Q + inputs], wrap ^ 1);
    for (size_t i = 0; i < sections; i++) {
        const uint8_t x = encoded[i] ^= first;
        int sum = -255 * (ROW_BYTES - Q);
        EACH_VECTOR (j)
            sum += (int)sum_bytes(rows[i].v[j]);
        metrics[i] = (float)(2 * Q * ((const uint8_t*)&rows[i])[x] - sum) *
                     (1 / (2 * Q * NBT_STEPS_PER_NAT));
    }
}

static void F(correct_metrics)(nbt_engine* engine, unsigned lane, unsigned e,
                               float* restrict metrics)
{
    const nbt_accumulator* a = (nbt_accumulator*)engine;
    const row* rows = F(parities)(a, e);
    (void)lane;
    for (size_t i = 0; i < a->ring[e].sections; i++) {
        const unsigned own = ((const uint8_t*)&rows[i])[a->encoded[i]];
        metrics[i] = fminf(metrics[i], logf(F(likelihood_ratio)(&rows[i], own) / Q));
    }
}
