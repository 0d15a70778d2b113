/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Part of accumulator_tmpl.h: the MAP pass with a window of the frame in each pair of
 * lanes. The even lane starts at the window's head and the odd one at its end. They walk
 * inward, trade messages where they meet, and walk back out making the extrinsics. A
 * convolution under XOR is its own reverse, so both lanes run the same instructions.
 *
 * A message of all lanes is Q vectors, so its Walsh-Hadamard transform needs no shuffle
 * and its sum is the transform's first entry. Index x = RADIX high + low. The transform
 * runs over `low` and over `high` in turn, each in registers, and whatever comes between
 * two transforms is done while they are loaded. Within a stage the recursion's state
 * stays transformed, as [low][high]. Between stages it is transformed over `low` alone,
 * as [high][low].
 *
 * The includer gives the arithmetic on LANES lanes of `number`, named by W():
 *   to_columns, to_weights   from rows of costs to `columns`, and on to `weights`
 *   begin       from columns to a state or a prior, transformed over `low`
 *   transform   of RADIX vectors
 *   gain        what a state is multiplied by, given its sum
 *   times       the sum of a convolution, given those of its operands
 *   factor      from that sum, the scaling for the next two
 *   chain       a product that stays transformed
 *   multiply    a product, and its inverse transform over `high`
 *   finish      the rest of that inverse, as rows of costs
 *   advance     the same times a parity's weights, and transformed over `low` again */

#define message W(message)

/* Past these sizes they are made again, to stay in the cache. */
#define KEEP_PRIOR (Q * VECTOR_BYTES <= 8192)
#define KEEP_PARITY (Q <= NBT_SMALL_FIELD)

typedef number message[RADIX][RADIX];

typedef struct {
    message state; /* transformed */
#if KEEP_PRIOR
    message prior; /* likewise */
#else
    W(columns) prior;
#endif
} W(step_history);

/* The windows that fill the lanes. */
typedef struct {
    const nbt_accumulator* a;
    const nbt_ring* ring;
    const row* parity;
    const nbt_route* routes;     /* [length][GROUP_LANES], from this group's first lane */
    W(weights) * parity_weights; /* [length / span] */
    size_t length;               /* steps of a lane: half a window */
    size_t first_window;
    shorts conflicts; /* in each lane */
} W(group);

/* The sum of a message that is transformed over `low`. */
NBT_INLINE number W(sum)(message in)
{
    number sum = in[0][0];
    NBT_UNROLL
    for (size_t high = 1; high < RADIX; high++)
        sum += in[high][0];
    return sum;
}

/* The state at a step is the first message if it opens a stage, and else the second. */
NBT_INLINE number W(state_sum)(bool opens, message state, number gain, message chained)
{
    if (opens)
        return W(sum)(state) * gain;
    return chained[0][0];
}

/* Completes the transform of one `low`. */
NBT_INLINE void W(complete)(message in, size_t low, number gain, number line[RADIX])
{
    EACH (high)
        line[high] = in[high][low] * gain;
    W(transform)(line);
}

NBT_INLINE void W(start_inverse)(const number* a, const number* b, number factor,
                                 size_t low, message out)
{
    number line[RADIX];
    W(multiply)(a, b, factor, line);
    EACH (high)
        out[high][low] = line[high];
}

/* The interleaver scatters a step's rows. Where they lie beyond the cache, a share of
 * them is asked for in each `part` of the step before. */
NBT_INLINE void W(prefetch)(const W(group) * g, size_t step, size_t part, bool inward)
{
    const nbt_accumulator* a = g->a;
    if (!a->beyond_cache || step >= g->length)
        return;
    for (size_t lane = part; lane < LANES; lane += RADIX) {
        const nbt_route* route = &g->routes[step * GROUP_LANES + lane];
        for (size_t at = 0; at < ROW_BYTES; at += 64) {
            __builtin_prefetch(a->extrinsic + (inward ? route->other : route->own) + at);
            if (inward)
                __builtin_prefetch(a->channel + route->channel + at);
        }
    }
    if (!KEEP_PARITY || !inward || g->ring->span > 1)
        return;
    const size_t share = sizeof(W(weights)) / RADIX;
    for (size_t at = 0; at < share; at += 64)
        __builtin_prefetch((const char*)&g->parity_weights[step] + part * share + at);
}

