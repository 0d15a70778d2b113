/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One stage of a change of sample rate, with the input that it has yet to finish with.
 * Output n is the input's value at position n step, and silence precedes position 0. */
#ifndef NBTURBO_CORE_DSP_RESAMPLER_H
#define NBTURBO_CORE_DSP_RESAMPLER_H

#include "base/arena.h"
#include "dsp/vector.h"

typedef enum {
    NBT_RESAMPLE_COPY,
    /* Half-band filters, for a signal within 0.065 of the higher rate either side. */
    NBT_RESAMPLE_HALVE,
    NBT_RESAMPLE_DOUBLE,
    /* A polyphase filter, for a signal within 0.39 of the lower rate either side. */
    NBT_RESAMPLE_FRACTIONAL
} nbt_resampling;

typedef struct {
    nbt_resampling kind;
    double step;          /* input samples for each output */
    size_t behind, ahead; /* input samples read before and after an output's own */
    size_t phases;
    float* taps;

    nbt_cf* input;
    size_t count;  /* held in `input` */
    size_t centre; /* the next output lies at input[centre], plus `phase` */
    double phase;
} nbt_resampler;

/* `step` is for the fractional kind alone, from 1/6 to 6. */
void nbt_resampler_init(nbt_resampler* resampler, nbt_arena* arena, nbt_resampling kind,
                        double step);
void nbt_resampler_reset(nbt_resampler* resampler);

/* Where up to *room further input samples may go. Add their number to `count`. */
nbt_cf* nbt_resampler_space(nbt_resampler* resampler, size_t* room);

/* Gives up to `count` outputs, and returns how many. */
size_t nbt_resampler_read(nbt_resampler* resampler, nbt_cf* out, size_t count);

#endif
