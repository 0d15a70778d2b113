/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/classic/window.h"

#include "base/integers.h"

#include <math.h>

/* These keep silence and clean signals finite: a gain for symbols of power 1, a noise
 * power 60 dB down, and an Es/N0 far below that of any mode. */
static const float LEAST_GAIN = 1e-3f, LEAST_NOISE = 1e-6f, LEAST_SNR = 0.05f;

/* If the equaliser leaves less than this share of the error, the rest had disturbed the
 * phase, which is then recovered again. */
static const float LARGE_CORRECTION = 0.8f;

/* The real part of the symbols' correlation with the pilots at places[first] to
 * places[end - 1]. */
static float sum_at_pilots(const nbt_classic_window* w, size_t first, size_t end)
{
    const nbt_classic_references* r = &w->references;
    float sum = 0;
    for (size_t i = first; i < end; i++)
        sum += crealf(nbt_times(w->symbols[r->places[i]], conjf(r->known[r->places[i]])));
    return sum;
}

/* Pilots whose gain and noise are measured together, for the capacity; and the standard
 * deviations by which their gain is overrated. */
enum { PILOT_GROUP = 16 };
static const float DEVIATIONS = 3;

/* The mean of log2(1 + SNR) along the segment, so that a fade or a cut counts for its
 * share of the time, however deep it is. */
static float estimate_capacity(const nbt_classic_window* w)
{
    const nbt_classic_references* r = &w->references;
    const uint32_t* places = r->places + r->context;
    const size_t pilots = r->known_count - r->context;
    const size_t groups = nbt_ceil_div(pilots, PILOT_GROUP);
    float sum = 0;
    for (size_t group = 0; group < groups; group++) {
        const size_t first = group * pilots / groups, end = (group + 1) * pilots / groups;
        float power = 0;
        for (size_t i = first; i < end; i++)
            power += nbt_norm(w->symbols[places[i]]);
        float gain = fmaxf(sum_at_pilots(w, r->context + first, r->context + end), 0) /
                     (float)(end - first);
        const float noise =
            fmaxf(power / (float)(end - first) - gain * gain, LEAST_NOISE);
        gain += DEVIATIONS * sqrtf(noise / (2 * (float)pilots));
        sum += log2f(1 + gain * gain / noise);
    }
    return sum / (float)groups;
}

/* Takes the carrier off, scales to the known symbols, and measures the noise on them. */
static void finish(nbt_classic_window* w, const nbt_cf* signal)
{
    const nbt_classic_references* r = &w->references;
    nbt_multiply_conjugate(w->symbols, signal, w->carrier.phasors, r->count);
    float gain = crealf(nbt_correlate(w->symbols, r->known, r->context));
    gain += sum_at_pilots(w, r->context, r->known_count);
    gain /= nbt_energy(r->known, r->context) + (float)(r->known_count - r->context);
    nbt_scale(w->symbols, 1 / fmaxf(gain, LEAST_GAIN), r->count);
    float error = 0;
    for (size_t i = 0; i < r->known_count; i++)
        error += nbt_norm(w->symbols[r->places[i]] - r->known[r->places[i]]);
    w->n0 = fmaxf(error / (float)r->known_count, LEAST_NOISE);

    nbt_segment_extract(&w->segment, w->symbols + r->context, w->data);
    w->demodulator.received =
        (nbt_reception){.samples = (const nbt_complex*)w->data, .n0 = w->n0};
    w->demodulator.count = w->segment.data;
    w->demodulator.capacity = estimate_capacity(w);
}

static float fit_equaliser(nbt_classic_window* w)
{
    const double count = (double)w->references.count;
    const double clock_offset = (nbt_classic_timing_at(&w->timing, count) -
                                 nbt_classic_timing_at(&w->timing, 0)) /
                                (2 * count);
    const nbt_classic_equaliser_input input = {.symbols = w->timing.symbols,
                                               .derivative = w->timing.derivative,
                                               .carrier = w->carrier.phasors,
                                               .dc_frequency = -w->lock.frequency *
                                                               (1 + clock_offset)};
    return nbt_classic_equaliser_fit(&w->equaliser, &w->references, &input);
}

