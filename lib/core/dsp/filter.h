/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pulse, matched and decimating filters, each tabulated at fractional delays. */
#ifndef NBTURBO_CORE_DSP_FILTER_H
#define NBTURBO_CORE_DSP_FILTER_H

#include "base/arena.h"
#include "dsp/vector.h"

#include <nbturbo/api.h>

enum {
    NBT_PULSE_REACH = 8,    /* symbols either side of a transmitted pulse's peak */
    NBT_MATCHED_REACH = 14, /* samples either side, at two samples a symbol */
    NBT_MATCHED_BLOCK = 64  /* samples that one call filters */
};

/* Row p gives the signal at p / phases of a sample after x[0], from x[1 - reach] to
 * x[reach]. */
typedef struct {
    size_t reach, phases;
    float* taps; /* [phases + 1][2 reach] */
} nbt_filter;

nbt_status nbt_check_rolloff(double rolloff, nbt_error* error);

/* From symbols to root-raised-cosine pulses, keeping the mean power. */
void nbt_filter_pulse(nbt_filter* filter, nbt_arena* arena, double rolloff, double sps);

/* The matched filter at two samples a symbol; it gives back the symbols. */
void nbt_filter_matched(nbt_filter* filter, nbt_arena* arena, double rolloff);

/* From `sps` samples a symbol to two: flat to 0.78 of the symbol rate, and 50 dB down
 * from 1.22 on, where frequencies would fold back below 0.78. */
void nbt_filter_decimator(nbt_filter* filter, nbt_arena* arena, double sps);

/* The largest output that inputs of magnitude 1 can give. */
float nbt_filter_peak(const nbt_filter* filter);

/* The output at `position` samples after x[0]. The position is not negative. Not for the
 * matched filter: VOLK 2.5 needs each row of taps to be aligned. */
nbt_cf nbt_filter_at(const nbt_filter* filter, const nbt_cf* x, double position);

/* The matched filter's outputs at position, position + 1, ... */
void nbt_filter_block(const nbt_filter* matched, const nbt_cf* x, double position,
                      nbt_cf out[NBT_MATCHED_BLOCK]);

#endif
