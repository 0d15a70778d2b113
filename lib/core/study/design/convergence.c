/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The convergence search of Balta, Douillard and Lucaciu (2013): the mean number of
 * iterations ranks codes after far fewer frames than an error rate does. */
#include "base/arena.h"
#include "base/status.h"
#include "study/random.h"
#include "tasks.h"
#include "weights.h"

#include <math.h>
#include <nbturbo/design/convergence.h>
#include <nbturbo/field.h>
#include <nbturbo/simulation.h>
#include <stdlib.h>
#include <string.h>

static const uint64_t MAX_FIRST_FRAMES = 1000000000;

nbt_status nbt_primitive_feedbacks(unsigned field_bits, unsigned field_polynomial,
                                   unsigned memory, uint32_t* coefficients, size_t* count,
                                   nbt_error* error)
{
    NBT_REQUIRE(error, coefficients, count);
    if (!field_bits || !memory || (uint64_t)field_bits * memory > NBT_MAX_STATE_BITS)
        return NBT_REFUSE(error,
                          "a memory of %u symbols of %u bits is outside 1..%d bits",
                          memory, field_bits, NBT_MAX_STATE_BITS);
    nbt_field field;
    NBT_TRY(nbt_field_init(&field, field_bits, field_polynomial, error));
    const unsigned states = 1u << field_bits * memory, mask = field.size - 1;
    *count = 0;
    for (unsigned packed = 0; packed < states; packed++) {
        uint32_t* row = coefficients + *count * (memory + 1);
        row[0] = 1;
        for (unsigned i = 0; i < memory; i++)
            row[i + 1] = packed >> i * field_bits & mask;
        unsigned state = 1, period = 0;
        do {
            unsigned fed = 0;
            for (unsigned i = 0; i < memory; i++)
                fed ^= nbt_field_multiply(&field, row[i + 1],
                                          state >> i * field_bits & mask);
            state = (state << field_bits | fed) & (states - 1);
        } while (++period < states && state != 1);
        *count += period == states - 1;
    }
    return NBT_OK;
}

typedef struct {
    nbt_racer racer;
    bool out;
} lane;

typedef struct {
    const nbt_description* description;
    const nbt_modem* modem;
    const nbt_race* race;
    nbt_conditions conditions;
    lane* lanes;
    size_t running;
    uint64_t frames; /* at the end of this round */
} race_state;

/* The frames take the streams from 0 up, so the candidates take those from the top. */
static void draw_racers(race_state* self, const uint32_t* feedbacks, size_t count)
{
    const nbt_component* shape = &self->description->component;
    const unsigned taps = shape->memory + 1;
    for (size_t i = 0; i < self->running; i++) {
        uint64_t random = nbt_random_stream(self->conditions.seed, ~(uint64_t)i);
        nbt_racer* racer = &self->lanes[i].racer;
        racer->candidate = i;
        memcpy(racer->coefficients, feedbacks + i % count * taps,
               taps * sizeof *feedbacks);
        for (unsigned j = taps; j < (shape->inputs + 1) * taps; j++)
            racer->coefficients[j] = nbt_draw_below(&random, 1u << shape->field_bits);
    }
}

static nbt_status build_code(nbt_code** code, const race_state* self,
                             const nbt_racer* racer, nbt_error* error)
{
    nbt_description description = *self->description;
    const nbt_component* shape = &self->description->component;
    NBT_TRY(nbt_component_polynomials(&description.component, shape->field_bits,
                                      shape->field_polynomial, shape->inputs,
                                      shape->memory, racer->coefficients, error));
    return nbt_code_from_description(code, &description, error);
}

static nbt_status screen(const race_state* self, const nbt_task* task,
                         const nbt_code* code, bool* out)
{
    const nbt_pattern_limits* limits = &self->race->screen;
    const nbt_search within = nbt_search_within(task);
    nbt_arena arena = {0};
    nbt_pattern_plan* plan = NULL;
    nbt_pattern pattern = {0};
    nbt_status status =
        nbt_plan_patterns(&plan, code, limits, &arena, &within, task->error);
    if (status == NBT_OK)
        status = nbt_planned_pattern(plan, code, limits->ceiling, &pattern, &within,
                                     task->error);
    nbt_arena_free(&arena);
    *out = pattern.ones > 0;
    return status;
}

