/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The soft values of frames that failed, kept until further redundancy arrives. They are
 * samples and noise powers, which are far smaller than costs and combine exactly. */
#ifndef NBTURBO_CORE_FRAME_V2_SOFT_BUFFERS_H
#define NBTURBO_CORE_FRAME_V2_SOFT_BUFFERS_H

#include "dsp/vector.h"
#include "frame/v2/plan.h"

typedef struct {
    uint64_t seed, used; /* the header's; and the store's clock, or 0 if this is free */
    unsigned transmissions;
    size_t age; /* frames that have decoded since the last */
    /* Each codeword has `stride` places, of which the first `filled` may hold values. */
    size_t stride, filled;
    nbt_cf* samples;
    float* noise; /* infinite where nothing has arrived */
} nbt_v2_soft_buffer;

/* Starts from zeros, `count` and `lifetime`. */
typedef struct {
    size_t count;
    size_t lifetime; /* the greatest age; 0 for any */
    uint64_t clock;
    nbt_v2_soft_buffer buffers[NBT_MAX_SOFT_BUFFERS];
} nbt_v2_soft_store;

void nbt_v2_soft_store_release(nbt_v2_soft_store* store);

/* Adds a span, in the order of its codewords, to the buffer of its frame. A new frame
 * takes the buffer that has waited longest. NULL if memory is refused. */
const nbt_v2_soft_buffer* nbt_v2_combine(nbt_v2_soft_store* store,
                                         const nbt_v2_plan* plan, const nbt_cf* samples,
                                         const float* noise);

/* A frame has decoded: frees its buffer, if it has one, and those that are too old. */
void nbt_v2_forget(nbt_v2_soft_store* store, const nbt_v2_plan* plan);

#endif
