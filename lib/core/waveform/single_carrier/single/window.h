/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Demodulates one window of a burst: symbols that are known already, then a part.
 *
 *     carriers out -> timing -> frequency -> gain, steps, noise, equaliser
 *
 * A window is held whole, so every estimate uses the symbols on both sides. The last four
 * are fitted to the known symbols first, and to the decoder's soft symbols after that. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_WINDOW_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_WINDOW_H

#include "dsp/tones.h"
#include "frame/v2/decoding.h"
#include "waveform/single_carrier/classic/timing.h"
#include "waveform/single_carrier/single/equaliser.h"
#include "waveform/single_carrier/single/gain.h"
#include "waveform/single_carrier/single/layout.h"
#include "waveform/single_carrier/single/noise.h"
#include "waveform/single_carrier/single/steps.h"

enum { NBT_SINGLE_TAIL = 96 }; /* symbols that show whether a burst is there to its end */

/* What to demodulate. */
typedef struct {
    nbt_lock lock; /* at the first symbol */
    const nbt_cf* context;
    size_t context_count;
    nbt_single_part part;
    int64_t end; /* the stream counts as silent from here on */
} nbt_single_request;

/* Starts from zeros and the three settings. Its buffers grow with the windows. */
typedef struct {
    nbt_v2_demodulator demodulator;

    const nbt_filter* matched;
    const nbt_fft* fft;
    double rolloff;

    nbt_arena arena;
    size_t capacity;
    nbt_single_request request;
    nbt_cf* samples; /* a copy of the stream's, without carriers */
    nbt_tones tones;
    nbt_classic_timing timing;
    nbt_single_frequency track;
    nbt_single_signal signal;
    nbt_single_gain gain;
    nbt_single_steps steps;
    nbt_single_noise noise;
    nbt_single_equaliser equaliser;
    uint32_t* places;
    nbt_cf* data; /* the results: the part's data symbols, and their noise powers */
    float* data_noise;
} nbt_single_window;

void nbt_single_window_release(nbt_single_window* window);

/* The most samples that a window of so many symbols reads. */
size_t nbt_single_window_samples(size_t count);

/* For windows of so many symbols. False if memory is refused. */
bool nbt_single_window_reserve(nbt_single_window* window, size_t count);

/* Fills `demodulator`. False if memory is refused. */
bool nbt_single_demodulate(nbt_single_window* window, const nbt_samples* stream,
                           const nbt_single_request* request);

/* The lock at a symbol of the window, with all that the window has shown. Its power and
 * Es/N0 are the window's means. */
nbt_lock nbt_single_window_lock(const nbt_single_window* window, size_t symbol);

/* How much of the context's gain the pilots show: near 1 if the part is there and the
 * channel has held, and near 0 if something else is. */
float nbt_single_presence(const nbt_single_window* window);

/* Whether the pilots alone show that the window's end is the burst's own; and whether the
 * last `count` data symbols do, given what was sent. */
bool nbt_single_pilots_show_tail(const nbt_single_window* window);
bool nbt_single_data_show_tail(const nbt_single_window* window, const nbt_cf* sent,
                               size_t count);

#endif
