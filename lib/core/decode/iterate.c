/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iterate.h"

#include "base/integers.h"

#include <string.h>

typedef struct {
    bool busy;
    size_t frame;
    nbt_frame_report report;
} lane_state;

void nbt_worker_init(nbt_worker* worker, const nbt_plan* plan, nbt_arena* arena)
{
    const nbt_code* code = plan->code;
    const size_t sections = nbt_longest_encoder(code);
    worker->plan = plan;
    worker->words = NBT_TAKE(arena, uint8_t, code->words);

    worker->misfit = NBT_TAKE(arena, float, sections);
    worker->engine = nbt_accumulator_fits(plan) ? nbt_accumulator_engine(plan, arena)
                                                : nbt_trellis_engine(plan, arena);
    if (plan->options->osd) {
        const size_t symbols = NBT_REPROCESS_MAX_BITS / code->field.bits;
        worker->reprocessor = nbt_reprocessor_create(code, plan->options->osd, arena);
        worker->costs = NBT_TAKE(arena, float, symbols * code->field.size);
        worker->beliefs = NBT_TAKE(arena, float, symbols * code->field.size);
    }
}

static nbt_frame frame_at(const nbt_code* code, const nbt_batch* batch, size_t index)
{
    nbt_frame frame = batch->first;
    if (frame.costs) {
        frame.costs += index * frame.symbols * code->field.size;
    } else {
        const size_t samples = nbt_modem_samples(frame.modem, frame.symbols);
        frame.received = nbt_reception_from(&frame.received, index * samples);
        frame.received = nbt_with_noise(frame.modem, &frame.received, samples);
    }
    return frame;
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
        const nbt_frame frame = frame_at(worker->plan->code, batch, index);
        worker->engine->load(worker->engine, lane, &frame);
        lanes[lane] = (lane_state){.busy = true, .frame = index};
        started++;
    }
    return started;
}

static void write_soft(nbt_worker* worker, unsigned lane, size_t symbols, float* soft)
{
    const nbt_code* code = worker->plan->code;
    const size_t q = code->field.size;
    for (size_t j = 0; j < symbols; j++, soft += q) {
        const nbt_source source = nbt_code_source(code, j);
        const uint8_t* sent = code->products + source.multiplier * q;
        float costs[NBT_MAX_Q];
        worker->engine->posterior(worker->engine, lane, source.mother, costs);
        for (size_t x = 0; x < q; x++)
            soft[sent[x]] = costs[x];
    }
}

/* A second attempt at a frame that did not settle, or settled on a doubtful codeword.
 * Returns whether it has converged now. */
static bool reprocess(nbt_worker* worker, const nbt_batch* batch, unsigned lane,
                      size_t index, bool settled)
{
    const nbt_code* code = worker->plan->code;
    const nbt_frame frame = frame_at(code, batch, index);
    const uint8_t* genie = batch->output.genie;
    if (frame.symbols * code->field.bits > NBT_REPROCESS_MAX_BITS || (settled && genie))
        return settled;
    const float* costs = frame.costs ? frame.costs : worker->costs;
    if (!frame.costs)
        nbt_demap(frame.modem, &frame.received, frame.symbols, worker->costs, NULL);
    uint8_t* bits = batch->output.bits + index * code->k;
    if (settled && !nbt_is_doubtful(worker->reprocessor, costs, frame.symbols, bits))
        return true;
    write_soft(worker, lane, frame.symbols, worker->beliefs);
    const bool trusted = nbt_reprocess(worker->reprocessor, costs, worker->beliefs,
                                       frame.symbols, settled, bits);
    return genie ? memcmp(bits, genie + index * code->k, code->k) == 0 : trusted;
}

/* Accounts for a pass, and hands the frame over if that finished it. */
static bool finish(nbt_worker* worker, const nbt_batch* batch, unsigned lane,
                   lane_state* state)
{
    const nbt_code* code = worker->plan->code;
    const nbt_decoded* out = &batch->output;
    nbt_frame_report* report = &state->report;
    report->operations += worker->engine->operations;
    report->iterations = (++report->passes + 1) / 2;
    /* A lone encoder's first pass only finds where its tail bites. */
    if (code->description.encoders == 1 && report->passes == 1 && code->encoder[0].wrap)
        return false;
    const bool last = report->passes == 2 * worker->plan->options->iterations;
    const size_t first_bit = state->frame * code->k;
    if (!nbt_judge(worker, lane, last, out->genie ? out->genie + first_bit : NULL,
                   out->bits + first_bit, &report->converged))
        return false;
    if (worker->reprocessor)
        report->converged =
            reprocess(worker, batch, lane, state->frame, report->converged);
    const size_t symbols = batch->first.symbols;
    if (out->soft)
        write_soft(worker, lane, symbols,
                   out->soft + state->frame * symbols * code->field.size);
    if (out->reports)
        out->reports[state->frame] = *report;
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
