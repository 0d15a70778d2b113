/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for a code-matched interleaver. A candidate is dropped at its first
 * codeword that is too light for it to win, so the winner does not depend on the order
 * in which the threads finish. */
#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "draw.h"
#include "study/random.h"
#include "weights.h"

#include <pthread.h>
#include <string.h>

enum { UNMATCHED_CANDIDATES = 1000, MOVES = 10000, MAX_OFFENDERS = 200 };

typedef struct {
    const nbt_code* code; /* NULL takes the first that has the shape */
    const nbt_interleaver_goal* goal;
    size_t length;
    uint64_t seed;
    nbt_distance_plan exact;
    nbt_pattern_plan* patterns;
    uint32_t* tables;     /* [workers][length] */
    pthread_mutex_t lock; /* over the fields below */
    bool any;
    uint32_t* best_table;
    nbt_found_interleaver* best;
} interleaver_contest;

static bool reaches_goal(const interleaver_contest* self,
                         const nbt_found_interleaver* found)
{
    return !self->code ||
           (self->goal->distance && found->distance >= self->goal->distance);
}

static bool beats(const interleaver_contest* self, const nbt_found_interleaver* a,
                  const nbt_found_interleaver* b)
{
    if ((reaches_goal(self, a) && reaches_goal(self, b)) ||
        (self->goal->distance && a->distance == b->distance))
        return a->candidate < b->candidate;
    if (a->distance != b->distance)
        return a->distance > b->distance;
    if (a->codewords != b->codewords)
        return a->codewords < b->codewords;
    if (a->spread.sum != b->spread.sum)
        return a->spread.sum > b->spread.sum;
    return a->candidate < b->candidate;
}

/* The least with which that candidate could still win. */
static unsigned distance_needed(interleaver_contest* self, size_t candidate)
{
    const unsigned goal = self->goal->distance;
    pthread_mutex_lock(&self->lock);
    const unsigned best = self->best->distance;
    const bool loses_ties = self->best->candidate < candidate;
    pthread_mutex_unlock(&self->lock);
    return goal ? nbt_min(goal, best + loses_ties) : best;
}

static nbt_status build_code(nbt_code** code, const interleaver_contest* self,
                             const uint32_t* table, nbt_error* error)
{
    nbt_description description = *nbt_code_description(self->code);
    description.encoder[1].reads = table;
    return nbt_code_from_description(code, &description, error);
}

static nbt_status check_geometry(const interleaver_contest* self, const nbt_task* task,
                                 const uint32_t* table, bool* good)
{
    const nbt_interleaver_shape* shape = &self->goal->shape;
    const nbt_search within = nbt_search_within(task);
    nbt_spread spread = nbt_spread_of(table, self->length);
    unsigned girth = 0;
    *good = spread.sum >= shape->spread.sum && spread.s >= shape->spread.s;
    if (*good && shape->girth)
        NBT_TRY(nbt_measure_interleaver(table, self->length, &spread, &girth, &within,
                                        task->error));
    *good &= girth >= shape->girth;
    return NBT_OK;
}

static nbt_status count_offenders(const interleaver_contest* self, const nbt_task* task,
                                  const uint32_t* table, uint64_t most,
                                  nbt_offenders* offenders)
{
    nbt_code* code = NULL;
    NBT_TRY(build_code(&code, self, table, task->error));
    const nbt_status status = nbt_planned_offenders(
        &self->exact, code, self->goal->distance, most, offenders, task);
    nbt_code_destroy(code);
    return status;
}

/* Hardly any S-random draw passes the test as it is. This moves a word of a codeword
 * that is too light, again and again, and keeps each move that adds no more of them. */
static nbt_status mend(const interleaver_contest* self, const nbt_task* task,
                       uint32_t* table)
{
    uint64_t random = nbt_random_stream(self->seed, ~(uint64_t)task->index);
    nbt_offenders before, after;
    NBT_TRY(count_offenders(self, task, table, MAX_OFFENDERS, &before));
    for (unsigned move = 0; move < MOVES && before.count && before.count <= MAX_OFFENDERS;
         move++) {
        const uint32_t word = before.words[nbt_draw_below(&random, before.word_count)];
        const size_t to = nbt_draw_below(&random, (uint32_t)self->length);
        size_t from = 0;
        while (table[from] != word)
            from++;
        bool good = false;
        nbt_swap_entries(table, from, to);
        NBT_TRY(check_geometry(self, task, table, &good));
        if (good)
            NBT_TRY(count_offenders(self, task, table, before.count, &after));
        if (good && after.count <= before.count)
            before = after;
        else
            nbt_swap_entries(table, from, to);
    }
    return NBT_OK;
}

/* Leaves the distance below the floor if the candidate is out. */
static nbt_status measure(const interleaver_contest* self, const nbt_task* task,
                          const uint32_t* table, unsigned floor,
                          nbt_found_interleaver* found)
{
    nbt_code* code = NULL;
    NBT_TRY(build_code(&code, self, table, task->error));
    const nbt_search within = nbt_search_within(task);
    nbt_status status;
    if (self->patterns) {
        nbt_pattern pattern;
        status = nbt_planned_pattern(self->patterns, code, floor, &pattern, &within,
                                     task->error);
        found->distance = pattern.weight;
    } else {
        status = nbt_planned_distance(&self->exact, code, floor, &found->distance,
                                      &found->codewords, &within, task->error);
    }
    nbt_code_destroy(code);
    return status;
}

