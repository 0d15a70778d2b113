/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The forward-backward pass over any trellis, in any arithmetic.
 *
 * The includer defines F(name), the type `metric` (LANES values of type `scalar`), and:
 *   F(times), F(plus)  product and sum for MAP; sum and minimum for min-log
 *   F(splat), F(better), F(worse), F(beats), F(where), F(ratio), F(weaken),
 *   F(normalise), F(from_cost), F(to_cost)
 *   CERTAIN, IMPOSSIBLE, NOTHING (the identity of F(plus)), NORMALISE_EVERY, BUBBLE,
 *   GREATEST_LEAD
 *
 * `inputs` is the number of values that an information symbol can take. */

#define AT(base, offset) (*(const metric*)((const char*)(base) + (offset)))

static inline void F(fill)(metric* values, size_t count, scalar value)
{
    for (size_t i = 0; i < count; i++)
        values[i] = F(splat)(value);
}

NBT_INLINE void F(step_forward)(const nbt_trellis_state* t, unsigned inputs,
                                const metric* restrict forward,
                                const metric* restrict prior,
                                const metric* restrict parity, metric* restrict next)
{
#if BUBBLE
    if (t->bubble) {
        nbt_bubble_forward(t->bubble, forward, prior, parity, next);
        return;
    }
#endif
    const nbt_branches* restrict b = &t->into;
    const unsigned states = t->plan.code->trellis.states;
    for (unsigned s = 0; s < states; s++) {
        const size_t from = b->state[s], label = b->parity[s];
        metric sum[2];
        NBT_UNROLL
        for (unsigned u = 0; u < 2; u++)
            sum[u] = F(times)(F(times)(AT(forward, from ^ b->word_state[u]),
                                       AT(parity, label ^ b->word_parity[u])),
                              prior[u]);
        NBT_UNROLL_BY(8)
        for (unsigned u = 2; u < inputs; u += 2) {
            NBT_UNROLL
            for (unsigned j = 0; j < 2; j++)
                sum[j] = F(plus)(
                    sum[j], F(times)(F(times)(AT(forward, from ^ b->word_state[u + j]),
                                              AT(parity, label ^ b->word_parity[u + j])),
                                     prior[u + j]));
        }
        next[s] = F(plus)(sum[0], sum[1]);
    }
}

NBT_INLINE void F(step_backward)(const nbt_trellis_state* t, unsigned inputs,
                                 const metric* restrict forward,
                                 const metric* restrict later,
                                 const metric* restrict prior,
                                 const metric* restrict parity, metric* restrict backward,
                                 metric* restrict extrinsic)
{
#if BUBBLE
    if (t->bubble) {
        nbt_bubble_backward(t->bubble, forward, later, prior, parity, backward,
                            extrinsic);
        return;
    }
#endif
    const nbt_branches* restrict b = &t->out_of;
    const unsigned states = t->plan.code->trellis.states;
    F(fill)(extrinsic, inputs, NOTHING);
    for (unsigned s = 0; s < states; s++) {
        const size_t to = b->state[s], label = b->parity[s];
        metric sum[2] = {F(splat)(NOTHING), F(splat)(NOTHING)};
        NBT_UNROLL_BY(8)
        for (unsigned pair = 0; pair < inputs; pair += 2) {
            NBT_UNROLL
            for (unsigned j = 0; j < 2; j++) {
                const unsigned u = pair + j;
                const metric rest = F(times)(AT(later, to ^ b->word_state[u]),
                                             AT(parity, label ^ b->word_parity[u]));
                sum[j] = F(plus)(sum[j], F(times)(rest, prior[u]));
                extrinsic[u] = F(plus)(extrinsic[u], F(times)(rest, forward[s]));
            }
        }
        backward[s] = F(plus)(sum[0], sum[1]);
    }
}

static void F(weigh_parities)(const nbt_trellis_state* t, const metric* forward,
                              const metric* later, const metric* prior, metric* soft)
{
    const nbt_trellis* trellis = &t->plan.code->trellis;
    F(fill)(soft, trellis->parities, NOTHING);
    for (unsigned s = 0; s < trellis->states; s++) {
        for (unsigned u = 0; u < trellis->words; u++) {
            metric* sum = &soft[trellis->state_to_parity[s] ^ trellis->word_to_parity[u]];
            const metric rest =
                later[trellis->state_to_state[s] ^ trellis->word_to_state[u]];
            *sum = F(plus)(*sum, F(times)(F(times)(forward[s], prior[u]), rest));
        }
    }
    F(normalise)(t, soft, trellis->parities);
}

/* The channel's view of an information symbol, with the extrinsics of its edges from
 * `first` round the ring up to, but without, `end`. */
