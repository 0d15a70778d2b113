/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Timing recovery. Gardner's detector feeds a Kalman filter, and the smoothed track then
 * places the matched filter a second time. It needs neither the phase nor the symbols. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_TIMING_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_TIMING_H

#include "dsp/kalman.h"
#include "dsp/stream.h"
#include "waveform/waveform.h"

enum { NBT_CLASSIC_TIMING_LEAD = 24 }; /* samples that are read before a lock's origin */

/* The largest clock offset that is followed. */
#define NBT_CLASSIC_MAX_CLOCK_OFFSET 1e-3

typedef struct {
    /* The results. `symbols` is the matched filter's output, scaled to a power near 1 and
     * between zeros. `derivative` is its change from half a symbol before each symbol to
     * half a symbol after. */
    nbt_cf *symbols, *derivative;
    float power; /* before that scaling */

    const nbt_filter* matched;
    double rolloff;
    size_t preamble; /* symbols that a first lock was measured on */
    size_t padding;  /* zeros on either side of `symbols` */
    size_t slip;     /* samples by which the timing may move in a window */

    size_t count, chunks;
    nbt_cf* samples;     /* without DC and frequency offset, between zeros */
    nbt_cf* halves;      /* filtered at each half symbol */
    nbt_estimate* track; /* for each chunk: samples after 2 a symbol from the origin */
    double* filtered_at; /* the time that each chunk of `halves` was filtered at */
} nbt_classic_timing;

/* The `slip` of a window of so many symbols. It may be set lower after init. */
size_t nbt_classic_timing_slip(size_t count);

/* For windows of up to `capacity` symbols. Fill in the four settings from `matched` to
 * `padding` first. */
void nbt_classic_timing_init(nbt_classic_timing* timing, nbt_arena* arena,
                             size_t capacity);

/* The position up to which `count` symbols from a lock read the stream. */
int64_t nbt_classic_timing_end(const nbt_lock* lock, size_t count);

void nbt_classic_timing_recover(nbt_classic_timing* timing, const nbt_samples* stream,
                                const nbt_lock* lock, size_t count);

/* The track's time at a symbol, which need not be whole. */
double nbt_classic_timing_at(const nbt_classic_timing* timing, double symbol);

/* Moves the lock that the timing was recovered with on to a symbol, and updates its
 * clock. */
void nbt_classic_timing_advance(const nbt_classic_timing* timing, size_t symbol,
                                nbt_lock* lock);

#endif
