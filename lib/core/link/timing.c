/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Gardner's detector feeds a Kalman filter; the smoothed track then places the matched
 * filter a second time. The detector needs neither the phase nor the symbols. */
#include "link/window.h"

#include <math.h>
#include <string.h>

/* In samples a chunk. A clock may change by 1 ppm in 10,000 symbols. */
static const nbt_wander WANDER = {1e-7, 1e-11};

/* Where the origin lies in window->samples. */
enum { ORIGIN = NBT_WINDOW_MARGIN + NBT_MAX_SLIP };

/* Gives the half symbol before each symbol of a chunk, then the symbol. */
static void filter_chunk(const nbt_window* w, size_t chunk, double time, nbt_cf* out)
{
    const double slip = fmax(-NBT_MAX_SLIP, fmin(NBT_MAX_SLIP, time));
    nbt_filter_block(w->matched, w->samples + chunk * NBT_MATCHED_BLOCK,
                     ORIGIN + slip - 1, out);
}

/* Over symbols x[0], x[2], ... x[count], with the half symbols between them. */
static float detect(const nbt_cf* x, size_t count)
{
    nbt_cf sum = 0; /* of the two parts' products, apart */
    for (size_t i = 0; i < count; i += 2) {
        const nbt_cf fall = x[i] - x[i + 2];
        sum += nbt_cartesian(crealf(fall) * crealf(x[i + 1]),
                             cimagf(fall) * cimagf(x[i + 1]));
    }
    return crealf(sum) + cimagf(sum);
}

static void track(nbt_window* w)
{
    /* For a signal of power 1 that is x samples later than thought, the detector's mean
     * is `gain` x a symbol. */
    const double rolloff = w->rolloff, signal_share = w->lock.snr / (1.0 + w->lock.snr);
    const double gain = 4 * sin(NBT_PI * rolloff / 2) / (4 - rolloff * rolloff);
    const double variance = 0.6 * rolloff / pow(gain * signal_share, 2) / NBT_CHUNK;

    /* The preamble's timing errs by noise, and differs from Gardner's under an echo. */
    const double slope = NBT_MATCHED_BLOCK * w->lock.stretch;
    nbt_estimate e = {.value = w->lock.offset + slope / 2,
                      .slope = slope,
                      .vv = 0.6 / (NBT_PREAMBLE * w->lock.snr) + 0.002,
                      .ss = pow(NBT_MATCHED_BLOCK * w->lock.stretch_deviation, 2)};
    nbt_cf x[1 + NBT_MATCHED_BLOCK] = {0}; /* after the last symbol of the chunk before */
    double energy = 0;
    for (size_t chunk = 0; chunk < w->chunks; chunk++) {
        x[0] = x[NBT_MATCHED_BLOCK];
        filter_chunk(w, chunk, e.value, x + 1);
        const nbt_cf* from = chunk ? x : x + 2;
        const size_t count = (size_t)(x + NBT_MATCHED_BLOCK - from);
        const float detected = detect(from, count);
        energy += nbt_energy(x + 1, NBT_MATCHED_BLOCK) / 2;
        if (energy > 0 && (chunk + 1) * NBT_CHUNK <= w->count) {
            const double expected = gain * signal_share * energy / (double)(chunk + 1);
            const double late = fmax(-4, fmin(4, detected / expected));
            e = nbt_kalman_update(e, late / variance, 1 / variance);
        }
        w->timing[chunk] = e;
        e = nbt_kalman_predict(e, WANDER);
    }
    nbt_kalman_smooth(w->timing, w->chunks, WANDER);
}

NBT_EVERY_WIDTH static void sample(nbt_window* w)
{
    nbt_cf* y = nbt_window_filtered(w);
    nbt_cf* half = w->derivative;
    for (size_t chunk = 0; chunk < w->chunks; chunk++) {
        nbt_cf x[NBT_MATCHED_BLOCK];
        filter_chunk(w, chunk, w->timing[chunk].value, x);
        for (size_t i = 0; i < NBT_CHUNK; i++) {
            half[chunk * NBT_CHUNK + i] = x[2 * i];
            y[chunk * NBT_CHUNK + i] = x[2 * i + 1];
        }
    }
    memset(y + w->count, 0,
           (w->chunks * NBT_CHUNK - w->count + NBT_EARLY_TAPS) * sizeof *y);

    w->power = nbt_energy(y, w->count) / (float)w->count + 1e-32f;
    const float scale = 1 / sqrtf(w->power);
    nbt_scale(y, scale, w->count);
    float* parts = (float*)half;
    for (size_t i = 0; i + 2 < 2 * w->count; i++)
        parts[i] = (parts[i + 2] - parts[i]) * scale;
    w->derivative[w->count - 1] = 0;
}

void nbt_recover_timing(nbt_window* window, const nbt_stream* stream)
{
    nbt_window* w = window;
    const int64_t first = w->lock.origin - NBT_WINDOW_MARGIN;
    const size_t count = (size_t)(nbt_window_end(&w->lock, w->count) - first);
    const size_t reach =
        ORIGIN + w->chunks * NBT_MATCHED_BLOCK + NBT_MAX_SLIP + NBT_WINDOW_MARGIN;
    nbt_downconvert(w->samples + NBT_MAX_SLIP, nbt_stream_at(stream, first),
                    w->lock.frequency / 2, count);
    memset(w->samples + NBT_MAX_SLIP + count, 0,
           (reach - NBT_MAX_SLIP - count) * sizeof(nbt_cf));
    track(w);
    sample(w);
}

double nbt_timing_at(const nbt_window* window, double symbol)
{
    const size_t chunk = (size_t)fmin(symbol / NBT_CHUNK, (double)window->chunks - 1);
    const nbt_estimate* e = &window->timing[chunk];
    const double time = e->value + e->slope * (symbol / NBT_CHUNK - (double)chunk - 0.5);
    return fmax(-NBT_MAX_SLIP, fmin(NBT_MAX_SLIP, time));
}
