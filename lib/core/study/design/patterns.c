/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Light codewords of a long turbo code. Each message one must lie in an event of each
 * encoder. From a single one, the search lays an event over a one that lacks it, which
 * may add further ones, until none lacks one or a limit is passed. */
#include "base/integers.h"
#include "base/status.h"
#include "tasks.h"
#include "weights.h"

#include <stdlib.h>

enum { CEILING_STEP = 4, NO_ENDING = 2 };

/* A first one, and the encoder in whose tail its event ends. */
typedef struct {
    uint32_t bit;
    unsigned ending;
    nbt_pattern found;
} anchor;

typedef struct {
    const nbt_pattern_plan* plan;
    long k;
    bool circular;
    uint32_t *bit_at[2], *place_of[2];
    anchor* anchors;
    size_t anchor_count;
    unsigned ceiling, floor;
} pattern_hunt;

typedef struct {
    const pattern_hunt* hunt;
    nbt_task* task;
    nbt_pattern* best;
    uint32_t bits[NBT_MAX_PATTERN_ONES + NBT_MAX_EVENT_ONES];
} pattern_walk;

typedef struct {
    unsigned ones, weight;
    unsigned open[2]; /* marks the ones that lack an event in each encoder */
} partial_pattern;

static void extend(pattern_walk* walk, partial_pattern partial);

static int slack(const pattern_walk* walk, const partial_pattern* partial)
{
    return (int)walk->best->weight - 1 - (int)partial->weight;
}

static unsigned ending_weight(const pattern_hunt* hunt, unsigned encoder, uint32_t bit)
{
    const nbt_event_list* list = &hunt->plan->encoder[encoder];
    const size_t back = (size_t)hunt->k - 1 - hunt->place_of[encoder][bit];
    return back < list->ending_count ? list->endings[back] : NBT_MAX_WEIGHT;
}

/* The other open ones that an affordable event over this one could cover. */
static unsigned count_neighbours(const pattern_walk* walk, const partial_pattern* partial,
                                 unsigned encoder, unsigned one)
{
    const uint32_t* place_of = walk->hunt->place_of[encoder];
    const long reach = walk->hunt->plan->encoder[encoder].reach[slack(walk, partial)];
    unsigned count = 0;
    for (unsigned rest = partial->open[encoder] & ~(1u << one); rest; rest &= rest - 1) {
        const long gap = labs((long)place_of[walk->bits[__builtin_ctz(rest)]] -
                              place_of[walk->bits[one]]);
        count += gap <= reach || walk->hunt->k - gap <= reach;
    }
    return count;
}

/* Marks the open ones whose event needs a new one, and covers no other. */
static unsigned find_lonely(const pattern_walk* walk, const partial_pattern* partial,
                            unsigned encoder)
{
    const nbt_event_list* list = &walk->hunt->plan->encoder[encoder];
    unsigned lonely = 0;
    for (unsigned rest = partial->open[encoder]; rest; rest &= rest - 1) {
        const unsigned one = (unsigned)__builtin_ctz(rest);
        const uint32_t place = walk->hunt->place_of[encoder][walk->bits[one]];
        const size_t* first =
            list->first + place % walk->hunt->plan->phases * NBT_MAX_EVENT_ONES;
        if (first[0] == first[1] && !count_neighbours(walk, partial, encoder, one) &&
            (int)ending_weight(walk->hunt, encoder, walk->bits[one]) >
                slack(walk, partial))
            lonely |= 1u << one;
    }
    return lonely;
}

static void lay_event(pattern_walk* walk, partial_pattern partial, unsigned encoder,
                      long place, const nbt_event* event, unsigned most_ones)
{
    const pattern_hunt* hunt = walk->hunt;
    partial.weight += event->weight;
    for (unsigned i = 0; i < event->others; i++) {
        long at = place + event->offsets[i];
        if (at < 0 || at >= hunt->k) {
            if (!hunt->circular)
                return;
            at += at < 0 ? hunt->k : -hunt->k;
        }
        unsigned one = 0;
        walk->bits[partial.ones] = hunt->bit_at[encoder][at];
        while (walk->bits[one] != walk->bits[partial.ones])
            one++;
        if (one < partial.ones) {
            if (!(partial.open[encoder] >> one & 1))
                return;
            partial.open[encoder] ^= 1u << one;
            continue;
        }
        if (++partial.ones > most_ones)
            return;
        partial.weight++;
        partial.open[!encoder] |= 1u << one;
    }
    extend(walk, partial);
}

