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

NBT_INLINE floats F(distance)(const F(terms) * terms, unsigned i, nbt_complex y)
{
    return multiply_add(terms->re[i], splat_float(y.re),
                        multiply_add(terms->im[i], splat_float(y.im), terms->energy[i]));
}

NBT_INLINE row F(from_sample)(const F(terms) * terms, nbt_equalised y)
{
    floats costs[COST_VECTORS];
    EACH_COST (i)
        costs[i] = F(distance)(terms, i, y.value);
    return F(quantise)(costs, y.weight * NBT_STEPS_PER_NAT);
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
            costs[i] = multiply_add(F(distance)(&terms[s], i, y.value), weight, costs[i]);
    }
    return F(quantise)(costs, NBT_STEPS_PER_NAT);
}

NBT_INLINE void F(receive)(const nbt_accumulator* a, size_t index, row costs)
{
    const nbt_code* code = a->plan.code;
    const nbt_source source = nbt_code_source(code, index);
    row* target = (row*)a->channel + source.mother;
    costs = F(permute)(a, costs,
                       code->products[source.multiplier * Q + a->labels[source.mother]]);
    *target = index < code->mother_symbols ? costs : F(normalise)(F(add)(*target, costs));
}

static void F(receive_frame)(const nbt_accumulator* a, const nbt_frame* frame)
{
    if (frame->costs || BITS % frame->modem->bits) {
        for (size_t j = 0; j < frame->symbols; j++) {
            float demapped[Q];
            if (!frame->costs)
                nbt_demap_symbol(frame->modem, &frame->received, j, demapped);
            F(receive)
            (a, j, F(from_costs)(frame->costs ? frame->costs + j * Q : demapped));
        }
        return;
    }
    F(terms) terms[8];
    F(tabulate_terms)(frame->modem, terms);
    const nbt_reception received = frame->received;
    const unsigned samples = BITS / frame->modem->bits;
    for (size_t j = 0; samples == 1 && j < frame->symbols; j++)
        F(receive)(a, j, F(from_sample)(terms, nbt_equalise(&received, j)));
    for (size_t j = 0; samples > 1 && j < frame->symbols; j++)
        F(receive)(a, j, F(from_samples)(terms, &received, j * samples, samples));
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

/* The likeliest value of a word; returns its lead in steps. */
NBT_INLINE unsigned F(decide_word)(const nbt_accumulator* a, size_t word,
                                   uint8_t* decision)
{
    const size_t edge = a->plan.graph->any[word];
    row sum = F(add)(F(belief)(a, edge), ((const row*)a->extrinsic)[edge]);
    const unsigned least = F(least)(sum);
    unsigned best = 0;
    EACH_VECTOR (i) {
        const unsigned at = VECTORS - 1 - i;
        const uint64_t others = bytes_below(splat_byte(least), sum.v[at]);
        const uint64_t equal = ~others & UINT64_MAX >> (64 - VECTOR_BYTES);
        best = equal ? at * VECTOR_BYTES + (unsigned)__builtin_ctzll(equal) : best;
    }
    EACH_VECTOR (i)
        sum.v[i] |=
            (bytes)(byte_numbers() + splat_byte(i * VECTOR_BYTES) == splat_byte(best));
    *decision = (uint8_t)best;
    return F(least)(sum) - least;
}

static float F(decide)(nbt_engine* engine, unsigned lane, float needed, uint8_t* words)
{
    nbt_accumulator* a = (nbt_accumulator*)engine;
    const size_t count = a->plan.code->words;
    /* A lead that saturates the bytes stands for any greater one. */
    const unsigned saturated = 180;
    const unsigned steps =
        (unsigned)ceilf(fminf(needed * NBT_STEPS_PER_NAT, (float)saturated));
    unsigned lead = saturated;
    (void)lane;
    for (size_t w = 0; w < count && lead >= steps; w++) {
        const unsigned own = F(decide_word)(a, w, &words[w]);
        lead = own < lead ? own : lead;
    }
    return lead < saturated ? (float)lead / NBT_STEPS_PER_NAT : INFINITY;
}

static void F(compare)(nbt_engine* engine, unsigned lane, unsigned e,
                       const uint8_t* words, float* restrict misfit)
{
    const nbt_accumulator* a = (nbt_accumulator*)engine;
    const nbt_code* code = a->plan.code;
    const nbt_ring* ring = &a->ring[e];
    const nbt_step* steps = a->steps + a->plan.graph->first_edge[e];
    const row* rows = F(parities)(a, e);
    (void)lane;
    /* x[0] = wrap (x[0] + the sum of all inputs) */
    unsigned x = 0;
    for (size_t i = 0; i < ring->sections; i++)
        x ^= code->products[steps[i].gain * Q + words[steps[i].word]];
    x = nbt_field_divide(&code->field, code->products[ring->wrap * Q + x],
                         ring->wrap ^ 1);
    for (size_t i = 0; i < ring->sections; i++) {
        x ^= code->products[steps[i].gain * Q + words[steps[i].word]];
        int sum = -255 * (ROW_BYTES - Q);
        EACH_VECTOR (j)
            sum += (int)sum_bytes(rows[i].v[j]);
        misfit[i] = (float)(2 * Q * ((const uint8_t*)&rows[i])[x] - sum) *
                    (1 / (2 * Q * NBT_STEPS_PER_NAT));
    }
}

#undef COST_VECTORS
#undef EACH_COST
