/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Demodulates one window of a burst: symbols that are known already, then a field.
 *
 * A window is held whole, so every estimate uses the symbols on both sides. Timing needs
 * no known symbols (timing.c); phase (carrier.c) and equaliser (equaliser.c) are fitted
 * to references: first the known symbols, then the decoder's beliefs about the rest. */
#ifndef NBTURBO_CORE_LINK_WINDOW_H
#define NBTURBO_CORE_LINK_WINDOW_H

#include "link/acquisition.h"
#include "link/kalman.h"

enum {
    NBT_CHUNK = NBT_MATCHED_BLOCK / 2, /* symbols with one time and one phase */
    NBT_MAX_CONTEXT = 832,             /* a preamble and the longest header */
    NBT_MAX_CHUNKS = (NBT_MAX_CONTEXT + NBT_MAX_FIELD) / NBT_CHUNK + 1,
    NBT_MAX_WINDOW = NBT_MAX_CHUNKS * NBT_CHUNK,
    NBT_WINDOW_MARGIN = 24, /* samples that a window reads before its origin */
    NBT_MAX_SLIP = 64,      /* samples by which the timing may move in a window */
    NBT_EARLY_TAPS = 3,     /* of the equaliser: against echoes before the main path */
    NBT_LATE_TAPS = 6,
    NBT_TAPS = NBT_EARLY_TAPS + 1 + NBT_LATE_TAPS,
    NBT_TERMS = NBT_TAPS + 6
};

typedef struct {
    const nbt_filter* matched;
    double rolloff;

    nbt_lock lock; /* at the first symbol */
    nbt_burst_field field;
    size_t context, count, chunks; /* count includes the context */

    /* The window's samples without DC and frequency offset, between zeros. */
    nbt_cf samples[2 * (NBT_MAX_WINDOW + NBT_WINDOW_MARGIN + 2 * NBT_MAX_SLIP)];
    nbt_estimate timing[NBT_MAX_CHUNKS]; /* samples after 2 a symbol from the origin */
    nbt_cf padded_halves[2 * NBT_MAX_WINDOW + 3]; /* filtered at each half symbol */
    double filtered_at[NBT_MAX_CHUNKS];

    /* The matched filter's output at each symbol, scaled to a power near 1, between
     * zeros; and the difference across it from half a symbol before to half a symbol
     * after. */
    nbt_cf padded[NBT_LATE_TAPS + NBT_MAX_WINDOW + NBT_EARLY_TAPS];
    nbt_cf derivative[NBT_MAX_WINDOW];
    float power; /* before that scaling */

    nbt_cf known[NBT_MAX_WINDOW]; /* the context and the pilots, 0 elsewhere */
    /* What each symbol is fitted to, times the root of its weight. That root is 1 for a
     * known symbol, and `trust` for any other. */
    nbt_cf reference[NBT_MAX_WINDOW];
    float trust;
    /* The symbols that have a reference: first the known ones, in order. */
    uint16_t trusted[NBT_MAX_WINDOW];
    size_t known_count, trusted_count;

    nbt_estimate phase[NBT_MAX_CHUNKS];
    size_t phase_model;
    nbt_cf carrier[NBT_MAX_WINDOW]; /* exp(j phase) at each symbol */

    nbt_cf tone[NBT_MAX_WINDOW]; /* what the receiver's DC has become */
    nbt_cf rows[NBT_TERMS + 1][NBT_MAX_WINDOW];
    nbt_cf equalised[NBT_MAX_WINDOW];

    nbt_cf symbols[NBT_MAX_WINDOW]; /* the result: sent symbols plus noise of power n0 */
    float n0;
} nbt_window;

/* The position up to which a window of `count` symbols reads the stream. */
int64_t nbt_window_end(const nbt_lock* lock, size_t count);

/* Fills `symbols` and `n0`. The context may be a part of window->known. */
void nbt_window_demodulate(nbt_window* window, const nbt_stream* stream,
                           const nbt_lock* lock, const nbt_cf* context,
                           size_t context_count, const nbt_burst_field* field);

/* Fills them again through an equaliser. False if that found nothing to undo. */
bool nbt_window_equalise(nbt_window* window);

/* And again, given the mean of each data symbol and their mean variance. */
void nbt_window_refine(nbt_window* window, const nbt_cf* means, float variance);

/* The mean squared error of the last `count` symbols, once `known` holds them all. */
float nbt_window_tail_error(const nbt_window* window, size_t count);

/* The lock at a symbol of the window, with all that the window has shown. */
nbt_lock nbt_window_lock(const nbt_window* window, size_t symbol);

/* The steps, in order. */

static inline nbt_cf* nbt_window_filtered(nbt_window* window)
{
    return window->padded + NBT_LATE_TAPS;
}

/* From the stream to `timing`, `padded`, `derivative` and `power`. */
void nbt_recover_timing(nbt_window* window, const nbt_stream* stream);

/* The track's time at a symbol, which need not be whole. */
double nbt_timing_at(const nbt_window* window, double symbol);

/* Fits `phase` and `carrier` to signal = gain x carrier x symbol + noise. With `choose`,
 * also picks the likeliest strength of phase noise. */
void nbt_recover_carrier(nbt_window* window, const nbt_cf* signal, bool choose);

/* Fills `equalised`, the least-squares estimate of carrier x symbol. Returns its
 * squared error as a share of what a gain alone would leave. */
float nbt_fit_equaliser(nbt_window* window);

#endif
