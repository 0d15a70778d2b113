/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The exact light codewords of a short code.
 *
 * A codeword has w message ones, and r1 and r2 parity ones. If its weight is at most d,
 * then w + 2 r <= d for the encoder with the smaller r. So it is enough to list each
 * encoder's paths of cost w + 2 r <= d, which are far fewer than those of w + r <= d.
 * A table of the least cost to the frame's end keeps the walk out of dead ends. */
#include "base/integers.h"
#include "base/status.h"
#include "tasks.h"
#include "weights.h"

#include <string.h>

enum {
    MAX_BLOCKS = 64,     /* of 64 codeword bits */
    MAX_TABLE = 1 << 26, /* bytes for one encoder */
    UNREACHABLE = 255
};

static uint8_t* remaining_costs(const nbt_distance_plan* plan, size_t words,
                                unsigned encoder, unsigned start, size_t step)
{
    return plan->remaining[encoder] + (start * (words + 1) + step) * plan->trellis.states;
}

static void tabulate_costs(const nbt_distance_plan* plan, const nbt_description* d,
                           unsigned encoder, unsigned start)
{
    const nbt_trellis* trellis = &plan->trellis;
    uint8_t* later = remaining_costs(plan, d->words, encoder, start, d->words);
    memset(later, d->termination == NBT_TAIL_BITING ? UNREACHABLE : 0, trellis->states);
    later[start] = 0;
    for (size_t step = d->words; step--; later -= trellis->states)
        for (unsigned state = 0; state < trellis->states; state++) {
            size_t least = UNREACHABLE;
            for (unsigned u = 0; u < trellis->words; u++) {
                const unsigned parity =
                    trellis->state_to_parity[state] ^ trellis->word_to_parity[u];
                const unsigned cost =
                    nbt_ones(u) +
                    d->encoders * nbt_ones(parity & plan->sent[encoder][step]);
                least = nbt_min(least, cost + later[trellis->state_to_state[state] ^
                                                    trellis->word_to_state[u]]);
            }
            (later - trellis->states)[state] = (uint8_t)least;
        }
}

nbt_status nbt_plan_distance(nbt_distance_plan* plan, const nbt_code* code,
                             nbt_arena* arena, nbt_error* error)
{
    const nbt_description* d = nbt_code_description(code);
    NBT_TRY(nbt_check_weighable(code, error));
    NBT_TRY(nbt_trellis_init(&plan->trellis, &d->component, error));
    const size_t longest = d->encoders == 2 ? NBT_MAX_EXACT_BITS : 4 * NBT_MAX_EXACT_BITS;
    if (nbt_code_k(code) > longest)
        return NBT_REFUSE(error,
                          "the exact distance takes up to %zu bits, not %zu; "
                          "the lightest pattern bounds that of a longer turbo code",
                          longest, nbt_code_k(code));
    if (nbt_code_n(code) * d->component.field_bits > 64 * (size_t)MAX_BLOCKS)
        return NBT_REFUSE(error, "the exact distance takes up to %d coded bits",
                          64 * MAX_BLOCKS);
    plan->starts = d->termination == NBT_TAIL_BITING ? plan->trellis.states : 1;
    const size_t size = plan->starts * (d->words + 1) * plan->trellis.states;
    if (size > MAX_TABLE)
        return NBT_REFUSE(error,
                          "%u states over %zu words are too many for the exact distance",
                          plan->trellis.states, d->words);
    for (unsigned e = 0; e < d->encoders; e++) {
        plan->sent[e] = NBT_TAKE(arena, uint8_t, d->words);
        plan->remaining[e] = NBT_TAKE(arena, uint8_t, size);
        if (arena->failed)
            return NBT_OUT_OF_MEMORY(error);
        for (size_t step = 0; step < d->words; step++)
            plan->sent[e][step] = (uint8_t)nbt_sent_parity(d, e, step);
        for (unsigned start = 0; start < plan->starts; start++)
            tabulate_costs(plan, d, e, start);
    }
    return NBT_OK;
}

typedef struct {
    const nbt_distance_plan* plan;
    const nbt_description* description;
    size_t blocks;
    uint64_t* rows[2]; /* [k][blocks] the codeword of a one at each place of the input */
    uint64_t parities[2][MAX_BLOCKS]; /* marks each encoder's, without its tail's */
    unsigned max_weight, floor;
    atomic_bool below_floor;
    nbt_offenders* offenders; /* or NULL */
    uint64_t most_offenders;
    atomic_uint_least64_t counts[NBT_MAX_WEIGHT + 1];
} census;

static void flip(uint64_t* bits, size_t bit)
{
    bits[bit / 64] ^= (uint64_t)1 << bit % 64;
}