NBT_INLINE void W(read_priors)(const W(group) * g, size_t step, W(columns) * out)
{
    const nbt_accumulator* a = g->a;
    const nbt_route* route = g->routes + step * GROUP_LANES;
    const uint8_t *channel = a->channel, *extrinsic = a->extrinsic;
    const permutation* times = (const permutation*)a->permutations;
    for (size_t lane = 0; a->irregular && lane < LANES; lane++)
        if (route[lane].gathered)
            *(row*)(extrinsic + route[lane].other) =
                F(gather)(a, route[lane].own / sizeof(row));
    const bool aligned = g->ring->aligned;
    row rows[LANES];
    NBT_UNROLL_BY(LANE_UNROLL)
    for (size_t lane = 0; lane < LANES; lane++) {
        const row sum = F(add)(*(const row*)(channel + route[lane].channel),
                               *(const row*)(extrinsic + route[lane].other));
        rows[lane] = aligned ? sum : F(apply)(sum, times + route[lane].inverse_gain);
    }
    W(to_columns)(rows, out);
}

NBT_INLINE void W(write_extrinsics)(const W(group) * g, size_t step,
                                    const row rows[LANES])
{
    const nbt_route* route = g->routes + step * GROUP_LANES;
    const permutation* times = (const permutation*)g->a->permutations;
    uint8_t* extrinsic = g->a->extrinsic;
    const bool aligned = g->ring->aligned;
    NBT_UNROLL_BY(LANE_UNROLL)
    for (size_t lane = 0; lane < LANES; lane++)
        *(row*)(extrinsic + route[lane].own) =
            aligned ? rows[lane] : F(apply)(rows[lane], times + route[lane].gain);
}

/* The parities on the inner side of a stage. The frame's last one comes in with the
 * entering messages, and so is left out, like those past the end. */
static void W(read_parities)(const W(group) * g, size_t stage, W(weights) * out)
{
    const nbt_ring* ring = g->ring;
    row rows[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        const size_t next =
            nbt_lane_place(g->first_window, ring->window_stages, lane, stage) + 1 -
            lane % 2;
        EACH_VECTOR (i) {
            rows[lane].v[i] = F(uniform)().v[i];
            if (next < ring->stages)
                rows[lane].v[i] = g->parity[ring->starts[next] - 1].v[i];
        }
    }
    W(columns) costs;
    W(to_columns)(rows, &costs);
    W(to_weights)(&costs, out);
}

/* Takes a state through that parity. Returns the gain that it then needs. */
NBT_INLINE number W(cross)(W(group) * g, size_t stage, message state, number sum)
{
    W(weights) room;
    if (!KEEP_PARITY)
        W(read_parities)(g, stage, &room);
    W(advance)(state, sum, KEEP_PARITY ? &g->parity_weights[stage] : &room);
    const number gain = W(gain)(W(sum)(state));
    g->conflicts -= (shorts)(gain > NBT_CONFLICT_GAIN);
    return gain;
}

static void W(walk_in)(W(group) * g, message state, W(step_history) * history)
{
    const number one = (number){0} + 1;
    const size_t span = g->ring->span;
    number gain = one;
    for (size_t step = 0, stage = 0, place = 0; step < g->length; step++, history++) {
        const bool opens = !place, closes = ++place == span;
        message prior;
#if KEEP_PRIOR
        W(columns) room, *costs = &room;
#else
        W(columns)* costs = &history->prior;
#endif
        W(read_priors)(g, step, costs);
        W(begin)(costs, false, prior);
        const number own_sum = W(state_sum)(opens, state, gain, history->state),
                     sum = W(times)(own_sum, W(sum)(prior)), factor = W(factor)(sum);
        for (size_t low = 0; low < RADIX; low++) {
            W(prefetch)(g, step + 1, low, true);
            number own[RADIX], input[RADIX];
            W(complete)(prior, low, one, input);
#if KEEP_PRIOR
            EACH (high)
                history->prior[low][high] = input[high];
#endif
            if (opens) {
                W(complete)(state, low, gain, own);
                EACH (high)
                    history->state[low][high] = own[high];
            } else {
                EACH (high)
                    own[high] = history->state[low][high];
            }
            if (closes)
                W(start_inverse)(own, input, factor, low, state);
            else
                EACH (high)
                    history[1].state[low][high] =
                        W(chain)(own[high], input[high], factor);
        }
        if (closes) {
            gain = W(cross)(g, stage++, state, sum);
            place = 0;
        }
    }
}

