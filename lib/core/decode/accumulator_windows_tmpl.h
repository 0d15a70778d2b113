/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_tmpl.h: the MAP pass with a window of the frame in each pair of
 * lanes. The even lane starts at the window's head and the odd one at its end. They walk
 * inward, trade messages where they meet, and walk back out making the extrinsics. A
 * convolution under XOR is its own reverse, so both lanes run the same instructions.
 *
 * A message of all lanes is Q float vectors, so its Walsh-Hadamard transform needs no
 * shuffle and its sum is the transform's first entry. Index x = RADIX high + low. The
 * transform runs over `low` and over `high` in turn, each in registers, and whatever
 * comes between two transforms is done while they are loaded. Between steps, a
 * recursion's message is kept transformed over `low`. */

#define EACH(j)                                                                          \
    NBT_UNROLL                                                                           \
    for (size_t j = 0; j < RADIX; j++) /* NOLINT */
#define message F(message)
#define columns F(columns)
#define weights F(weights)

/* Past these sizes they are made again, to stay in the cache. */
#define KEEP_PRIOR (Q * VECTOR_BYTES <= 8192)
#define KEEP_PARITY (Q <= NBT_SMALL_FIELD)

typedef floats message[RADIX][RADIX];

/* Rows of all lanes: vector j has the bytes 4 j to 4 j + 3 of each. */
typedef struct {
    bytes v[ROW_BYTES / 4];
} columns;

/* The same as probabilities of 16 bits. */
typedef struct {
    shorts v[Q / 4][2];
} weights;

typedef struct {
    message state; /* transformed, [low][high] */
#if KEEP_PRIOR
    message prior; /* transformed over `low` alone: finishing it twice beats storing it
                      twice */
#else
    columns prior;
#endif
} F(step_history);

NBT_INLINE void F(to_columns)(const row rows[FLOAT_LANES], columns* out)
{
    for (size_t i = 0; i < VECTORS; i++) {
        dwords block[FLOAT_LANES];
        NBT_UNROLL
        for (size_t lane = 0; lane < FLOAT_LANES; lane++)
            block[lane] = (dwords)rows[lane].v[i];
        transpose(block);
        NBT_UNROLL
        for (size_t j = 0; j < FLOAT_LANES; j++)
            out->v[i * FLOAT_LANES + j] = (bytes)block[j];
    }
}

NBT_INLINE void F(to_rows)(const columns* in, row rows[FLOAT_LANES])
{
    for (size_t i = 0; i < VECTORS; i++) {
        dwords block[FLOAT_LANES];
        NBT_UNROLL
        for (size_t j = 0; j < FLOAT_LANES; j++)
            block[j] =
                4 * j < Q ? (dwords)in->v[i * FLOAT_LANES + j] : splat_dword(UINT32_MAX);
        transpose(block);
        NBT_UNROLL
        for (size_t lane = 0; lane < FLOAT_LANES; lane++)
            rows[lane].v[i] = (bytes)block[lane];
    }
}

/* From costs to a message transformed over `low`. */
NBT_INLINE void F(begin)(const columns* restrict in, message out, floats minus_one)
{
    for (size_t high = 0; high < RADIX; high++) {
        floats line[RADIX];
        NBT_UNROLL
        for (size_t j = 0; j < RADIX / 4; j++)
            to_probabilities(in->v[high * RADIX / 4 + j], line + 4 * j);
        butterflies(line, RADIX, 0, minus_one);
        EACH (low)
            out[high][low] = line[low];
    }
}

/* Completes the transform of one `low`. */
NBT_INLINE void F(complete)(message in, size_t low, floats line[RADIX], floats minus_one)
{
    EACH (high)
        line[high] = in[high][low];
    butterflies(line, RADIX, 0, minus_one);
}

/* Starts the inverse transform of a product. */
NBT_INLINE void F(multiply)(const floats* a, const floats* b, size_t low, message out,
                            floats minus_one)
{
    floats line[RADIX];
    transform_product(a, b, line, RADIX, minus_one);
    EACH (high)
        out[high][low] = line[high];
}

/* Completes the inverse transform of one `high`, whose message sums to Q times `sum`. */
NBT_INLINE void F(invert)(message in, size_t high, floats sum, floats line[RADIX],
                          floats minus_one)
{
    EACH (low)
        line[low] = in[high][low];
    butterflies(line, RADIX, 0, minus_one);
    EACH (low)
        line[low] = max_floats(line[low], sum * (Q * PROBABILITY_FLOOR));
}

/* Completes a convolution whose values sum to Q times `sum`, as costs. */
NBT_INLINE void F(finish)(message in, floats sum, row rows[FLOAT_LANES], floats minus_one)
{
    const bytes certain = level_of(sum * Q);
    columns costs;
    for (size_t high = 0; high < RADIX; high++) {
        floats line[RADIX];
        F(invert)(in, high, sum, line, minus_one);
        NBT_UNROLL
        for (size_t j = 0; j < RADIX / 4; j++)
            costs.v[high * RADIX / 4 + j] = to_costs(line + 4 * j, certain);
    }
    F(to_rows)(&costs, rows);
}

