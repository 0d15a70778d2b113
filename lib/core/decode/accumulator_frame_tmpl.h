/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_tmpl.h: a frame's way in, and the decisions' way out. */

#define COST_VECTORS (Q / FLOAT_LANES)
#define EACH_COST(i)                                                                     \
    NBT_UNROLL_BY(64)                                                                    \
    for (unsigned i = 0; i < COST_VECTORS; i++) /* NOLINT */

/* (costs - their least) x steps, as a row. */
NBT_INLINE row F(quantise)(const floats* costs, float steps)
{
    floats least = costs[0];
    EACH_COST (i)
        least = min_floats(least, costs[i]);
    least = least_float(least);
    row out;
    EACH_VECTOR (i) {
        floats four[4];
        NBT_UNROLL
        for (unsigned j = 0; j < 4; j++)
            four[j] =
                4 * i + j < COST_VECTORS
                    ? min_floats((costs[(4 * i + j) % COST_VECTORS] - least) * steps,
                                 splat_float(255))
                    : splat_float(255);
        out.v[i] = round_to_bytes(four);
    }
    return out;
}

NBT_INLINE row F(from_costs)(const float* given)
{
    floats costs[COST_VECTORS];
    dwords not_a_number = {0};
    EACH_COST (i) {
        floats v;
        memcpy(&v, given + (size_t)i * FLOAT_LANES, sizeof v);
        not_a_number |= (dwords)(v != v); /* NOLINT(misc-redundant-expression) */
        costs[i] = min_floats(max_floats(v, splat_float(-NBT_COST_LIMIT)),
                              splat_float(NBT_COST_LIMIT));
    }
    if (bytes_below(splat_byte(0), (bytes)not_a_number))
        return F(uniform)();
    return F(quantise)(costs, NBT_STEPS_PER_NAT);
}

/* For one of a symbol's samples, the point p of each value: |y - p|^2 is, up to a
 * constant, energy + re y.re + im y.im. */
typedef struct {
    floats energy[COST_VECTORS], re[COST_VECTORS], im[COST_VECTORS];
} F(terms);

static void F(tabulate_terms)(const nbt_modem* modem, F(terms) * terms)
{
    for (unsigned shift = BITS; shift; terms++) {
        shift -= modem->bits;
        for (unsigned x = 0; x < Q; x++) {
            const nbt_complex p = modem->points[x >> shift & ((1u << modem->bits) - 1)];
            ((float*)terms->energy)[x] = p.re * p.re + p.im * p.im;
            ((float*)terms->re)[x] = -2 * p.re;
            ((float*)terms->im)[x] = -2 * p.im;
        }
    }
}

