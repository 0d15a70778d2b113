/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Workers decode blocks of frames in any order and note each frame's outcome. The
 * outcomes of a round of blocks are then added up in the order of the frames. */
#include "base/arena.h"
#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "modem/constellation.h"

#include <nbturbo/simulation.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

enum {
    BLOCK_SAMPLES = 1 << 15,     /* enough work to hide the cost of a call */
    MAX_BLOCK_SAMPLES = 1 << 20, /* exceeded only to fill the decoder's lanes once */
    LANE_REFILLS = 8,            /* frames a lane, so that few lanes idle at the end */
    ROUND_BLOCKS = 64            /* for each worker */
};

typedef struct {
    nbt_frame_report report;
    uint32_t symbol_errors, bit_errors;
    float seconds;
} frame_outcome;

/* Room for one block. */
typedef struct {
    nbt_decoder* decoder;
    nbt_trial trials;
    uint8_t* decoded;
    nbt_frame_report* reports;
    nbt_status status;
    nbt_error error;
} workspace;

struct nbt_simulation {
    nbt_arena arena;
    const nbt_code* code;
    const nbt_modem* modem;
    size_t k, samples; /* of a frame */
    size_t block, round;
    unsigned threads;
    workspace* workspaces;
    frame_outcome* outcomes; /* [round] */
};

typedef struct {
    nbt_simulation* simulation;
    const nbt_conditions* conditions;
    uint64_t first, max_errors;
    size_t frames, block;
    atomic_uint_least64_t errors;
} round_of_blocks;

static size_t frames_per_block(size_t batch, size_t samples)
{
    const size_t wanted = nbt_max(batch > 1 ? LANE_REFILLS : 1,
                                  nbt_ceil_div(BLOCK_SAMPLES, batch * samples));
    return batch * nbt_max(1, nbt_min(wanted, MAX_BLOCK_SAMPLES / (batch * samples)));
}

static nbt_status prepare(nbt_simulation* self, nbt_decoder_options options,
                          nbt_error* error)
{
    nbt_arena* arena = &self->arena;
    options.threads = 1;
    for (unsigned i = 0; i < self->threads; i++) {
        workspace* room = &self->workspaces[i];
        NBT_TRY(nbt_decoder_create(&room->decoder, self->code, &options, error));
        self->block = frames_per_block(nbt_decoder_batch(room->decoder), self->samples);
        room->trials.bits = NBT_TAKE(arena, uint8_t, self->block * self->k);
        room->trials.symbols = NBT_TAKE(arena, uint8_t, nbt_code_n(self->code));
        room->trials.samples = NBT_TAKE(arena, nbt_complex, self->block * self->samples);
        room->trials.gains = NBT_TAKE(arena, nbt_complex, self->block * self->samples);
        room->decoded = NBT_TAKE(arena, uint8_t, self->block * self->k);
        room->reports = NBT_TAKE(arena, nbt_frame_report, self->block);
        if (i == 0)
            NBT_TRY(nbt_check_memory(arena->bytes + nbt_decoder_memory(room->decoder),
                                     self->threads, error));
    }
    self->round = self->block * self->threads * ROUND_BLOCKS;
    self->outcomes = NBT_TAKE(arena, frame_outcome, self->round);
    return arena->failed ? NBT_OUT_OF_MEMORY(error) : NBT_OK;
}

nbt_status nbt_simulation_create(nbt_simulation** simulation, const nbt_code* code,
                                 const nbt_modem* modem,
                                 const nbt_decoder_options* options, unsigned threads,
                                 nbt_error* error)
{
    NBT_REQUIRE(error, simulation);
    *simulation = NULL;
    NBT_REQUIRE(error, code, modem);
    NBT_TRY(nbt_check_modem(modem, code, error));
    NBT_TRY(nbt_check_threads(threads, error));
    threads = nbt_workers(threads);
    nbt_arena arena = {0};
    nbt_simulation* self = NBT_TAKE(&arena, nbt_simulation, 1);
    workspace* workspaces = NBT_TAKE(&arena, workspace, threads);
    if (!self || !workspaces) {
        nbt_arena_free(&arena);
        return NBT_OUT_OF_MEMORY(error);
    }
    *self = (nbt_simulation){.arena = arena,
                             .code = code,
                             .modem = modem,
                             .k = nbt_code_k(code),
                             .samples = nbt_modem_samples(modem, nbt_code_n(code)),
                             .threads = threads,
                             .workspaces = workspaces};
    const nbt_status status =
        prepare(self, options ? *options : (nbt_decoder_options){0}, error);
    if (status == NBT_OK)
        *simulation = self;
    else
        nbt_simulation_destroy(self);
    return status;
}

void nbt_simulation_destroy(nbt_simulation* simulation)
{
    if (!simulation)
        return;
    for (unsigned i = 0; i < simulation->threads; i++)
        nbt_decoder_destroy(simulation->workspaces[i].decoder);
    nbt_arena_free(&simulation->arena);
}

const nbt_decoder_options* nbt_simulation_settings(const nbt_simulation* simulation)
{
    return simulation ? nbt_decoder_settings(simulation->workspaces->decoder) : NULL;
}

size_t nbt_simulation_batch(const nbt_simulation* simulation)
{
    return simulation
               ? simulation->threads * nbt_decoder_batch(simulation->workspaces->decoder)
               : 0;
}

