/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_sweep_tmpl.h: the bubble check. A convolution takes only the lines
 * of each operand's nm best entries, each in full.
 *
 * Rows are ranked two at a time, and each of them once in a pass. Rank r of such a pair
 * has four bytes in a list of places: the first row's place at 4 r, and the second's two
 * bytes on. The list's length is a multiple of RANKS. */

#define FILLED_BLOCKS (Q < VECTOR_BYTES ? Q / 16 : BLOCKS)

/* The best of a row in each lane. With `found`, only of the entries that come after it.
 */
NBT_INLINE ranking F(rank_lanes)(const row* costs, const ranking* found, unsigned side)
{
    ranking best;
    NBT_UNROLL
    for (unsigned first = 0; first < VECTORS; first += RANKS / 2) {
        ranking next;
        NBT_UNROLL
        for (unsigned r = 0; r < RANKS; r++) {
            const unsigned i = first + r / 2;
            next.rank[r] = (shorts){0} + INT16_MAX;
            if (i < VECTORS)
                next.rank[r] = keys_of(costs->v[i], i * VECTOR_BYTES, r % 2);
            if (i < VECTORS && found)
                next.rank[r] = keys_after(next.rank[r], *found, side);
        }
        if (VECTORS == 1)
            order_ranks(&next, 0, 1);
        else
            next = sort_ranks(next);
        best = first ? merge_ranks(best, next) : next;
    }
    return best;
}

NBT_INLINE ranking F(rank_next)(const row pair[2], const ranking* found, uint8_t* places)
{
    const ranking best = merge_lanes(F(rank_lanes)(&pair[0], found, 0),
                                     F(rank_lanes)(&pair[1], found, 1), FILLED_BLOCKS);
    NBT_UNROLL
    for (size_t r = 0; r < RANKS; r++) {
        const uint32_t both = ((dwords)best.rank[r])[0];
        memcpy(places + 4 * r, &both, 4);
    }
    return best;
}

static void F(rank_rest)(const row pair[2], const ranking* first, size_t nm,
                         uint8_t* places)
{
    ranking found = *first;
    for (size_t r = RANKS; r < nm; r += RANKS)
        found = F(rank_next)(pair, &found, places + 4 * r);
}

NBT_INLINE void F(rank)(const row pair[2], size_t nm, uint8_t* places)
{
    const ranking first = F(rank_next)(pair, NULL, places);
    if (nm > RANKS) {
        /* Copies, so that the usual case can stay in registers. */
        const ranking copy = first;
        const row rows[2] = {pair[0], pair[1]};
        F(rank_rest)(rows, &copy, nm, places);
    }
}

/* A ranked row, ready for any line: block j of `from[h]` is the row's block h ^ j. */
typedef struct {
    bytes from[Q / 16];
    const uint8_t *costs, *places;
} F(operand);

NBT_INLINE void F(open_operands)(const row pair[2], const uint8_t* places,
                                 F(operand) out[2])
{
    NBT_UNROLL
    for (size_t side = 0; side < 2; side++) {
        NBT_UNROLL
        for (unsigned h = 0; h < Q / 16; h++)
            out[side].from[h] = swap_blocks(pair[side].v[h / BLOCKS], h % BLOCKS);
        out[side].costs = (const uint8_t*)&pair[side];
        out[side].places = places + 2 * side;
    }
}

NBT_INLINE row F(line)(const F(operand) * a, size_t rank, const F(operand) * b)
{
    const size_t y = a->places[4 * rank];
    const bytes cost = splat_byte(a->costs[y]), within = line_shuffle(y % 16);
    row out;
    EACH_VECTOR (i) {
        const size_t offset = ((y & 0xF0) ^ (size_t)i * VECTOR_BYTES) * BLOCKS;
        out.v[i] = add_bytes(
            shuffle(*(const bytes*)((const uint8_t*)b->from + offset), within), cost);
    }
    return out;
}

NBT_INLINE row F(lesser)(row a, row b)
{
    EACH_VECTOR (i)
        a.v[i] = min_bytes(a.v[i], b.v[i]);
    return a;
}

/* The column and the row of one rank. */
NBT_INLINE row F(cross)(const F(operand) * a, const F(operand) * b, size_t rank)
{
    return F(lesser)(F(line)(a, rank, b), F(line)(b, rank, a));
}

