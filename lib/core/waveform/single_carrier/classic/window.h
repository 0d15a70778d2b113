/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Demodulates one window of a burst: symbols that are known already, then a segment.
 *
 * A window is held whole, so every estimate uses the symbols on both sides. Timing needs
 * no known symbols. Carrier and equaliser are fitted to the references. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_WINDOW_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_WINDOW_H

#include "waveform/single_carrier/classic/carrier.h"
#include "waveform/single_carrier/classic/equaliser.h"
#include "waveform/single_carrier/classic/timing.h"

typedef struct {
    nbt_demodulator demodulator; /* the result: the segment's data symbols */
    float n0;                    /* their noise power */

    nbt_lock lock; /* at the first symbol */
    nbt_segment segment;
    nbt_classic_references references;
    nbt_classic_timing timing;
    nbt_classic_carrier carrier;
    nbt_classic_equaliser equaliser;
    nbt_cf* symbols; /* the whole window: sent symbols plus noise */
    nbt_cf* data;
} nbt_classic_window;

/* For up to `capacity` symbols, of a format with a preamble of that length. */
void nbt_classic_window_init(nbt_classic_window* window, nbt_arena* arena,
                             const nbt_filter* matched, double rolloff, size_t capacity,
                             size_t preamble);

/* Reads from NBT_CLASSIC_TIMING_LEAD before the lock to nbt_classic_timing_end. */
void nbt_classic_demodulate(nbt_classic_window* window, const nbt_samples* stream,
                            const nbt_lock* lock, const nbt_cf* context,
                            size_t context_count, const nbt_segment* segment);

/* Gives the result again through an equaliser. False if that found nothing to undo. */
bool nbt_classic_equalise(nbt_classic_window* window);

/* The pilots' gain over the context's: about the share of the segment that is there. */
float nbt_classic_window_presence(const nbt_classic_window* window);

/* Takes the data symbols that were sent, and returns all of the window's. */
const nbt_cf* nbt_classic_window_confirm(nbt_classic_window* window, const nbt_cf* data);

/* After that, the mean squared error of the last `count` symbols. */
float nbt_classic_window_tail_error(const nbt_classic_window* window, size_t count);

/* The lock at a symbol of the window, from all of the window's estimates. */
nbt_lock nbt_classic_window_lock(const nbt_classic_window* window, size_t symbol);

#endif
