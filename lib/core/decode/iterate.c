/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iterate.h"

#include "base/integers.h"

#include <string.h>

typedef struct {
    bool busy;
    size_t index; /* of its frame in the batch */
    nbt_frame frame;
    bool rules_out;
    nbt_progress progress;
    nbt_frame_report report;
} lane_state;

void nbt_worker_init(nbt_worker* worker, const nbt_plan* plan, nbt_arena* arena)
{
    const nbt_code* code = plan->code;
    const size_t sections = nbt_longest_encoder(code);
    worker->plan = plan;
    worker->decisions = NBT_TAKE(arena, uint8_t, code->words);
    worker->mother = NBT_TAKE(arena, uint8_t, code->mother_symbols);
    worker->parity_metrics = NBT_TAKE(arena, float, sections);
    worker->engine = nbt_lifted_fits(plan)        ? nbt_lifted_engine(plan, arena)
                     : nbt_accumulator_fits(plan) ? nbt_accumulator_engine(plan, arena)
                                                  : nbt_trellis_engine(plan, arena);
    if (plan->options->osd) {
        const size_t symbols = NBT_REPROCESS_MAX_BITS / code->field.bits;
        worker->reprocessor = nbt_reprocessor_create(code, plan->options->osd, arena);
        worker->costs = NBT_TAKE(arena, float, symbols * code->field.size);
        worker->posteriors = NBT_TAKE(arena, float, symbols * code->field.size);
    }
}

/* Gives each idle lane a frame, while there are any. Returns how many it started. */
static unsigned refill(nbt_worker* worker, nbt_batch* batch, lane_state* lanes)
{
    unsigned started = 0;
    for (unsigned lane = 0; lane < worker->engine->lanes; lane++) {
        if (lanes[lane].busy)
            continue;
        const size_t index = atomic_fetch_add(&batch->taken, 1);
        if (index >= batch->frames)
            break;
        const nbt_frame frame = nbt_frame_at(&batch->first, index);
        lanes[lane] = (lane_state){.busy = true,
                                   .index = index,
                                   .frame = frame,
                                   .rules_out = nbt_frame_rules_out(&frame)};
        worker->engine->load(worker->engine, lane, &frame);
        started++;
    }
    return started;
}

static void keep_row(void* context, size_t index, const float* row)
{
    const nbt_worker* worker = context;
    const size_t q = worker->plan->code->field.size;
    memcpy(worker->costs + index * q, row, q * sizeof *row);
}

/* A second attempt at a frame that did not settle, or settled on a doubtful codeword.
 * Returns whether it has converged now. */
static bool reprocess(nbt_worker* worker, unsigned lane, const nbt_frame* frame,
                      const uint8_t* genie, bool settled, uint8_t* bits)
{
    const nbt_code* code = worker->plan->code;
    const size_t symbols = frame->symbols;
    if (symbols * code->field.bits > NBT_REPROCESS_MAX_BITS || (settled && genie))
        return settled;
    nbt_frame_costs(frame, keep_row, worker);
    if (settled && !nbt_is_doubtful(worker->reprocessor, worker->costs, symbols, bits))
        return true;
    nbt_write_posteriors(worker, lane, symbols, worker->posteriors);
    const bool trusted = nbt_reprocess(worker->reprocessor, worker->costs,
                                       worker->posteriors, symbols, settled, bits);
    return genie ? memcmp(bits, genie, code->k) == 0 : trusted;
}

/* Accounts for a pass, and hands the frame over if that finished it. */
static bool finish(nbt_worker* worker, const nbt_batch* batch, unsigned lane,
                   lane_state* state)
{
    const nbt_code* code = worker->plan->code;
    const nbt_decoder_options* options = worker->plan->options;
    const nbt_decoded* out = &batch->output;
    const nbt_frame* frame = &state->frame;
    nbt_frame_report* report = &state->report;
    report->operations += worker->engine->operations;
    report->iterations = (++report->passes + 1) / 2;
    /* A lone encoder's first pass only finds where its tail bites. */
    if (code->description.encoders == 1 && report->passes == 1 && code->encoder[0].wrap)
        return false;
    uint8_t* bits = out->bits + state->index * code->k;
    const uint8_t* genie = out->genie ? out->genie + state->index * code->k : NULL;
    const bool last =
        report->passes % 2 == 0 && (report->iterations == options->iterations ||
                                    report->iterations == out->iterations);
    if (!nbt_judge(worker, lane, last, genie, &state->progress, bits,
                   &report->converged)) {
        if (!options->give_up || report->passes % 2 ||
            !nbt_has_stalled(worker, lane, report->iterations, &state->progress))
            return false;
        nbt_judge(worker, lane, true, genie, &state->progress, bits, &report->converged);
    }
    if (worker->reprocessor)
        report->converged =
            reprocess(worker, lane, frame, genie, report->converged, bits);

    const size_t first_cost = state->index * frame->symbols * code->field.size;
    float* soft = out->soft ? out->soft + first_cost : NULL;
    if (soft)
        nbt_write_posteriors(worker, lane, frame->symbols, soft);
    if (out->extrinsic)
        nbt_write_extrinsics(worker, lane, frame, out->extrinsic + first_cost);
    if (state->rules_out)
        report->converged &= nbt_enforce_certainties(worker, lane, frame, bits, soft);
    if (out->reports)
        out->reports[state->index] = *report;
    state->busy = false;
    return true;
}

void nbt_iterate(nbt_worker* worker, nbt_batch* batch)
{
    nbt_engine* engine = worker->engine;
    lane_state lanes[NBT_MAX_LANES] = {{0}};
    for (unsigned busy = 0; (busy += refill(worker, batch, lanes));) {
        for (unsigned half = 0; half < 2 && busy; half++) {
            engine->pass(engine, half % worker->plan->code->description.encoders);
            for (unsigned lane = 0; lane < engine->lanes; lane++)
                busy -= lanes[lane].busy && finish(worker, batch, lane, &lanes[lane]);
        }
    }
}