static nbt_status try_candidate(void* context, nbt_task* task)
{
    interleaver_contest* self = context;
    const nbt_interleaver_goal* goal = self->goal;
    uint32_t* table = self->tables + task->worker * self->length;
    nbt_found_interleaver found = {.candidate = task->index};
    bool good = false;
    NBT_TRY(nbt_draw_candidate(task, self->seed, &goal->shape, table, self->length,
                               &found.parameters, &good));
    if (good)
        NBT_TRY(check_geometry(self, task, table, &good));
    if (!good)
        return NBT_OK;
    if (goal->shape.kind == NBT_S_RANDOM && goal->distance && !goal->patterns)
        NBT_TRY(mend(self, task, table));
    const unsigned floor = distance_needed(self, task->index);
    found.spread = nbt_spread_of(table, self->length);
    if (self->code)
        NBT_TRY(measure(self, task, table, floor, &found));
    if (found.distance < floor)
        return NBT_OK;
    task->last = reaches_goal(self, &found);
    pthread_mutex_lock(&self->lock);
    if (!self->any || beats(self, &found, self->best)) {
        self->any = true;
        *self->best = found;
        memcpy(self->best_table, table, self->length * sizeof *table);
    }
    pthread_mutex_unlock(&self->lock);
    return NBT_OK;
}

static nbt_status run_contest(interleaver_contest* self, nbt_arena* arena,
                              const nbt_search* search, nbt_error* error)
{
    const nbt_interleaver_goal* goal = self->goal;
    NBT_TRY(nbt_check_shape(&goal->shape, self->length, error));
    if (self->code && goal->patterns) {
        NBT_TRY(nbt_plan_patterns(&self->patterns, self->code, goal->patterns, arena,
                                  search, error));
        if (goal->distance > self->patterns->limits.ceiling)
            return NBT_REFUSE(error, "the distance, %u, is above the ceiling, %u",
                              goal->distance, self->patterns->limits.ceiling);
    } else if (self->code) {
        NBT_TRY(nbt_plan_distance(&self->exact, self->code, arena, error));
    }
    self->tables = NBT_TAKE(arena, uint32_t, nbt_workers(search->threads) * self->length);
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    NBT_TRY(nbt_run_tasks(search, goal->candidates, try_candidate, self, error));
    if (self->any)
        return NBT_OK;
    return NBT_REFUSE(error,
                      "found no %s interleaver of length %zu with spread %u, S %u and "
                      "girth %u; ask for less",
                      nbt_interleaver_kind_name(goal->shape.kind), self->length,
                      goal->shape.spread.sum, goal->shape.spread.s, goal->shape.girth);
}

static nbt_status find_best(const nbt_code* code, const nbt_interleaver_goal* goal,
                            uint32_t* table, size_t length, nbt_found_interleaver* found,
                            const nbt_search* search, nbt_error* error)
{
    NBT_REQUIRE(error, table, found);
    search = nbt_settle_search(search, &(nbt_search){0});
    nbt_arena arena = {0};
    interleaver_contest self = {.code = code,
                                .goal = goal,
                                .length = length,
                                .seed = search->seed,
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .best_table = table,
                                .best = found};
    *found = (nbt_found_interleaver){0};
    const nbt_status status = run_contest(&self, &arena, search, error);
    pthread_mutex_destroy(&self.lock);
    nbt_arena_free(&arena);
    return status;
}

nbt_status nbt_draw_interleaver(uint32_t* table, size_t length,
                                const nbt_interleaver_shape* shape,
                                nbt_found_interleaver* found, const nbt_search* search,
                                nbt_error* error)
{
    NBT_REQUIRE(error, shape);
    const nbt_interleaver_goal goal = {.shape = *shape,
                                       .candidates = UNMATCHED_CANDIDATES};
    return find_best(NULL, &goal, table, length, found, search, error);
}

nbt_status nbt_search_interleaver(const nbt_code* code, const nbt_interleaver_goal* goal,
                                  uint32_t* table, nbt_found_interleaver* found,
                                  const nbt_search* search, nbt_error* error)
{
    NBT_REQUIRE(error, code, goal);
    const nbt_description* description = nbt_code_description(code);
    if (description->encoders != 2)
        return NBT_REFUSE(error, "a code with one encoder has no interleaver");
    if (description->encoder[0].reads)
        return NBT_REFUSE(error, "encoder 1 must read the words in order");
    if (goal->distance > NBT_MAX_WEIGHT)
        return NBT_REFUSE(error, "distance is %u; the limit is %d", goal->distance,
                          NBT_MAX_WEIGHT);
    if (!goal->candidates)
        return NBT_REFUSE(error, "candidates must be at least 1");
    return find_best(code, goal, table, description->words, found, search, error);
}