static void mark_parities(census* self)
{
    const nbt_description* d = self->description;
    const size_t tail = nbt_tail_words(d);
    size_t bit = (d->words + d->encoders * tail) * nbt_word_bits(d);
    for (unsigned e = 0; e < d->encoders; e++)
        for (size_t step = 0; step < d->words + tail; step++)
            for (unsigned left = nbt_ones(nbt_sent_parity(d, e, step)); left--; bit++)
                if (step < d->words)
                    flip(self->parities[e], bit);
}

static nbt_status prepare(census* self, const nbt_code* code, nbt_arena* arena,
                          nbt_error* error)
{
    const nbt_description* d = self->description = nbt_code_description(code);
    const size_t k = nbt_code_k(code), n = nbt_code_n(code);
    const unsigned bits = d->component.field_bits;
    const size_t blocks = self->blocks = nbt_ceil_div(n * bits, 64);
    uint8_t* message = NBT_TAKE(arena, uint8_t, k);
    uint8_t* symbols = NBT_TAKE(arena, uint8_t, n);
    uint64_t* rows = NBT_TAKE(arena, uint64_t, k * blocks);
    for (unsigned e = 0; e < 2; e++)
        self->rows[e] = NBT_TAKE(arena, uint64_t, k * blocks);
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    for (size_t one = 0; one < k; one++) {
        message[one] = 1;
        NBT_TRY(nbt_encode(code, message, symbols, error));
        message[one] = 0;
        for (size_t i = 0, bit = 0; i < n; i++)
            for (unsigned j = 0; j < bits; j++, bit++)
                rows[one * blocks + bit / 64] |= (uint64_t)(symbols[i] >> j & 1)
                                                 << bit % 64;
    }
    for (unsigned e = 0; e < d->encoders; e++)
        for (size_t place = 0; place < k; place++)
            memcpy(self->rows[e] + place * blocks,
                   rows + nbt_message_bit(d, e, place) * blocks, blocks * sizeof *rows);
    mark_parities(self);
    return NBT_OK;
}

typedef struct {
    census* census;
    nbt_task* task;
    unsigned encoder, start;
    uint64_t codeword[MAX_BLOCKS];
} path_walk;

static void add_word(path_walk* walk, size_t step, unsigned word)
{
    const census* self = walk->census;
    const size_t last = (step + 1) * nbt_word_bits(self->description) - 1;
    for (; word; word &= word - 1) {
        const size_t place = last - (size_t)__builtin_ctz(word);
        const uint64_t* row = self->rows[walk->encoder] + place * self->blocks;
        for (size_t i = 0; i < self->blocks; i++)
            walk->codeword[i] ^= row[i];
    }
}

static void note_offender(path_walk* walk)
{
    const nbt_description* d = walk->census->description;
    nbt_offenders* offenders = walk->census->offenders;
    walk->task->last = ++offenders->count > walk->census->most_offenders;
    offenders->word_count = 0;
    for (size_t bit = 0; bit < d->words * nbt_word_bits(d); bit++)
        if (walk->codeword[bit / 64] >> bit % 64 & 1)
            offenders->words[offenders->word_count++] =
                (uint32_t)(bit / nbt_word_bits(d));
}

static void count_codeword(path_walk* walk)
{
    census* self = walk->census;
    unsigned weight = 0, parities[2] = {0, 0};
    for (size_t i = 0; i < self->blocks; i++)
        weight += nbt_ones(walk->codeword[i]);
    if (weight && weight < self->floor) {
        atomic_store(&self->below_floor, true);
        walk->task->last = true;
    }
    if (!weight || weight > self->max_weight)
        return;
    for (unsigned e = 0; e < 2; e++)
        for (size_t i = 0; i < self->blocks; i++)
            parities[e] += nbt_ones(walk->codeword[i] & self->parities[e][i]);
    /* Both walks may meet it: it counts in that of the encoder with the smaller r. */
    if (self->description->encoders == 2 && walk->encoder != (parities[1] < parities[0]))
        return;
    atomic_fetch_add(&self->counts[weight], 1);
    if (self->offenders)
        note_offender(walk);
}