static double thread_seconds(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void count_errors(const nbt_simulation* self, const uint8_t* sent,
                         const uint8_t* decoded, frame_outcome* outcome)
{
    if (!memcmp(sent, decoded, self->k))
        return;
    const unsigned symbol_bits = nbt_code_description(self->code)->component.field_bits;
    for (size_t start = 0; start < self->k; start += symbol_bits) {
        uint32_t wrong = 0;
        for (size_t i = start; i < nbt_min(start + symbol_bits, self->k); i++)
            wrong += sent[i] != decoded[i];
        outcome->bit_errors += wrong;
        outcome->symbol_errors += wrong > 0;
    }
}

static nbt_status run_frames(const nbt_simulation* self, workspace* room,
                             const nbt_conditions* conditions, uint64_t first,
                             size_t frames, frame_outcome* outcomes)
{
    const nbt_trial* all = &room->trials;
    for (size_t i = 0; i < frames; i++) {
        const nbt_trial trial = {all->bits + i * self->k, all->symbols,
                                 all->samples + i * self->samples,
                                 all->gains + i * self->samples};
        NBT_TRY(nbt_make_trial(self->code, self->modem, conditions, first + i, &trial,
                               &room->error));
    }
    const bool genie = nbt_decoder_settings(room->decoder)->stop == NBT_STOP_GENIE;
    const nbt_reception received = {
        .samples = all->samples,
        .gains = conditions->channel == NBT_RAYLEIGH ? all->gains : NULL,
        .n0 = nbt_noise_power(conditions->esn0_db)};
    const nbt_decoded output = {.bits = room->decoded,
                                .reports = room->reports,
                                .genie = genie ? all->bits : NULL};
    const double start = thread_seconds();
    NBT_TRY(nbt_decode_samples(room->decoder, self->modem, &received, frames,
                               nbt_code_n(self->code), &output, &room->error));
    const float seconds = (float)((thread_seconds() - start) / (double)frames);
    for (size_t i = 0; i < frames; i++) {
        outcomes[i] = (frame_outcome){.report = room->reports[i], .seconds = seconds};
        count_errors(self, all->bits + i * self->k, room->decoded + i * self->k,
                     &outcomes[i]);
    }
    return NBT_OK;
}

static bool run_block(void* context, unsigned worker, size_t index)
{
    round_of_blocks* round = context;
    workspace* room = &round->simulation->workspaces[worker];
    const size_t start = index * round->block;
    const size_t frames = nbt_min(round->block, round->frames - start);
    frame_outcome* outcomes = round->simulation->outcomes + start;
    room->status = run_frames(round->simulation, room, round->conditions,
                              round->first + start, frames, outcomes);
    if (room->status != NBT_OK)
        return false;
    uint64_t errors = 0;
    for (size_t i = 0; i < frames; i++)
        errors += outcomes[i].bit_errors > 0;
    return atomic_fetch_add(&round->errors, errors) + errors < round->max_errors;
}

static void add_outcome(nbt_tally* tally, uint64_t frame, const frame_outcome* outcome)
{
    const nbt_frame_report* report = &outcome->report;
    tally->frames++;
    tally->passes += report->passes;
    tally->operations += report->operations;
    tally->histogram[nbt_min(report->iterations, NBT_MAX_ITERATIONS)]++;
    tally->decoder_seconds += outcome->seconds;
    if (!outcome->bit_errors) {
        tally->unconfirmed += !report->converged;
        return;
    }
    if (tally->frame_errors < NBT_KEPT_FAILURES)
        tally->failures[tally->frame_errors] = frame;
    tally->frame_errors++;
    tally->undetected += report->converged;
    tally->symbol_errors += outcome->symbol_errors;
    tally->bit_errors += outcome->bit_errors;
    tally->symbol_error_squares +=
        (double)outcome->symbol_errors * outcome->symbol_errors;
    tally->bit_error_squares += (double)outcome->bit_errors * outcome->bit_errors;
}

static nbt_status take_failure(nbt_simulation* self, nbt_error* error)
{
    nbt_status status = NBT_OK;
    for (unsigned i = 0; i < self->threads; i++) {
        workspace* room = &self->workspaces[i];
        if (room->status != NBT_OK) {
            nbt_set_error(error, "%s", room->error.message);
            status = room->status;
            room->status = NBT_OK;
        }
    }
    return status;
}

nbt_status nbt_simulate(nbt_simulation* simulation, const nbt_conditions* conditions,
                        uint64_t first, uint64_t frames, uint64_t max_errors,
                        nbt_tally* tally, nbt_error* error)
{
    NBT_REQUIRE(error, simulation, conditions, tally);
    if (frames > UINT64_MAX - first)
        return NBT_REFUSE(error, "frame numbers must stay below 2^64");
    if (!max_errors)
        max_errors = UINT64_MAX;
    while (frames && tally->frame_errors < max_errors) {
        round_of_blocks round = {.simulation = simulation,
                                 .conditions = conditions,
                                 .first = first,
                                 .max_errors = max_errors - tally->frame_errors};
        round.frames = frames < simulation->round ? (size_t)frames : simulation->round;
        round.block =
            nbt_min(simulation->block, nbt_ceil_div(round.frames, simulation->threads));
        const size_t blocks = nbt_parallel_for(nbt_ceil_div(round.frames, round.block),
                                               simulation->threads, run_block, &round);
        NBT_TRY(take_failure(simulation, error));
        const size_t done = nbt_min(blocks * round.block, round.frames);
        for (size_t i = 0; i < done && tally->frame_errors < max_errors; i++)
            add_outcome(tally, first + i, &simulation->outcomes[i]);
        first += done;
        frames -= done;
    }
    return NBT_OK;
}