static void refine(nbt_demodulator* self, const nbt_cf* means, float variance)
{
    nbt_classic_window* w = (nbt_classic_window*)self;
    nbt_classic_references_add(&w->references, &w->segment, means, variance, w->symbols,
                               w->n0);
    nbt_classic_carrier_recover(&w->carrier, &w->references, w->equaliser.output, true);
    fit_equaliser(w);
    finish(w, w->equaliser.output);
}

void nbt_classic_window_init(nbt_classic_window* window, nbt_arena* arena,
                             const nbt_filter* matched, double rolloff, size_t capacity,
                             size_t preamble)
{
    nbt_classic_window* w = window;
    w->demodulator.refine = refine;
    w->timing = (nbt_classic_timing){.matched = matched,
                                     .rolloff = rolloff,
                                     .preamble = preamble,
                                     .padding = NBT_CLASSIC_EQUALISER_REACH};
    nbt_classic_references_init(&w->references, arena, capacity);
    nbt_classic_timing_init(&w->timing, arena, capacity);
    nbt_classic_carrier_init(&w->carrier, arena, capacity, preamble);
    nbt_classic_equaliser_init(&w->equaliser, arena, capacity);
    w->symbols = NBT_TAKE(arena, nbt_cf, capacity);
    w->data = NBT_TAKE(arena, nbt_cf, capacity);
}

void nbt_classic_demodulate(nbt_classic_window* window, const nbt_samples* stream,
                            const nbt_lock* lock, const nbt_cf* context,
                            size_t context_count, const nbt_segment* segment)
{
    nbt_classic_window* w = window;
    w->lock = *lock;
    w->segment = *segment;
    nbt_classic_references_start(&w->references, context, context_count, segment);
    nbt_classic_timing_recover(&w->timing, stream, lock, w->references.count);
    nbt_classic_carrier_recover(&w->carrier, &w->references, w->timing.symbols, true);
    finish(w, w->timing.symbols);
}

bool nbt_classic_equalise(nbt_classic_window* window)
{
    nbt_classic_window* w = window;
    const float left = fit_equaliser(w);
    if (left < LARGE_CORRECTION)
        nbt_classic_carrier_recover(&w->carrier, &w->references, w->equaliser.output,
                                    false);
    finish(w, w->equaliser.output);
    return left < 1;
}

const nbt_cf* nbt_classic_window_confirm(nbt_classic_window* window, const nbt_cf* data)
{
    nbt_classic_references* r = &window->references;
    nbt_segment_build(&window->segment, data, r->known + r->context);
    return r->known;
}

float nbt_classic_window_tail_error(const nbt_classic_window* window, size_t count)
{
    const nbt_classic_references* r = &window->references;
    float error = 0;
    for (size_t k = r->count - count; k < r->count; k++)
        error += nbt_norm(window->symbols[k] - r->known[k]);
    return error / (float)count;
}

nbt_lock nbt_classic_window_lock(const nbt_classic_window* window, size_t symbol)
{
    nbt_lock lock = window->lock;
    nbt_classic_timing_advance(&window->timing, symbol, &lock);
    lock.frequency += nbt_classic_carrier_frequency(&window->carrier);
    lock.snr = fmaxf(1 / window->n0, LEAST_SNR);
    lock.power = window->timing.power * lock.snr / (1 + lock.snr);
    return lock;
}

float nbt_classic_window_presence(const nbt_classic_window* window)
{
    const nbt_classic_references* r = &window->references;
    const float context = crealf(nbt_correlate(window->symbols, r->known, r->context)) /
                          nbt_energy(r->known, r->context);
    const float pilots = sum_at_pilots(window, r->context, r->known_count) /
                         (float)(r->known_count - r->context);
    return pilots / fmaxf(context, LEAST_GAIN);
}
