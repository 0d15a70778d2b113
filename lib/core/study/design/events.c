/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lists the events of each encoder that have few message ones and a light parity. */
#include "base/integers.h"
#include "base/status.h"
#include "tasks.h"
#include "weights.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_EVENTS = 1 << 20, /* of one encoder */
    MAX_STEPS = 512       /* of one event: punctured parities may stay zero for ever */
};

typedef struct {
    const nbt_description* description;
    nbt_trellis trellis;
    nbt_pattern_plan* plan;
    size_t counts[2];
} event_survey;

typedef struct {
    const event_survey* survey;
    const nbt_task* task;
    nbt_event* events; /* NULL while counting */
    size_t count, end;
    unsigned bits, period;
    uint8_t sent[NBT_MAX_PHASES];
    int places[NBT_MAX_EVENT_ONES];
} event_walk;

static void note_event(event_walk* walk, unsigned ones, unsigned weight)
{
    for (unsigned seen = 0; seen < ones; seen++, walk->count++) {
        if (!walk->events)
            continue;
        nbt_event* event = &walk->events[walk->count];
        event->phase = (uint8_t)(walk->places[seen] % walk->survey->plan->phases);
        event->weight = (uint8_t)weight;
        for (unsigned i = 0; i < ones; i++)
            if (i != seen)
                event->offsets[event->others++] =
                    (int16_t)(walk->places[i] - walk->places[seen]);
    }
}

/* Takes the word, then zero words in a loop and every other word by recursion. */
static void take_word(event_walk* walk, size_t step, unsigned state, unsigned word,
                      unsigned ones, unsigned weight)
{
    const nbt_trellis* trellis = &walk->survey->trellis;
    const nbt_pattern_limits* limits = &walk->survey->plan->limits;
    if (ones + nbt_ones(word) > limits->event_ones)
        return;
    for (unsigned bit = 0; bit < walk->bits; bit++)
        if (word >> (walk->bits - 1 - bit) & 1)
            walk->places[ones++] = (int)(step * walk->bits + bit);
    while (walk->count <= MAX_EVENTS && !nbt_task_stopped(walk->task)) {
        const unsigned parity =
            trellis->state_to_parity[state] ^ trellis->word_to_parity[word];
        weight += nbt_ones(parity & walk->sent[step % walk->period]);
        state = trellis->state_to_state[state] ^ trellis->word_to_state[word];
        if (ones + weight >= limits->ceiling || ++step == walk->end)
            return;
        if (!state)
            note_event(walk, ones, weight);
        /* Zero words never lead from another state to the zero state. */
        if (!state || ones == limits->event_ones)
            return;
        for (unsigned u = 1; u < trellis->words; u++)
            take_word(walk, step, state, u, ones, weight);
        word = 0;
    }
}

static int compare_events(const void* left, const void* right)
{
    return memcmp(left, right, sizeof(nbt_event));
}

static void index_events(nbt_event_list* list, size_t count)
{
    qsort(list->events, count, sizeof *list->events, compare_events);
    list->lightest = NBT_MAX_WEIGHT;
    for (size_t i = 0; i < count; i++) {
        const nbt_event* event = &list->events[i];
        list->first[event->phase * NBT_MAX_EVENT_ONES + event->others + 1]++;
        list->lightest = nbt_min(list->lightest, event->weight);
        for (unsigned j = 0; j < event->others; j++)
            list->reach[event->weight] =
                nbt_max(list->reach[event->weight], abs(event->offsets[j]));
    }
    for (size_t i = 1; i < sizeof list->first / sizeof *list->first; i++)
        list->first[i] += list->first[i - 1];
    for (unsigned weight = 1; weight <= NBT_MAX_WEIGHT; weight++)
        list->reach[weight] = nbt_max(list->reach[weight], list->reach[weight - 1]);
}

static nbt_status list_events(void* context, nbt_task* task)
{
    event_survey* survey = context;
    const nbt_description* d = survey->description;
    nbt_event_list* list = &survey->plan->encoder[task->index];
    event_walk walk = {
        .survey = survey, .task = task, .events = list->events, .bits = nbt_word_bits(d)};
    walk.period = survey->plan->phases / walk.bits;
    for (size_t step = 0; step < walk.period; step++)
        walk.sent[step] = (uint8_t)nbt_sent_parity(d, task->index, step);
    for (size_t step = 0; step < walk.period; step++) {
        walk.end = step + nbt_min(MAX_STEPS, d->words);
        for (unsigned word = 1; word < survey->trellis.words; word++)
            take_word(&walk, step, 0, word, 0, 0);
    }
    if (walk.count > MAX_EVENTS)
        return NBT_REFUSE(task->error, "over %d events: lower the ceiling or event_ones",
                          MAX_EVENTS);
    survey->counts[task->index] = walk.count;
    if (list->events)
        index_events(list, walk.count);
    return NBT_OK;
}