NBT_INLINE row F(from_samples)(const F(terms) * terms, const nbt_reception* received,
                               size_t first, unsigned count)
{
    /* A far surer sample would drown the others in the sum's rounding. */
    const float heaviest = 1e4f;
    floats costs[COST_VECTORS];
    EACH_COST (i)
        costs[i] = splat_float(0);
    for (unsigned s = 0; s < count; s++) {
        const nbt_equalised y = nbt_equalise(received, first + s);
        const floats weight = splat_float(y.weight < heaviest ? y.weight : heaviest);
        EACH_COST (i)
            costs[i] += weight * (terms[s].energy[i] + terms[s].re[i] * y.value.re +
                                  terms[s].im[i] * y.value.im);
    }
    return F(quantise)(costs, NBT_STEPS_PER_NAT);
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

/* For a sample in each lane, the costs of an axis's RADIX levels. tables[lane] has them
 * as bytes at the start of each of its blocks. */
NBT_INLINE void F(axis_costs)(const float* levels, floats y, floats steps,
                              dwords tables[FLOAT_LANES])
{
    floats costs[RADIX], least = splat_float(INFINITY);
    NBT_UNROLL
    for (size_t j = 0; j < RADIX; j++) {
        costs[j] = (y - levels[j]) * (y - levels[j]);
        least = min_floats(least, costs[j]);
    }
    dwords packed[RADIX / 4] = {0};
    NBT_UNROLL
    for (size_t j = 0; j < RADIX; j++) {
        /* Adding 2^23 leaves the rounded value in the low mantissa bits. */
        const floats rounded =
            min_floats(multiply_add(costs[j] - least, steps, splat_float(0x1p23f)),
                       splat_float(0x1p23f + 255));
        packed[j / 4] |= ((dwords)rounded & 0xFF) << 8 * (j % 4);
    }
    NBT_UNROLL
    for (size_t j = 0; j < FLOAT_LANES; j++)
        tables[j] = packed[j % (RADIX / 4)];
    transpose(tables);
}

/* A square of Q points: a cost is the sum of one for each axis. */
static void F(receive_square)(const nbt_accumulator* a, const nbt_frame* frame)
{
    const nbt_modem* modem = frame->modem;
    const nbt_reception received = frame->received;
    const F(inbox) inbox = F(open_inbox)(a);
    row in_phase, quadrature;
    memcpy(&in_phase, modem->in_phase, sizeof(row));
    memcpy(&quadrature, modem->quadrature, sizeof(row));
    for (size_t first = 0; first < frame->symbols; first += FLOAT_LANES) {
        const size_t count = nbt_min(FLOAT_LANES, frame->symbols - first);
        floats re, im, weight;
        equalise_lanes(&received, first, count, &re, &im, &weight);
        dwords i_costs[FLOAT_LANES], q_costs[FLOAT_LANES];
        F(axis_costs)(modem->levels, re, weight * NBT_STEPS_PER_NAT, i_costs);
        F(axis_costs)(modem->levels, im, weight * NBT_STEPS_PER_NAT, q_costs);
        for (size_t lane = 0; lane < count; lane++) {
            row costs = F(uniform)();
            EACH_VECTOR (i)
                costs.v[i] |= add_bytes(shuffle((bytes)i_costs[lane], in_phase.v[i]),
                                        shuffle((bytes)q_costs[lane], quadrature.v[i]));
            F(receive)(inbox, first + lane, costs);
        }
    }
}

static void F(receive_frame)(const nbt_accumulator* a, const nbt_frame* frame)
{
    const F(inbox) inbox = F(open_inbox)(a);
    if (frame->costs || BITS % frame->modem->bits) {
        for (size_t j = 0; j < frame->symbols; j++) {
            float demapped[Q];
            if (!frame->costs)
                nbt_demap_symbol(frame->modem, &frame->received, j, demapped);
            F(receive)
            (inbox, j, F(from_costs)(frame->costs ? frame->costs + j * Q : demapped));
        }
        return;
    }
    if (frame->modem->square && frame->modem->bits == BITS) {
        F(receive_square)(a, frame);
        return;
    }
    F(terms) terms[8];
    F(tabulate_terms)(frame->modem, terms);
    const nbt_reception received = frame->received;
    const unsigned samples = BITS / frame->modem->bits;
    for (size_t j = 0; j < frame->symbols; j++)
        F(receive)(inbox, j, F(from_samples)(terms, &received, j * samples, samples));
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

    const size_t last = code->words - 1;
    if (code->zero_mask[last]) {
        for (unsigned u = 0; u < Q; u++)
            a->channel[last * ROW_BYTES + u] |= u & code->zero_mask[last] ? 255 : 0;
        channel[last] = F(normalise)(channel[last]);
    }
    memset(a->extrinsic, 0, a->plan.graph->edges * ROW_BYTES);
    for (unsigned e = 0; e < code->description.encoders; e++) {
        nbt_ring* ring = &a->ring[e];
        ring->fresh = true;
        for (size_t w = 0; w < ring->windows; w++)
            ((row*)ring->left_forward)[w] = ((row*)ring->left_backward)[w] = F(uniform)();
    }
}

static bool F(decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                      uint8_t* restrict words)
{
    const nbt_accumulator* a = (nbt_accumulator*)engine;
    /* A lead that saturates the bytes stands for any greater one. */
    const unsigned steps = (unsigned)ceilf(fminf(lead * NBT_STEPS_PER_NAT, 180));
    bool sure = true;
    (void)lane;
    for (size_t w = 0; w < a->plan.code->words && (sure || always); w++) {
        const size_t edge = a->plan.graph->any[w];
        const row sum = F(add)(F(belief)(a, edge), ((const row*)a->extrinsic)[edge]);
        const unsigned least = F(least)(sum);
        uint64_t close[MASKS];
        if (F(count_below)(&sum, (unsigned)nbt_min(least + steps, 255), close) != 1) {
            sure = false;
            F(count_below)(&sum, least + 1, close);
        }
        unsigned best = 0;
        for (unsigned m = MASKS; m--;)
            best = close[m] ? 64 * m + (unsigned)__builtin_ctzll(close[m]) : best;
        words[w] = (uint8_t)best;
    }
    return sure;
}

/* ln of the values' mean likelihood over that of x. */
static float F(surprise)(const row* costs, unsigned x)
{
    floats sum = {0}, four[4];
    EACH_VECTOR (i) {
        to_probabilities(costs->v[i], four);
        sum += four[0] + four[1] + four[2] + four[3];
    }
    for (unsigned distance = 1; distance < FLOAT_LANES; distance *= 2)
        sum += swap_floats(sum, distance);
    to_probabilities(splat_byte(((const uint8_t*)costs)[x]), four);
    return logf(sum[0] / (Q * four[0][0]));
}

static void F(compare)(nbt_engine* engine, unsigned lane, unsigned e,
                       const uint8_t* words, float* restrict misfit)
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
        encoded[i] = inputs ^= products[steps[i].gain * Q + words[steps[i].word]];
    /* x[0] = wrap (x[0] + the sum of all inputs) */
    const uint8_t first =
        nbt_field_divide(&code->field, products[wrap * Q + inputs], wrap ^ 1);
    for (size_t i = 0; i < sections; i++) {
        const uint8_t x = encoded[i] ^= first;
        int sum = -255 * (ROW_BYTES - Q);
        EACH_VECTOR (j)
            sum += (int)sum_bytes(rows[i].v[j]);
        misfit[i] = (float)(2 * Q * ((const uint8_t*)&rows[i])[x] - sum) *
                    (1 / (2 * Q * NBT_STEPS_PER_NAT));
    }
}

static void F(excuse)(nbt_engine* engine, unsigned lane, unsigned e,
                      float* restrict misfit)
{
    const nbt_accumulator* a = (nbt_accumulator*)engine;
    const row* rows = F(parities)(a, e);
    (void)lane;
    for (size_t i = 0; i < a->ring[e].sections; i++)
        misfit[i] = fminf(misfit[i], F(surprise)(&rows[i], a->encoded[i]));
}

#undef COST_VECTORS
#undef EACH_COST