static void end_in_tail(pattern_walk* walk, partial_pattern partial, unsigned encoder,
                        unsigned one)
{
    partial.weight += ending_weight(walk->hunt, encoder, walk->bits[one]);
    partial.open[encoder] ^= 1u << one;
    extend(walk, partial);
}

/* Tries every event over that one, but holds ones and weight back for the others. */
static void cover(pattern_walk* walk, partial_pattern partial, unsigned encoder,
                  unsigned one, unsigned held_ones, unsigned held_weight)
{
    const nbt_pattern_plan* plan = walk->hunt->plan;
    const nbt_event_list* list = &plan->encoder[encoder];
    const uint32_t place = walk->hunt->place_of[encoder][walk->bits[one]];
    const size_t* first = list->first + place % plan->phases * NBT_MAX_EVENT_ONES;
    const unsigned most_ones = plan->limits.ones - held_ones;
    const unsigned most_others =
        most_ones - partial.ones + count_neighbours(walk, &partial, encoder, one);
    end_in_tail(walk, partial, encoder, one);
    partial.open[encoder] ^= 1u << one;
    for (unsigned others = 0; others <= most_others && others < NBT_MAX_EVENT_ONES;
         others++)
        for (size_t i = first[others]; i < first[others + 1]; i++) {
            if ((int)(list->events[i].weight + held_weight) > slack(walk, &partial))
                break;
            lay_event(walk, partial, encoder, place, &list->events[i], most_ones);
        }
}

static void extend(pattern_walk* walk, partial_pattern partial)
{
    if (slack(walk, &partial) < 0 || walk->task->last || nbt_task_stopped(walk->task))
        return;
    if (!partial.open[0] && !partial.open[1]) {
        *walk->best = (nbt_pattern){.weight = partial.weight, .ones = partial.ones};
        for (unsigned i = 0; i < partial.ones; i++)
            walk->best->positions[i] = walk->bits[i];
        walk->task->last = partial.weight < walk->hunt->floor;
        return;
    }
    const nbt_pattern_plan* plan = walk->hunt->plan;
    const unsigned lonely[2] = {find_lonely(walk, &partial, 0),
                                find_lonely(walk, &partial, 1)};
    const unsigned encoder =
        !partial.open[0] || nbt_ones(lonely[1]) > nbt_ones(lonely[0]);
    const unsigned own = nbt_ones(lonely[encoder]), held = own ? own - 1 : 0;
    if (partial.ones + own > plan->limits.ones)
        return;
    cover(walk, partial, encoder,
          (unsigned)__builtin_ctz(own ? lonely[encoder] : partial.open[encoder]), held,
          held * (plan->encoder[encoder].lightest + 1) +
              nbt_ones(lonely[!encoder]) * plan->encoder[!encoder].lightest);
}

static nbt_status hunt_from_anchor(void* context, nbt_task* task)
{
    const pattern_hunt* hunt = context;
    anchor* start = &hunt->anchors[task->index];
    pattern_walk walk = {hunt, task, &start->found, {start->bit}};
    const partial_pattern single = {.ones = 1, .weight = 1, .open = {1, 1}};
    start->found.weight = hunt->ceiling;
    if (start->ending == NO_ENDING)
        extend(&walk, single);
    else
        end_in_tail(&walk, single, start->ending, 0);
    return NBT_OK;
}

/* The least shift of encoder 1's input that is also a shift of encoder 2's and keeps
 * the puncturing. Codewords repeat with it, so one period holds enough anchors. */
static long find_period(const pattern_hunt* hunt)
{
    const long k = hunt->k, phases = hunt->plan->phases;
    const uint32_t *bit_at = hunt->bit_at[0], *place_of = hunt->place_of[1];
    for (long period = phases; 0 < period && period < k; period += phases) {
        const long shift = (k + place_of[bit_at[period]] - place_of[bit_at[0]]) % k;
        bool repeats = k % period == 0 && shift % phases == 0;
        for (long i = 1; repeats && i + period < k; i++)
            repeats = (place_of[bit_at[i]] + shift) % k == place_of[bit_at[i + period]];
        if (repeats)
            return period;
    }
    return k;
}

static void add_anchors(pattern_hunt* hunt, unsigned encoder, long first, long count,
                        unsigned ending)
{
    for (long place = first; place < first + count; place++)
        hunt->anchors[hunt->anchor_count++] =
            (anchor){.bit = hunt->bit_at[encoder][place], .ending = ending};
}

