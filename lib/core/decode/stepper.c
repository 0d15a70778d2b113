/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/stepper.h"

void nbt_stepper_init(nbt_stepper* stepper, nbt_arena* arena, size_t mother_symbols)
{
    stepper->worker =
        (nbt_worker){.plan = &stepper->plan,
                     .decisions = NBT_TAKE(arena, uint8_t, mother_symbols),
                     .parity_metrics = NBT_TAKE(arena, float, mother_symbols)};
}

void nbt_stepper_start(nbt_stepper* stepper, nbt_decoder* decoder, const nbt_code* code,
                       const nbt_modem* modem, const nbt_reception* received)
{
    stepper->plan = (nbt_plan){.code = code, .options = nbt_decoder_settings(decoder)};
    stepper->worker.engine = nbt_decoder_engine(decoder);
    stepper->progress = (nbt_progress){0};
    stepper->frame = (nbt_frame){.symbols = code->n,
                                 .symbol_bits = code->field.bits,
                                 .modem = modem,
                                 .cap = stepper->plan.options->cap,
                                 .gaps = !modem->has_origin};
    nbt_stepper_replace(stepper, received);
    stepper->frame.resumed = true;
}

void nbt_stepper_replace(nbt_stepper* stepper, const nbt_reception* received)
{
    nbt_engine* engine = stepper->worker.engine;
    stepper->frame.received = *received;
    engine->load(engine, 0, &stepper->frame);
}

bool nbt_stepper_iterate(nbt_stepper* stepper, uint8_t* bits)
{
    nbt_worker* worker = &stepper->worker;
    bool converged = false;
    for (unsigned half = 0; half < 2 && !converged; half++) {
        worker->engine->pass(worker->engine,
                             half % worker->plan->code->description.encoders);
        nbt_judge(worker, 0, false, NULL, &stepper->progress, bits, &converged);
    }
    return converged;
}

float nbt_stepper_doubt(nbt_stepper* stepper)
{
    return stepper->worker.engine->doubt(stepper->worker.engine, 0);
}

void nbt_stepper_add_extrinsics(nbt_stepper* stepper, float* costs)
{
    nbt_engine* engine = stepper->worker.engine;
    const nbt_code* code = stepper->plan.code;
    const size_t q = code->field.size;
    for (size_t j = 0; j < code->n; j++, costs += q) {
        const nbt_source source = nbt_code_source(code, j);
        const uint8_t* sent = code->products + source.multiplier * q;
        float extrinsic[NBT_MAX_Q];
        engine->posterior(engine, 0, source.mother, true, extrinsic);
        for (size_t x = 0; x < q; x++)
            costs[sent[x]] += extrinsic[x];
    }
}