static void list_endings(const event_survey* survey, unsigned encoder)
{
    const nbt_description* d = survey->description;
    const nbt_trellis* trellis = &survey->trellis;
    nbt_event_list* list = &survey->plan->encoder[encoder];
    const unsigned bits = nbt_word_bits(d);
    unsigned tails[1 << NBT_MAX_STATE_BITS];
    nbt_tail_weights(d, trellis, encoder, tails);
    for (size_t back = 0; back < nbt_min(MAX_STEPS, d->words) * bits; back++) {
        unsigned state = 0, word = 1u << back % bits, weight = 0;
        for (size_t step = d->words - 1 - back / bits; step < d->words;
             step++, word = 0) {
            weight += nbt_ones(
                (trellis->state_to_parity[state] ^ trellis->word_to_parity[word]) &
                nbt_sent_parity(d, encoder, step));
            state = trellis->state_to_state[state] ^ trellis->word_to_state[word];
        }
        list->endings[back] = (uint8_t)nbt_min(weight + tails[state], NBT_MAX_WEIGHT);
        if (list->endings[back] < survey->plan->limits.ceiling)
            list->ending_count = back + 1;
    }
}

static nbt_status set_limits(nbt_pattern_plan* plan, const nbt_pattern_limits* given,
                             nbt_error* error)
{
    nbt_pattern_limits* limits = &plan->limits;
    limits->ceiling = given->ceiling ? given->ceiling : 60;
    limits->ones = given->ones ? given->ones : 6;
    limits->event_ones = given->event_ones ? given->event_ones : 3;
    if (limits->ceiling > NBT_MAX_WEIGHT)
        return NBT_REFUSE(error, "ceiling is %u; the limit is %d", limits->ceiling,
                          NBT_MAX_WEIGHT);
    if (limits->ones > NBT_MAX_PATTERN_ONES)
        return NBT_REFUSE(error, "ones is %u; the limit is %d", limits->ones,
                          NBT_MAX_PATTERN_ONES);
    if (limits->event_ones > NBT_MAX_EVENT_ONES)
        return NBT_REFUSE(error, "event_ones is %u; the limit is %d", limits->event_ones,
                          NBT_MAX_EVENT_ONES);
    limits->event_ones = nbt_min(limits->event_ones, limits->ones);
    return NBT_OK;
}

static nbt_status set_phases(nbt_pattern_plan* plan, const nbt_description* d,
                             nbt_error* error)
{
    size_t steps = 1;
    for (unsigned e = 0; e < 2; e++) {
        const size_t symbols = d->encoder[e].keep ? d->encoder[e].keep_period : 1;
        const size_t own = symbols / nbt_gcd(symbols, d->component.outputs);
        steps = nbt_max(steps, steps / nbt_gcd(steps, own) * own);
    }
    if (steps * nbt_word_bits(d) > NBT_MAX_PHASES)
        return NBT_REFUSE(
            error,
            "the puncturing repeats after %zu message bits; patterns take up to %d",
            steps * nbt_word_bits(d), NBT_MAX_PHASES);
    if (d->termination == NBT_TAIL_BITING && d->words % steps)
        return NBT_REFUSE(error,
                          "the puncturing's period, %zu, does not divide the %zu words",
                          steps, d->words);
    plan->phases = (unsigned)steps * nbt_word_bits(d);
    return NBT_OK;
}

nbt_status nbt_plan_patterns(nbt_pattern_plan** plan, const nbt_code* code,
                             const nbt_pattern_limits* limits, nbt_arena* arena,
                             const nbt_search* search, nbt_error* error)
{
    const nbt_description* d = nbt_code_description(code);
    NBT_TRY(nbt_check_weighable(code, error));
    if (d->encoders != 2)
        return NBT_REFUSE(error,
                          "patterns are for turbo codes; this code has one encoder");
    event_survey survey = {.description = d,
                           .plan = NBT_TAKE(arena, nbt_pattern_plan, 1)};
    if (!(*plan = survey.plan))
        return NBT_OUT_OF_MEMORY(error);
    NBT_TRY(set_limits(survey.plan, limits, error));
    NBT_TRY(set_phases(survey.plan, d, error));
    NBT_TRY(nbt_trellis_init(&survey.trellis, &d->component, error));
    NBT_TRY(nbt_run_tasks(search, 2, list_events, &survey, error));
    for (unsigned e = 0; e < 2; e++) {
        nbt_event_list* list = &survey.plan->encoder[e];
        list->events = NBT_TAKE(arena, nbt_event, survey.counts[e] + 1);
        list->endings = NBT_TAKE(arena, uint8_t, MAX_STEPS * NBT_MAX_WORD_BITS);
        if (arena->failed)
            return NBT_OUT_OF_MEMORY(error);
        if (d->termination == NBT_ZERO_TAIL)
            list_endings(&survey, e);
    }
    return nbt_run_tasks(search, 2, list_events, &survey, error);
}