/* Follows zero words in a loop, and every other word by recursion. */
static void follow(path_walk* walk, size_t step, unsigned state, int budget)
{
    const nbt_distance_plan* plan = walk->census->plan;
    const nbt_description* d = walk->census->description;
    const nbt_trellis* trellis = &plan->trellis;
    const uint8_t* later =
        remaining_costs(plan, d->words, walk->encoder, walk->start, step);
    if (walk->task->last || nbt_task_stopped(walk->task))
        return;
    for (; later[state] <= budget; step++) {
        if (step == d->words) {
            count_codeword(walk);
            return;
        }
        later += trellis->states;
        const unsigned sent = plan->sent[walk->encoder][step];
        const unsigned parity = trellis->state_to_parity[state];
        state = trellis->state_to_state[state];
        for (unsigned u = 1; u < trellis->words; u++) {
            const unsigned next = state ^ trellis->word_to_state[u];
            if (later[next] >= budget)
                continue;
            const int left =
                budget -
                (int)(nbt_ones(u) +
                      d->encoders *
                          nbt_ones((parity ^ trellis->word_to_parity[u]) & sent));
            if (later[next] <= left) {
                add_word(walk, step, u);
                follow(walk, step + 1, next, left);
                add_word(walk, step, u);
            }
        }
        budget -= (int)(d->encoders * nbt_ones(parity & sent));
    }
}

static nbt_status walk_from_start(void* context, nbt_task* task)
{
    census* self = context;
    const unsigned encoders = self->description->encoders;
    path_walk walk = {self, task, task->index % encoders, task->index / encoders, {0}};
    follow(&walk, 0, walk.start, (int)(self->max_weight - walk.encoder));
    return NBT_OK;
}

static nbt_status count_up_to(census* self, unsigned max_weight, const nbt_search* search,
                              nbt_error* error)
{
    self->max_weight = max_weight;
    return nbt_run_tasks(search, (size_t)self->plan->starts * self->description->encoders,
                         walk_from_start, self, error);
}

nbt_status nbt_planned_distance(const nbt_distance_plan* plan, const nbt_code* code,
                                unsigned floor, unsigned* distance, uint64_t* codewords,
                                const nbt_search* search, nbt_error* error)
{
    nbt_arena arena = {0};
    census self = {.plan = plan, .floor = floor};
    nbt_status status = prepare(&self, code, &arena, error);
    *distance = 0;
    *codewords = 0;
    for (unsigned weight = 1; status == NBT_OK && !self.below_floor && !*codewords;
         weight++) {
        status = weight > NBT_MAX_WEIGHT
                     ? NBT_REFUSE(error, "the distance is above %d", NBT_MAX_WEIGHT)
                     : count_up_to(&self, weight, search, error);
        if (status == NBT_OK && !self.below_floor && self.counts[weight]) {
            *distance = weight;
            *codewords = self.counts[weight];
        }
    }
    nbt_arena_free(&arena);
    return status;
}

nbt_status nbt_planned_offenders(const nbt_distance_plan* plan, const nbt_code* code,
                                 unsigned distance, uint64_t most,
                                 nbt_offenders* offenders, const nbt_task* task)
{
    const nbt_search within = nbt_search_within(task);
    nbt_arena arena = {0};
    census self = {.plan = plan, .offenders = offenders, .most_offenders = most};
    nbt_status status = prepare(&self, code, &arena, task->error);
    offenders->count = 0;
    /* Light paths hold most offenders, so they show an excess soonest. */
    for (unsigned weight = 1;
         status == NBT_OK && weight < distance && offenders->count <= most; weight++) {
        offenders->count = 0;
        status = count_up_to(&self, weight, &within, task->error);
    }
    nbt_arena_free(&arena);
    return status;
}

nbt_status nbt_minimum_distance(const nbt_code* code, unsigned* distance,
                                uint64_t* codewords, const nbt_search* search,
                                nbt_error* error)
{
    NBT_REQUIRE(error, code, distance, codewords);
    search = nbt_settle_search(search, &(nbt_search){0});
    nbt_arena arena = {0};
    nbt_distance_plan plan;
    nbt_status status = nbt_plan_distance(&plan, code, &arena, error);
    if (status == NBT_OK)
        status = nbt_planned_distance(&plan, code, 0, distance, codewords, search, error);
    nbt_arena_free(&arena);
    return status;
}

nbt_status nbt_weight_spectrum(const nbt_code* code, unsigned max_weight,
                               uint64_t* counts, const nbt_search* search,
                               nbt_error* error)
{
    NBT_REQUIRE(error, code, counts);
    search = nbt_settle_search(search, &(nbt_search){0});
    NBT_TRY(nbt_check_max_weight(max_weight, error));
    nbt_arena arena = {0};
    nbt_distance_plan plan;
    census self = {.plan = &plan};
    nbt_status status = nbt_plan_distance(&plan, code, &arena, error);
    if (status == NBT_OK)
        status = prepare(&self, code, &arena, error);
    if (status == NBT_OK)
        status = count_up_to(&self, max_weight, search, error);
    for (unsigned weight = 0; weight <= max_weight; weight++)
        counts[weight] = self.counts[weight];
    nbt_arena_free(&arena);
    return status;
}