/* Leaves in `rows` the messages that go out of the windows. */
static void W(walk_out)(W(group) * g, message state, W(step_history) * history,
                        row rows[LANES])
{
    const number one = (number){0} + 1;
    const size_t span = g->ring->span;
    number gain = W(gain)(W(sum)(state)), sum = one;
    message chained;
    for (size_t step = g->length, stage = g->length / span, place = 0; step--;) {
        const bool opens = !place, closes = ++place == span;
        W(step_history)* past = &history[step];
#if KEEP_PRIOR
        const number prior_sum = past->prior[0][0];
#else
        message prior;
        W(begin)(&past->prior, false, prior);
        const number prior_sum = W(sum)(prior);
#endif
        const number own_sum = W(state_sum)(opens, state, gain, chained),
                     extrinsic_sum = W(times)(own_sum, past->state[0][0]),
                     extrinsic_factor = W(factor)(extrinsic_sum);
        sum = W(times)(own_sum, prior_sum);
        const number factor = W(factor)(sum);
        message extrinsic;
        for (size_t low = 0; low < RADIX; low++) {
            W(prefetch)(g, step - 1, low, false);
            number own[RADIX], input[RADIX];
            if (opens)
                W(complete)(state, low, gain, own);
            else
                EACH (high)
                    own[high] = chained[low][high];
            W(start_inverse)(own, past->state[low], extrinsic_factor, low, extrinsic);
#if KEEP_PRIOR
            EACH (high)
                input[high] = past->prior[low][high];
#else
            W(complete)(prior, low, one, input);
#endif
            if (closes)
                W(start_inverse)(own, input, factor, low, state);
            else
                EACH (high)
                    chained[low][high] = W(chain)(own[high], input[high], factor);
        }
        if (closes && step) {
            gain = W(cross)(g, --stage - 1, state, sum);
            place = 0;
        }
        W(finish)(extrinsic, extrinsic_sum, rows);
        W(write_extrinsics)(g, step, rows);
    }
    W(finish)(state, sum, rows);
}

static size_t W(sweep_windows)(nbt_accumulator* a, unsigned e)
{
    nbt_ring* ring = &a->ring[e];
    const size_t stages = ring->window_stages / 2;
    row* entering = (row*)a->entering;
    for (size_t w = 0; w < ring->windows; w++)
        F(enter)(a, e, w, &entering[2 * w], &entering[2 * w + 1]);
    W(group)
    g = {a,
         ring,
         F(parities)(a, e),
         NULL,
         (W(weights)*)ring->parity_weights,
         stages * ring->span,
         0,
         {0}};
    for (; g.first_window < ring->windows; g.first_window += LANES / 2) {
        const size_t lane = 2 * g.first_window % GROUP_LANES;
        g.routes = ring->routes + (2 * g.first_window - lane) * g.length + lane;
        for (size_t i = 0; KEEP_PARITY && ring->weighed_lanes != LANES && i < stages; i++)
            W(read_parities)(&g, i, &g.parity_weights[i]);
        W(columns) costs;
        message state;
        row left[LANES];
        W(to_columns)(entering + 2 * g.first_window, &costs);
        W(begin)(&costs, true, state);
        W(walk_in)(&g, state, (W(step_history)*)a->scratch);
        for (size_t x = 0; x < Q; x++)
            state[x / RADIX][x % RADIX] = (number)swap_within_blocks(
                (bytes)state[x / RADIX][x % RADIX], VECTOR_BYTES / LANES);
        W(walk_out)(&g, state, (W(step_history)*)a->scratch, left);
        for (size_t w = 0; w < LANES / 2 && g.first_window + w < ring->windows; w++) {
            ((row*)ring->left_backward)[g.first_window + w] = left[2 * w];
            ((row*)ring->left_forward)[g.first_window + w] = left[2 * w + 1];
        }
        if (KEEP_PARITY)
            g.parity_weights += stages;
    }
    ring->weighed_lanes = LANES;
    size_t conflicts = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        conflicts += (uint16_t)g.conflicts[lane];
    return conflicts;
}

#undef message
#undef KEEP_PRIOR
#undef KEEP_PARITY
#undef W
#undef number
#undef LANES
