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

static nbt_cf* halves(nbt_window* w)
{
    return w->padded_halves + 1;
}

/* Gives the half symbol before each symbol of a chunk, then the symbol. */
static void filter_chunk(nbt_window* w, size_t chunk, double time)
{
    const size_t first = chunk * NBT_MATCHED_BLOCK;
    const double slip = fmax(-NBT_MAX_SLIP, fmin(NBT_MAX_SLIP, time));
    nbt_filter_block(w->matched, w->samples + first, ORIGIN + slip - 1,
                     halves(w) + first);
    w->filtered_at[chunk] = time;
}

/* Over a chunk's half symbols x[0], x[2], ... and the symbols on either side of each. */
NBT_EVERY_WIDTH static float detect(const nbt_cf* x)
{
    enum { LANES = 16 }; /* separate sums, so that the loop can be vectorised */
    const float* parts = (const float*)x;
    float sums[LANES] = {0}, sum = 0;
    for (int first = 0; first < 2 * NBT_MATCHED_BLOCK; first += LANES)
        for (int i = 0; i < LANES; i++)
            sums[i] += parts[first + i] * (parts[first + i - 2] - parts[first + i + 2]);
    for (int i = 0; i < LANES; i += 4)
        sum += sums[i] + sums[i + 1];
    return sum;
}

/* Returns the mean power of the matched filter's output, never 0. */
static float track(nbt_window* w)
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
    double energy = 0;
    for (size_t chunk = 0; chunk < w->chunks; chunk++) {
        filter_chunk(w, chunk, e.value);
        const nbt_cf* x = halves(w) + chunk * NBT_MATCHED_BLOCK;
        energy += nbt_energy(x, NBT_MATCHED_BLOCK) / 2;
        if (energy > 0 && (chunk + 1) * NBT_CHUNK <= w->count) {
            const double expected = gain * signal_share * energy / (double)(chunk + 1);
            const double late = fmax(-4, fmin(4, detect(x) / expected));
            e = nbt_kalman_update(e, late / variance, 1 / variance);
        }
        w->timing[chunk] = e;
        e = nbt_kalman_predict(e, WANDER);
    }
    nbt_kalman_smooth(w->timing, w->chunks, WANDER);
    return (float)(energy / (double)w->count) + 1e-32f;
}

/* An error of x samples adds a noise of x^2 / 2. A chunk stays as it is if that is under
 * 0.3% of the channel's. Above 13 dB the preamble's SNR may be far too low. */
static void filter_again(nbt_window* w)
{
    const double harmless = w->lock.snr < 20 ? sqrt(0.006 / w->lock.snr) : 0;
    for (size_t chunk = 0; chunk < w->chunks; chunk++)
        if (fabs(w->timing[chunk].value - w->filtered_at[chunk]) > harmless)
            filter_chunk(w, chunk, w->timing[chunk].value);
}

NBT_EVERY_WIDTH static void split(float* restrict symbols, float* restrict derivative,
                                  const float* restrict both, float scale, size_t count)
{
    for (size_t k = 0; k < count; k++)
        for (size_t part = 0; part < 2; part++) {
            symbols[2 * k + part] = scale * both[4 * k + 2 + part];
            derivative[2 * k + part] =
                scale * (both[4 * k + 4 + part] - both[4 * k + part]);
        }
}

static void sample(nbt_window* w, float power)
{
    nbt_cf* y = nbt_window_filtered(w);
    halves(w)[2 * w->count] = halves(w)[2 * w->count - 2];
    split((float*)y, (float*)w->derivative, (float*)halves(w), 1 / sqrtf(power),
          w->count);
    memset(y + w->count, 0, NBT_EARLY_TAPS * sizeof *y);
    w->power = power * nbt_energy(y, w->count) / (float)w->count + 1e-32f;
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
    const float power = track(w);
    filter_again(w);
    sample(w, power);
}

double nbt_timing_at(const nbt_window* window, double symbol)
{
    const size_t chunk = (size_t)fmin(symbol / NBT_CHUNK, (double)window->chunks - 1);
    const nbt_estimate* e = &window->timing[chunk];
    const double time = e->value + e->slope * (symbol / NBT_CHUNK - (double)chunk - 0.5);
    return fmax(-NBT_MAX_SLIP, fmin(NBT_MAX_SLIP, time));
}