NBT_INLINE void F(gather)(const nbt_trellis_state* t, unsigned inputs, size_t symbol,
                          size_t first, size_t end, metric* restrict belief)
{
    const metric* systematic = (const metric*)t->systematic + symbol * inputs;
    for (unsigned u = 0; u < inputs; u++)
        belief[u] = systematic[u];
    for (size_t edge = first; edge != end; edge = t->plan.graph->next[edge]) {
        const metric* extrinsic = (const metric*)t->extrinsic + edge * inputs;
        for (unsigned u = 0; u < inputs; u++)
            belief[u] = F(times)(belief[u], extrinsic[u]);
        F(normalise)(t, belief, inputs);
    }
}

/* Turns a symbol's extrinsic into the product of one for each group of its bits. */
static void F(split)(const nbt_trellis_state* t, const metric* prior, const uint8_t* map,
                     metric* extrinsic)
{
    const unsigned inputs = t->plan.code->trellis.words,
                   width = t->plan.options->exchange_bits;
    const unsigned groups = t->plan.code->word_bits / width, values = 1u << width;
    metric priors[NBT_MAX_WORD_BITS][16], outputs[NBT_MAX_WORD_BITS][16];
    for (unsigned g = 0; g < groups; g++) {
        F(fill)(priors[g], values, NOTHING);
        F(fill)(outputs[g], values, NOTHING);
        for (unsigned u = 0; u < inputs; u++) {
            metric* sum = &priors[g][u >> g * width & (values - 1)];
            *sum = F(plus)(*sum, prior[map[u]]);
        }
    }
    for (unsigned g = 0; g < groups; g++) {
        for (unsigned u = 0; u < inputs; u++) {
            metric term = extrinsic[u];
            for (unsigned other = 0; other < groups; other++)
                if (other != g)
                    term =
                        F(times)(term, priors[other][u >> other * width & (values - 1)]);
            metric* sum = &outputs[g][u >> g * width & (values - 1)];
            *sum = F(plus)(*sum, term);
        }
        F(normalise)(t, outputs[g], values);
    }
    F(fill)(extrinsic, inputs, CERTAIN);
    for (unsigned g = 0; g < groups; g++) {
        for (unsigned u = 0; u < inputs; u++)
            extrinsic[u] =
                F(times)(extrinsic[u], outputs[g][u >> g * width & (values - 1)]);
        F(normalise)(t, extrinsic, inputs);
    }
}

/* Decides a section's information symbol, and stores its extrinsic for the other edges.
 */
NBT_INLINE void F(emit)(nbt_trellis_state* t, unsigned inputs, unsigned e, size_t section,
                        const metric* prior, metric* found)
{
    const nbt_code* code = t->plan.code;
    const uint8_t* map = nbt_input_map(code, &code->encoder[e], section);
    metric* extrinsic =
        (metric*)t->extrinsic + (t->plan.graph->first_edge[e] + section) * inputs;
    F(normalise)(t, found, inputs);
    metric best = F(splat)(NOTHING), second = best, decision = F(splat)(0);
    for (unsigned u = 0; u < inputs; u++) {
        extrinsic[u] = found[map[u]];
        const metric posterior = F(times)(extrinsic[u], prior[map[u]]);
        second = F(better)(second, F(worse)(best, posterior));
        decision = F(where)(F(beats)(posterior, best), F(splat)((scalar)u), decision);
        best = F(better)(best, posterior);
    }
    const size_t symbol = code->encoder[e].reads[section];
    ((metric*)t->decision)[symbol] = decision;
    ((metric*)t->lead)[symbol] = F(ratio)(second, best);
    if (t->plan.options->exchange_bits < code->word_bits)
        F(split)(t, prior, map, extrinsic);
    for (unsigned u = 0; u < inputs; u++)
        extrinsic[u] = F(weaken)(t, extrinsic[u]);
}

/* Fills t->forward for sections first..end, from the segment's checkpoint. */
NBT_INLINE void F(run_forward)(nbt_trellis_state* t, unsigned inputs,
                               const metric* parity, size_t first, size_t end)
{
    const nbt_trellis* trellis = &t->plan.code->trellis;
    const size_t states = trellis->states;
    metric* forward = t->forward;
    memcpy(forward, (metric*)t->checkpoints + first / t->segment * states,
           states * sizeof(metric));
    for (size_t i = first; i < end; i++, forward += states) {
        F(step_forward)
        (t, inputs, forward, (metric*)t->prior + i * inputs,
         parity + i * trellis->parities, forward + states);
        if (i % NORMALISE_EVERY == 0)
            F(normalise)(t, forward + states, states);
    }
}