/* A group of windows. */
typedef struct {
    const nbt_accumulator* a;
    const row* parity;
    const nbt_route* routes; /* [length][NBT_GROUP_LANES], from this group's first lane */
    weights* parity_weights; /* [length] */
    size_t first_edge, sections, length; /* length: steps of a lane, half a window */
    size_t first_window;
} F(group);

NBT_INLINE size_t F(section)(const F(group) * g, size_t lane, size_t step)
{
    return nbt_lane_section(g->first_window, 2 * g->length, lane, step);
}

/* The interleaver scatters a step's rows. Where they lie beyond the cache, a share of
 * them is asked for in each `part` of the step before. */
NBT_INLINE void F(prefetch)(const F(group) * g, size_t step, size_t part, bool inward)
{
    const nbt_accumulator* a = g->a;
    if (!a->beyond_cache || step >= g->length)
        return;
    for (size_t lane = part; lane < FLOAT_LANES; lane += RADIX) {
        const nbt_route* route = &g->routes[step * NBT_GROUP_LANES + lane];
        for (size_t at = 0; at < ROW_BYTES; at += 64) {
            __builtin_prefetch(a->extrinsic + (inward ? route->other : route->own) + at);
            if (inward)
                __builtin_prefetch(a->channel + route->channel + at);
        }
    }
    const size_t share = KEEP_PARITY && inward ? sizeof(weights) / RADIX : 0;
    for (size_t at = 0; at < share; at += 64)
        __builtin_prefetch((const char*)&g->parity_weights[step] + part * share + at);
}

NBT_INLINE void F(read_priors)(const F(group) * g, size_t step, columns* out)
{
    const nbt_accumulator* a = g->a;
    const nbt_route* route = g->routes + step * NBT_GROUP_LANES;
    const uint8_t *channel = a->channel, *extrinsic = a->extrinsic;
    const permutation* times = (const permutation*)a->permutations;
    for (size_t lane = 0; a->irregular && lane < FLOAT_LANES; lane++) {
        const size_t i = F(section)(g, lane, step), edge = g->first_edge + i;
        if (i < g->sections && !a->steps[edge].paired)
            *(row*)(extrinsic + route[lane].other) = F(gather)(a, edge);
    }
    row rows[FLOAT_LANES];
    NBT_UNROLL_BY(LANE_UNROLL)
    for (size_t lane = 0; lane < FLOAT_LANES; lane++) {
        const row sum = F(add)(*(const row*)(channel + route[lane].channel),
                               *(const row*)(extrinsic + route[lane].other));
        rows[lane] = F(apply)(sum, times + route[lane].inverse_gain);
    }
    F(to_columns)(rows, out);
}

NBT_INLINE void F(write_extrinsics)(const F(group) * g, size_t step,
                                    const row rows[FLOAT_LANES])
{
    const nbt_route* route = g->routes + step * NBT_GROUP_LANES;
    const permutation* times = (const permutation*)g->a->permutations;
    uint8_t* extrinsic = g->a->extrinsic;
    NBT_UNROLL_BY(LANE_UNROLL)
    for (size_t lane = 0; lane < FLOAT_LANES; lane++)
        *(row*)(extrinsic + route[lane].own) =
            F(apply)(rows[lane], times + route[lane].gain);
}

/* The parities on the inner side of a step. The frame's last one comes in with the
 * entering messages, and so is left out, like those past the end. */
static void F(read_parities)(const F(group) * g, size_t step, weights* out)
{
    static const row silent;
    const row* rows[FLOAT_LANES];
    for (size_t lane = 0; lane < FLOAT_LANES; lane++) {
        const size_t i = F(section)(g, lane, step) - lane % 2;
        rows[lane] = i + 1 < g->sections ? &g->parity[i] : &silent;
    }
    for (size_t i = 0; i < VECTORS; i++) {
        dwords block[FLOAT_LANES];
        NBT_UNROLL
        for (size_t lane = 0; lane < FLOAT_LANES; lane++)
            block[lane] = (dwords)rows[lane]->v[i];
        transpose(block);
        NBT_UNROLL
        for (size_t j = 0; j < FLOAT_LANES; j++)
            if (4 * j < Q)
                to_halves((bytes)block[j], out->v[i * FLOAT_LANES + j]);
    }
}

/* Completes a convolution, multiplies by the parity, and starts the next transform. The
 * parity's exponents take on the scaling that keeps the recursion in range. */
