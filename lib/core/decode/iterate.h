/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The iteration loop. */
#ifndef NBTURBO_DECODE_ITERATE_H
#define NBTURBO_DECODE_ITERATE_H

#include "engine.h"
#include "reprocess.h"

#include <stdatomic.h>

/* One call's frames. Workers take them in turn. */
typedef struct {
    nbt_frame first; /* the others follow it in the same arrays */
    size_t frames;
    nbt_decoded output;
    atomic_size_t taken;
} nbt_batch;

/* What one thread decodes with. */
typedef struct {
    const nbt_plan* plan;
    nbt_engine* engine;
    uint8_t* words; /* the decisions being judged */
    float* misfit;
    nbt_reprocessor* reprocessor; /* NULL without `osd` */
    float *costs, *beliefs;       /* of the frame that it works on */
} nbt_worker;

/* Sets arena->failed if memory runs out. */
void nbt_worker_init(nbt_worker* worker, const nbt_plan* plan, nbt_arena* arena);

/* Decodes until the batch has no frame left. */
void nbt_iterate(nbt_worker* worker, nbt_batch* batch);

/* stop.c: decides a lane's frame, and tells whether it is finished. If so, or if this is
 * the `last` pass, `bits` and `converged` are written. */
bool nbt_judge(nbt_worker* worker, unsigned lane, bool last, const uint8_t* genie,
               uint8_t* bits, bool* converged);

#endif