/* The metrics that the next pass starts from, where the tail bites. */
static void F(wrap_around)(nbt_trellis_state* t, unsigned e, const metric* last_forward,
                           const metric* first_backward)
{
    const size_t states = t->plan.code->trellis.states;
    const uint16_t* wrap = t->plan.code->encoder[e].wrap;
    metric* ends = (metric*)t->ends + 2 * states * e;
    for (size_t s = 0; wrap && s < states; s++) {
        if (last_forward)
            ends[wrap[s]] = last_forward[s];
        else
            ends[states + s] = first_backward[wrap[s]];
    }
    if (wrap)
        F(normalise)(t, last_forward ? ends : ends + states, states);
}

NBT_INLINE void F(sweep_with)(nbt_trellis_state* t, unsigned inputs, unsigned e,
                              bool soft)
{
    const nbt_code* code = t->plan.code;
    const nbt_encoder_layout* encoder = &code->encoder[e];
    const size_t states = code->trellis.states, parities = code->trellis.parities;
    const size_t sections = encoder->sections, first_edge = t->plan.graph->first_edge[e];
    const metric* parity = (const metric*)t->parity + first_edge * parities;
    metric *prior = t->prior, *forward = t->forward, *later = t->backward,
           *backward = later + states;
    metric values[NBT_MAX_Q];

    for (size_t i = 0; i < sections; i++) {
        const uint8_t* map = nbt_input_map(code, encoder, i);
        F(gather)
        (t, inputs, encoder->reads[i], t->plan.graph->next[first_edge + i],
         first_edge + i, values);
        for (unsigned u = 0; u < inputs; u++)
            prior[i * inputs + map[u]] = values[u];
    }
    memcpy(later, (metric*)t->ends + (2 * e + 1) * states, states * sizeof(metric));

    /* Every segment is run forward, and then from the last to the first backward. Only
     * one segment's forward metrics are held, so all but the last are run again. */
    const size_t segments = nbt_ceil_div(sections, t->segment);
    const metric* reached = (metric*)t->ends + 2 * states * e;
    for (size_t turn = 0; turn < 2 * segments - 1; turn++) {
        const size_t segment = turn < segments ? turn : 2 * segments - 2 - turn;
        const size_t first = segment * t->segment,
                     end = nbt_min(first + t->segment, sections);
        if (turn < segments)
            memcpy((metric*)t->checkpoints + segment * states, reached,
                   states * sizeof(metric));
        F(run_forward)(t, inputs, parity, first, end);
        reached = forward + (end - first) * states;
        if (turn + 1 == segments && !soft)
            F(wrap_around)(t, e, reached, NULL);
        for (size_t i = end; turn + 1 >= segments && i-- > first;) {
            const metric* now = forward + (i - first) * states;
            F(step_backward)
            (t, inputs, now, later, prior + i * inputs, parity + i * parities, backward,
             values);
            metric* soft_parity = (metric*)t->soft_parity + (first_edge + i) * parities;
            if (soft)
                F(weigh_parities)(t, now, later, prior + i * inputs, soft_parity);
            else
                F(emit)(t, inputs, e, i, prior + i * inputs, values);
            if (i % NORMALISE_EVERY == 0)
                F(normalise)(t, backward, states);
            metric* spare = later;
            later = backward;
            backward = spare;
        }
    }
    if (soft)
        return;
    F(wrap_around)(t, e, NULL, later);
    metric least = F(splat)(IMPOSSIBLE);
    for (size_t w = 0; w < code->words; w++)
        least = F(better)(least, ((metric*)t->lead)[w]);
    *(metric*)t->least_lead = least;
}

/* Clears what the frames before left in the lanes that have new ones. */
static void F(forget)(nbt_trellis_state* t, metric* values, size_t count)
{
    const metric fresh = *(metric*)t->fresh;
    for (size_t i = 0; i < count; i++)
        values[i] = F(where)(fresh, F(splat)(CERTAIN), values[i]);
}

static void F(sweep)(nbt_trellis_state* t, unsigned e, bool soft)
{
    if (t->any_fresh) {
        F(forget)(t, t->extrinsic, t->plan.graph->edges * t->plan.code->trellis.words);
        F(forget)(t, t->lead, t->plan.code->words);
        F(fill)(t->fresh, 1, 0);
        t->any_fresh = false;
    }
    /* A constant number of inputs lets the compiler unroll the branches of a state. */
    const unsigned inputs = t->plan.code->trellis.words;
    if (LANES > 1 && inputs == 2)
        F(sweep_with)(t, 2, e, soft);
    else if (LANES > 1 && inputs == 4)
        F(sweep_with)(t, 4, e, soft);
    else if (LANES > 1 && inputs == 16)
        F(sweep_with)(t, 16, e, soft);
    else
        F(sweep_with)(t, inputs, e, soft);
}

#undef AT