static nbt_status prepare(pattern_hunt* hunt, const nbt_description* d, nbt_arena* arena,
                          nbt_error* error)
{
    const long k = hunt->k;
    for (unsigned e = 0; e < 2; e++) {
        hunt->bit_at[e] = NBT_TAKE(arena, uint32_t, k);
        hunt->place_of[e] = NBT_TAKE(arena, uint32_t, k);
        if (arena->failed)
            return NBT_OUT_OF_MEMORY(error);
        for (long place = 0; place < k; place++) {
            hunt->bit_at[e][place] = (uint32_t)nbt_message_bit(d, e, place);
            hunt->place_of[e][hunt->bit_at[e][place]] = (uint32_t)place;
        }
    }
    const nbt_event_list* lists = hunt->plan->encoder;
    /* Tails cut some shifts of a codeword, so then three periods are searched. */
    const long period = find_period(hunt);
    const long count = hunt->circular ? period : (long)nbt_min(k, 3 * period);
    hunt->anchors =
        NBT_TAKE(arena, anchor, count + lists[0].ending_count + lists[1].ending_count);
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    for (unsigned e = 0; e < 2; e++)
        add_anchors(hunt, e, k - (long)lists[e].ending_count, (long)lists[e].ending_count,
                    e);
    add_anchors(hunt, 0, (k - count) / 2, count, NO_ENDING);
    return NBT_OK;
}

/* Events that overlap weigh less than their sum, so the encoder has the last word. */
static nbt_status weigh(nbt_pattern* pattern, const nbt_code* code, nbt_arena* arena,
                        nbt_error* error)
{
    uint8_t* message = NBT_TAKE(arena, uint8_t, nbt_code_k(code));
    uint8_t* symbols = NBT_TAKE(arena, uint8_t, nbt_code_n(code));
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    for (unsigned i = 0; i < pattern->ones; i++)
        message[pattern->positions[i]] = 1;
    NBT_TRY(nbt_encode(code, message, symbols, error));
    pattern->weight = 0;
    for (size_t i = 0; i < nbt_code_n(code); i++)
        pattern->weight += nbt_ones(symbols[i]);
    return NBT_OK;
}

nbt_status nbt_planned_pattern(const nbt_pattern_plan* plan, const nbt_code* code,
                               unsigned floor, nbt_pattern* pattern,
                               const nbt_search* search, nbt_error* error)
{
    const nbt_description* d = nbt_code_description(code);
    nbt_arena arena = {0};
    pattern_hunt hunt = {.plan = plan,
                         .k = (long)nbt_code_k(code),
                         .circular = d->termination == NBT_TAIL_BITING,
                         .floor = floor};
    nbt_status status = prepare(&hunt, d, &arena, error);
    *pattern = (nbt_pattern){.weight = plan->limits.ceiling};
    /* The work grows steeply with the ceiling, so the low ones cost little. */
    while (status == NBT_OK && !pattern->ones && hunt.ceiling < plan->limits.ceiling) {
        hunt.ceiling = nbt_min(hunt.ceiling + CEILING_STEP, plan->limits.ceiling);
        status = nbt_run_tasks(search, hunt.anchor_count, hunt_from_anchor, &hunt, error);
        for (size_t i = 0; i < hunt.anchor_count; i++)
            if (hunt.anchors[i].found.ones &&
                hunt.anchors[i].found.weight < pattern->weight)
                *pattern = hunt.anchors[i].found;
    }
    if (status == NBT_OK && pattern->ones)
        status = weigh(pattern, code, &arena, error);
    nbt_arena_free(&arena);
    return status;
}

nbt_status nbt_lightest_pattern(const nbt_code* code, const nbt_pattern_limits* limits,
                                nbt_pattern* pattern, const nbt_search* search,
                                nbt_error* error)
{
    NBT_REQUIRE(error, code, pattern);
    search = nbt_settle_search(search, &(nbt_search){0});
    static const nbt_pattern_limits defaults;
    limits = limits ? limits : &defaults;
    nbt_arena arena = {0};
    nbt_pattern_plan* plan = NULL;
    nbt_status status = nbt_plan_patterns(&plan, code, limits, &arena, search, error);
    if (status == NBT_OK)
        status = nbt_planned_pattern(plan, code, 0, pattern, search, error);
    nbt_arena_free(&arena);
    return status;
}