static nbt_status decode_frames(const race_state* self, const nbt_task* task,
                                const nbt_code* code, lane* own)
{
    const nbt_race* race = self->race;
    nbt_racer* racer = &own->racer;
    nbt_simulation* simulation = NULL;
    NBT_TRY(nbt_simulation_create(&simulation, code, self->modem, &race->decoder, 1,
                                  task->error));
    nbt_tally tally = {.frames = racer->frames,
                       .frame_errors = racer->frame_errors,
                       .passes = racer->passes};
    nbt_status status = NBT_OK;
    while (status == NBT_OK && tally.frames < self->frames && !nbt_task_stopped(task)) {
        const size_t frames =
            nbt_min(nbt_simulation_batch(simulation), self->frames - tally.frames);
        status = nbt_simulate(simulation, &self->conditions, tally.frames, frames, 0,
                              &tally, task->error);
    }
    nbt_simulation_destroy(simulation);
    racer->frames = tally.frames;
    racer->frame_errors = tally.frame_errors;
    racer->passes = tally.passes;
    const double frames = (double)tally.frames;
    own->out = race->limit != 0 &&
               (double)tally.passes / 2 > frames * (race->limit - race->slope * frames);
    return status;
}

static nbt_status run_lane(void* context, nbt_task* task)
{
    const race_state* self = context;
    lane* own = &self->lanes[task->index];
    nbt_code* code = NULL;
    nbt_status status = build_code(&code, self, &own->racer, task->error);
    if (status == NBT_INVALID) { /* it cannot be terminated */
        own->out = true;
        return NBT_OK;
    }
    if (status == NBT_OK && !own->racer.frames && self->race->screen.ceiling)
        status = screen(self, task, code, &own->out);
    if (status == NBT_OK && !own->out)
        status = decode_frames(self, task, code, own);
    nbt_code_destroy(code);
    return status;
}

static int compare_lanes(const void* left, const void* right)
{
    const lane *a = left, *b = right;
    if (a->out != b->out)
        return a->out ? 1 : -1;
    if (a->racer.passes != b->racer.passes)
        return a->racer.passes > b->racer.passes ? 1 : -1;
    return (a->racer.candidate > b->racer.candidate) -
           (a->racer.candidate < b->racer.candidate);
}

static nbt_status run_rounds(race_state* self, nbt_racer* finalists, size_t* count,
                             const nbt_search* search, nbt_error* error)
{
    const size_t wanted = self->race->finalists;
    for (self->frames = self->race->frames;; self->frames *= 2) {
        NBT_TRY(nbt_run_tasks(search, self->running, run_lane, self, error));
        qsort(self->lanes, self->running, sizeof *self->lanes, compare_lanes);
        while (self->running && self->lanes[self->running - 1].out)
            self->running--;
        if (!self->running && !*count)
            return NBT_REFUSE(
                error, "no candidate was left: each missed the screen or the limit, "
                       "or could not be terminated at this length");
        if (self->running)
            *count = nbt_min(self->running, wanted);
        for (size_t i = 0; i < nbt_min(self->running, wanted); i++)
            finalists[i] = self->lanes[i].racer;
        if (self->running <= wanted)
            return NBT_OK;
        self->running = nbt_max(wanted, self->running / 2);
    }
}

nbt_status nbt_search_convergence(const nbt_code* code, const nbt_modem* modem,
                                  const nbt_race* race, nbt_racer* finalists,
                                  size_t* count, const nbt_search* search,
                                  nbt_error* error)
{
    NBT_REQUIRE(error, code, modem, race, count);
    search = nbt_settle_search(search, &(nbt_search){0});
    const nbt_description* description = nbt_code_description(code);
    const nbt_component* shape = &description->component;
    *count = 0;
    if (description->encoders != 2 || shape->outputs != 1)
        return NBT_REFUSE(
            error, "the convergence search is for turbo codes with one parity a step");
    if (!race->candidates || race->candidates > NBT_MAX_RACERS)
        return NBT_REFUSE(error, "candidates is %zu, outside 1..%d", race->candidates,
                          NBT_MAX_RACERS);
    if (!race->finalists || !race->frames || race->frames > MAX_FIRST_FRAMES)
        return NBT_REFUSE(
            error, "finalists and frames must be at least 1, and frames at most 1e9");
    NBT_REQUIRE(error, finalists);
    if (isnan(race->limit) || isnan(race->slope))
        return NBT_REFUSE(error, "limit (%g) and slope (%g) must be numbers", race->limit,
                          race->slope);
    uint32_t feedbacks[(1 << NBT_MAX_STATE_BITS) * (NBT_MAX_STATE_BITS + 1)];
    size_t choices = 0;
    NBT_TRY(nbt_primitive_feedbacks(shape->field_bits, shape->field_polynomial,
                                    shape->memory, feedbacks, &choices, error));
    race_state self = {.description = description,
                       .modem = modem,
                       .race = race,
                       .conditions = {NBT_AWGN, race->esn0_db, search->seed},
                       .lanes = calloc(race->candidates, sizeof(lane)),
                       .running = race->candidates};
    if (!self.lanes)
        return NBT_OUT_OF_MEMORY(error);
    draw_racers(&self, feedbacks, nbt_max(choices, 1));
    const nbt_status status = run_rounds(&self, finalists, count, search, error);
    free(self.lanes);
    return status;
}
