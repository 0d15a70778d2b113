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
    uint8_t* decisions; /* [information symbols] being judged */
    float* parity_metrics;
    uint8_t* mother;              /* [mother symbols] the decisions' codeword */
    nbt_reprocessor* reprocessor; /* NULL without `osd` */
    float *costs, *posteriors;    /* of the frame that it works on */
} nbt_worker;

/* Sets arena->failed if memory runs out. */
void nbt_worker_init(nbt_worker* worker, const nbt_plan* plan, nbt_arena* arena);

/* Decodes until the batch has no frame left. */
void nbt_iterate(nbt_worker* worker, nbt_batch* batch);

/* What the stop rules remember of a frame. Start from zeros. */
typedef struct {
    unsigned fitting_passes;  /* in a row, whose parities fitted but for clicks */
    unsigned iteration;       /* the last that made progress */
    float doubt, first_doubt; /* after that one, and after the first */
} nbt_progress;

/* stop.c: decides a lane's frame, and tells whether it is finished. If so, or if this is
 * the `last` pass, `bits` and `converged` are written. */
bool nbt_judge(nbt_worker* worker, unsigned lane, bool last, const uint8_t* genie,
               nbt_progress* progress, uint8_t* bits, bool* converged);

/* stop.c: after a whole iteration, whether a lane's frame has stopped making progress. */
bool nbt_has_stalled(nbt_worker* worker, unsigned lane, unsigned iteration,
                     nbt_progress* progress);

/* soft.c: rows[symbols][q] of a lane's a-posteriori costs, or of its extrinsic ones. */
void nbt_write_posteriors(nbt_worker* worker, unsigned lane, size_t symbols, float* rows);
void nbt_write_extrinsics(nbt_worker* worker, unsigned lane, const nbt_frame* frame,
                          float* rows);

/* soft.c: the arithmetic of an engine ends short of infinity, so the other symbols can
 * outvote a value that the frame rules out. This takes such values out of `bits`, and out
 * of `soft` unless that is NULL. Returns whether the bits' codeword had none. */
bool nbt_enforce_certainties(nbt_worker* worker, unsigned lane, const nbt_frame* frame,
                             uint8_t* bits, float* soft);

#endif