NBT_INLINE row F(bubbles)(const F(operand) * a, const F(operand) * b, size_t nm)
{
    row best = F(cross)(a, b, 0);
    for (size_t r = 1; r < nm; r++)
        best = F(lesser)(best, F(cross)(a, b, r));
    return best;
}

static void F(convolve_bubbles)(const row* a, const row* b, unsigned nm, row* out)
{
    const row pair[2] = {*a, *b};
    uint8_t places[4 * Q];
    F(operand) operands[2];
    F(rank)(pair, nm, places);
    F(open_operands)(pair, places, operands);
    *out = F(bubbles)(&operands[0], &operands[1], nm);
}

/* Two rows in memory, and their list of places. */
typedef struct {
    row* rows;
    uint8_t* places;
} F(pair);

/* What the first half of a pass leaves in its step `step` for the second half. */
NBT_INLINE F(pair) F(kept)(const nbt_accumulator* a, size_t nm, size_t step, bool states)
{
    const size_t index = 2 * step + states;
    return (F(pair)){(row*)a->scratch + 2 * index,
                     a->places + index * nbt_place_bytes(nm)};
}

NBT_INLINE void F(keep)(const row pair[2], size_t nm, F(pair) out)
{
    F(rank)(pair, nm, out.places);
    out.rows[0] = F(normalise)(pair[0]);
    out.rows[1] = F(normalise)(pair[1]);
}

NBT_INLINE void F(keep_priors)(const nbt_accumulator* a, size_t nm, size_t first_edge,
                               size_t last_edge, size_t step)
{
    const row pair[2] = {F(prior)(a, first_edge + step), F(prior)(a, last_edge - step)};
    F(keep)(pair, nm, F(kept)(a, nm, step, false));
}

/* The forward recursion and the backward one go side by side, as the two rows of a pair.
 * Once they have met, each finds the other's messages and priors already ranked. */
NBT_INLINE void F(sweep_both_ways)(nbt_accumulator* a, unsigned e, size_t nm)
{
    const nbt_ring* ring = &a->ring[e];
    const size_t last = ring->sections - 1, edge = a->plan.graph->first_edge[e];
    const row* parity = F(parities)(a, e);
    const shorts scale = log_splat((int16_t)(a->plan.options->scale * INT16_MAX));
    row spare_rows[2], left[2] = {0};
    uint8_t spare_places[4 * Q];
    F(enter)(a, e, 0, &spare_rows[0], &spare_rows[1]);
    row entering[2] = {spare_rows[0], spare_rows[1]};
    F(keep_priors)(a, nm, edge, edge + last, 0);

    for (size_t head = 0; head <= last; head++) {
        const size_t tail = last - head, step = nbt_min(head, tail);
        const bool crossed = head > tail;
        const F(pair) kept_priors = F(kept)(a, nm, step, false),
                      kept_states = F(kept)(a, nm, step, true),
                      now = crossed ? (F(pair)){spare_rows, spare_places} : kept_states;
        F(keep)(entering, nm, now);
        /* Work that can go on while the recursions wait for their ranks. */
        if (head + 1 < tail)
            F(keep_priors)(a, nm, edge, edge + last, step + 1);

        F(operand) states[2], priors[2], met[2];
        F(open_operands)(now.rows, now.places, states);
        F(open_operands)(kept_priors.rows, kept_priors.places, priors);
        left[0] = F(bubbles)(&states[0], &priors[crossed], nm);
        left[1] = F(bubbles)(&states[1], &priors[!crossed], nm);
        entering[0] = F(add)(left[0], parity[head]);
        entering[1] = F(add)(left[1], parity[tail ? tail - 1 : 0]);
        if (head < tail)
            continue;

        F(open_operands)(kept_states.rows, kept_states.places, met);
        NBT_UNROLL
        for (size_t side = 0; side < 2; side++) {
            const row extrinsic = F(bubbles)(&states[side], &met[!side], nm);
            F(emit)(a, edge + (side ? tail : head), F(scale)(extrinsic, scale));
        }
    }
    *(row*)ring->left_forward = left[0];
    *(row*)ring->left_backward = left[1];
}

static void F(sweep_bubbles)(nbt_accumulator* a, unsigned e)
{
    if (a->plan.options->nm == RANKS) /* bubble-c3, unrolled */
        F(sweep_both_ways)(a, e, RANKS);
    else
        F(sweep_both_ways)(a, e, a->plan.options->nm);
}

#undef FILLED_BLOCKS