NBT_INLINE void F(advance)(const F(group) * g, size_t step, message state, floats sum,
                           floats minus_one)
{
    weights room;
    const weights* parity = KEEP_PARITY ? &g->parity_weights[step] : &room;
    if (!KEEP_PARITY)
        F(read_parities)(g, step, &room);
    const shorts rescale = exponent_against(sum);
    for (size_t high = 0; high < RADIX; high++) {
        floats line[RADIX], factors[RADIX];
        F(invert)(state, high, sum, line, minus_one);
        NBT_UNROLL
        for (size_t j = 0; j < RADIX / 4; j++) {
            const shorts* pair = parity->v[high * RADIX / 4 + j];
            from_halves(pair[0] + rescale, pair[1] + rescale, factors + 4 * j);
        }
        transform_product(line, factors, line, RADIX, minus_one);
        EACH (low)
            state[high][low] = line[low];
    }
}

static void F(walk_in)(const F(group) * g, message state, F(step_history) * history)
{
    const floats minus_one = opaque_minus_one();
    for (size_t step = 0; step < g->length; step++, history++) {
#if KEEP_PRIOR
        floats(*prior)[RADIX] = history->prior;
        columns room, *costs = &room;
#else
        message prior;
        columns* costs = &history->prior;
#endif
        F(read_priors)(g, step, costs);
        F(begin)(costs, prior, minus_one);
        floats sum = prior[0][0];
        for (size_t high = 1; high < RADIX; high++)
            sum += prior[high][0];
        for (size_t low = 0; low < RADIX; low++) {
            F(prefetch)(g, step + 1, low, true);
            floats own[RADIX], input[RADIX];
            F(complete)(prior, low, input, minus_one);

            F(complete)(state, low, own, minus_one);
            EACH (high)
                history->state[low][high] = own[high];
            F(multiply)(own, input, low, state, minus_one);
        }
        F(advance)(g, step, state, sum * history->state[0][0], minus_one);
    }
}

/* Leaves in `rows` the messages that go out of the windows. */
static void F(walk_out)(const F(group) * g, message state, F(step_history) * history,
                        row rows[FLOAT_LANES])
{
    const floats minus_one = opaque_minus_one();
    for (size_t step = g->length - 1;; step--) {
        F(step_history)* past = &history[step];
        message extrinsic;
#if KEEP_PRIOR
        floats(*prior)[RADIX] = past->prior;
#else
        message prior;
        F(begin)(&past->prior, prior, minus_one);
#endif
        floats own_sum = {0}, sum = {0};
        for (size_t low = 0; low < RADIX; low++) {
            F(prefetch)(g, step - 1, low, false);
            floats own[RADIX];
            F(complete)(state, low, own, minus_one);
            F(multiply)(own, past->state[low], low, extrinsic, minus_one);
            floats input[RADIX];
            F(complete)(prior, low, input, minus_one);
            if (!low) {
                own_sum = own[0];
                sum = own[0] * input[0];
            }
            F(multiply)(own, input, low, state, minus_one);
        }
        F(finish)(extrinsic, own_sum * past->state[0][0], rows, minus_one);
        F(write_extrinsics)(g, step, rows);
        if (!step) {
            F(finish)(state, sum, rows, minus_one);
            return;
        }
        F(advance)(g, step - 1, state, sum, minus_one);
    }
}

static void F(sweep_windows)(nbt_accumulator* a, unsigned e)
{
    nbt_ring* ring = &a->ring[e];
    row* entering = (row*)a->entering;
    for (size_t w = 0; w < ring->windows; w++)
        F(enter)(a, e, w, &entering[2 * w], &entering[2 * w + 1]);
    F(group)
    g = {a,
         F(parities)(a, e),
         NULL,
         (weights*)ring->parity_weights,
         a->plan.graph->first_edge[e],
         ring->sections,
         ring->window_length / 2,
         0};
    for (; g.first_window < ring->windows; g.first_window += FLOAT_LANES / 2) {
        const size_t lane = 2 * g.first_window % NBT_GROUP_LANES;
        g.routes = ring->routes + (2 * g.first_window - lane) * g.length + lane;
        for (size_t step = 0; KEEP_PARITY && ring->fresh && step < g.length; step++)
            F(read_parities)(&g, step, &g.parity_weights[step]);
        columns costs;
        message state;
        row left[FLOAT_LANES];
        F(to_columns)(entering + 2 * g.first_window, &costs);
        F(begin)(&costs, state, opaque_minus_one());
        F(walk_in)(&g, state, (F(step_history)*)a->scratch);
        for (size_t x = 0; x < Q; x++)
            state[x / RADIX][x % RADIX] = swap_floats(state[x / RADIX][x % RADIX], 1);
        F(walk_out)(&g, state, (F(step_history)*)a->scratch, left);
        for (size_t w = 0; w < FLOAT_LANES / 2 && g.first_window + w < ring->windows;
             w++) {
            ((row*)ring->left_backward)[g.first_window + w] = left[2 * w];
            ((row*)ring->left_forward)[g.first_window + w] = left[2 * w + 1];
        }
        if (KEEP_PARITY)
            g.parity_weights += g.length;
    }
    ring->fresh = false;
}

#undef EACH
#undef message
#undef columns
#undef weights
#undef KEEP_PRIOR
#undef KEEP_PARITY
