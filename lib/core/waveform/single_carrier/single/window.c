/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/window.h"

#include "base/integers.h"
#include "dsp/spur.h"

#include <string.h>

enum { LEAD = NBT_CLASSIC_TIMING_LEAD };

/* Radians a symbol. Further off, the matched filter adds errors above -36 dB, so it runs
 * again behind the frequency track. */
static const double FAR_DRIFT = 2 * NBT_PI * 0.01;

static const float WEAK_CARRIER = 0.07f; /* of the signal: the most that chance gives */

static const float UNEVEN_SLOWNESS = 2; /* of a refinement, with interference or fading */

static const double STEPS_FAVOUR = 3; /* nats by which undoing the steps must win */

/* The gain is fitted again if the noise proves to be off by this factor, or if the
 * equaliser leaves less than this share of it. */
static const float WRONG_NOISE = 1.6f, MUCH_LESS = 0.85f;
static const float LESS = 0.96f; /* and the noise, below this */

/* Below this, a soft symbol's share of information is itself too uncertain to use. */
static const float LEAST_TRUST = 0.2f;

void nbt_single_window_release(nbt_single_window* window)
{
    nbt_arena_free(&window->arena);
    window->capacity = 0;
}

size_t nbt_single_window_samples(size_t count)
{
    const nbt_lock slowest = {.offset = NBT_MATCHED_REACH,
                              .clock_offset = NBT_CLASSIC_MAX_CLOCK_OFFSET};
    return LEAD + (size_t)nbt_classic_timing_end(&slowest, count);
}

bool nbt_single_window_reserve(nbt_single_window* window, size_t count)
{
    nbt_single_window* w = window;
    if (count <= w->capacity)
        return true;
    nbt_single_window_release(w);
    nbt_arena* arena = &w->arena;
    count += count / 4;
    w->samples = NBT_TAKE(arena, nbt_cf, nbt_single_window_samples(count));
    nbt_tones_init(&w->tones, arena, w->fft, nbt_single_window_samples(count));
    w->timing = (nbt_classic_timing){.matched = w->matched,
                                     .rolloff = w->rolloff,
                                     .padding = NBT_SINGLE_EQUALISER_REACH};
    nbt_classic_timing_init(&w->timing, arena, count);
    nbt_single_frequency_init(&w->track, arena, count);
    nbt_single_gain_init(&w->gain, arena, count);
    nbt_single_steps_init(&w->steps, arena, count);
    nbt_single_noise_init(&w->noise, arena, count);
    nbt_single_equaliser_init(&w->equaliser, arena, count);
    w->places = NBT_TAKE(arena, uint32_t, count);
    w->data = NBT_TAKE(arena, nbt_cf, count);
    w->data_noise = NBT_TAKE(arena, float, count);
    w->signal = (nbt_single_signal){.received = w->timing.symbols,
                                    .derivative = w->timing.derivative,
                                    .means = NBT_TAKE(arena, nbt_cf, count),
                                    .variances = NBT_TAKE(arena, float, count),
                                    .trust = NBT_TAKE(arena, float, count),
                                    .places = w->places,
                                    .gain = NBT_TAKE(arena, nbt_cf, count),
                                    .noise = NBT_TAKE(arena, float, count)};
    w->capacity = arena->failed ? 0 : count;
    return !arena->failed;
}

static void lay_references(nbt_single_window* w)
{
    const nbt_single_request* r = &w->request;
    nbt_single_signal* s = &w->signal;
    s->context = r->context_count;
    s->period = r->part.period;
    for (size_t k = 0; k < s->context; k++)
        s->means[k] = r->context[k];
    nbt_single_lay_part(&r->part, NULL, s->means + s->context);
    memset(s->gain, 0, s->count * sizeof *s->gain);
    for (size_t k = 0; k < s->count; k++)
        s->variances[k] = 1;

    size_t known = 0;
    for (size_t k = 0; k < s->context; k++)
        w->places[known++] = (uint32_t)k;
    for (size_t k = s->context + s->period - 1; k + 1 < s->count; k += s->period)
        w->places[known++] = (uint32_t)k;
    w->places[known++] = (uint32_t)s->count - 1;
    s->place_count = known;
    for (size_t i = 0; i < known; i++) {
        s->variances[w->places[i]] = 0;
        s->trust[w->places[i]] = 1;
    }
}

/* The signal itself may pass for a weak carrier, and removing that would spoil a high
 * mode. A true one that is stronger than the lock's noise would have been part of it. */
static bool was_chance(const nbt_lock* lock, const nbt_cf* before, const nbt_cf* after,
                       size_t count)
{
    const float removed =
        (nbt_energy(before, count) - nbt_energy(after, count)) / (float)count -
        nbt_norm(nbt_mean(before, count));
    return removed < WEAK_CARRIER * lock->power && removed > lock->power / lock->snr;
}

static nbt_samples copy_without_carriers(nbt_single_window* w, const nbt_samples* stream)
{
    const nbt_single_request* r = &w->request;
    const nbt_samples copy = {w->samples, r->lock.origin - LEAD,
                              nbt_classic_timing_end(&r->lock, w->signal.count)};
    const size_t count = (size_t)((r->end < copy.end ? r->end : copy.end) - copy.first);
    const nbt_cf* original = nbt_samples_at(stream, copy.first);
    memcpy(w->samples, original, count * sizeof *original);
    memset(w->samples + count, 0,
           ((size_t)(copy.end - copy.first) - count) * sizeof(nbt_cf));
    if (count < NBT_TONE_SEGMENT) {
        nbt_remove_spur(w->samples, count);
        return copy;
    }
    nbt_tones_remove(&w->tones, w->samples, count);
    if (w->tones.count && was_chance(&r->lock, original, w->samples, count))
        memcpy(w->samples, original, count * sizeof *original);
    return copy;
}

static bool drifts_far(const nbt_single_window* w)
{
    return fabs(nbt_single_frequency_at(&w->track, (double)w->signal.count)) > FAR_DRIFT;
}

/* Takes the track's phase from the samples, and filters them again. */
static void filter_behind_track(nbt_single_window* w, const nbt_samples* copy)
{
    const nbt_lock* lock = &w->request.lock;
    const size_t count = (size_t)(copy->end - copy->first), piece = w->signal.count;
    const double step = 0.5 / (1 + lock->clock_offset);
    for (size_t i = 0; i < count; i += piece) {
        nbt_single_counter_phasors(&w->track, ((double)i - LEAD - lock->offset) * step,
                                   step, nbt_min(piece, count - i), w->data);
        nbt_multiply(w->samples + i, w->samples + i, w->data, nbt_min(piece, count - i));
    }
    nbt_classic_timing_recover(&w->timing, copy, lock, w->signal.count);
}

static void synchronise(nbt_single_window* w, const nbt_samples* stream)
{
    const nbt_lock* lock = &w->request.lock;
    nbt_single_signal* s = &w->signal;
    const nbt_samples copy = copy_without_carriers(w, stream);
    w->timing.preamble = nbt_max(s->context / 2, NBT_SINGLE_PAIR);
    w->timing.slip = nbt_classic_timing_slip(s->count); /* whatever the capacity */
    nbt_classic_timing_recover(&w->timing, &copy, lock, s->count);
    s->n0 = fmaxf(fminf(lock->power / lock->snr / w->timing.power, 1), 1e-4f);
    nbt_single_level_noise(s);
    nbt_single_measure_gain(&w->gain, s);
    nbt_single_follow_frequency(&w->track, w->gain.gains, w->gain.count, s->count);

    const bool again = drifts_far(w);
    if (again)
        filter_behind_track(w, &copy);
    const double count = (double)s->count;
    const double slip =
        nbt_classic_timing_at(&w->timing, count) - nbt_classic_timing_at(&w->timing, 0);
    nbt_tone(w->equaliser.dc, -lock->frequency * (1 + slip / (2 * count)), s->count);
    if (!w->track.hops)
        return;
    nbt_single_counter_phasors(&w->track, 0, 1, s->count, w->data);
    nbt_multiply(w->equaliser.dc, w->equaliser.dc, w->data, s->count);
    if (!again) {
        nbt_multiply(s->received, s->received, w->data, s->count);
        nbt_multiply(s->derivative, s->derivative, w->data, s->count);
    }
}

static void fit_gain(nbt_single_window* w)
{
    nbt_single_fit_gain(&w->gain, &w->signal, &w->track);
}

/* Keeps the signal without its steps if that makes the known symbols likelier. */
static void try_without_steps(nbt_single_window* w)
{
    double to_beat = w->gain.likelihood + STEPS_FAVOUR;
    for (size_t i = 0; i < w->gain.count; i++)
        to_beat += nbt_single_step_log_power(&w->steps, (size_t)w->gain.gains[i].time);
    nbt_single_apply_steps(&w->steps, &w->signal, -1);
    memset(w->signal.gain, 0, w->signal.count * sizeof(nbt_cf));
    fit_gain(w);
    if (w->gain.likelihood > to_beat)
        return;
    nbt_single_apply_steps(&w->steps, &w->signal, 1);
    fit_gain(w);
}

/* Goes on from a fitted gain, and fills the results. */
static void fit_the_rest(nbt_single_window* w)
{
    enum { MOST_EQUALISINGS = 3 };
    nbt_single_signal* s = &w->signal;
    const float assumed = s->n0;
    nbt_single_fit_noise(&w->noise, s);
    if (!w->noise.even || s->n0 > WRONG_NOISE * assumed ||
        assumed > WRONG_NOISE * s->n0) {
        fit_gain(w);
        nbt_single_fit_noise(&w->noise, s);
    }
    for (unsigned round = 0; round < MOST_EQUALISINGS; round++) {
        const float left = nbt_single_equalise(&w->equaliser, s);
        if (left < MUCH_LESS)
            fit_gain(w);
        if (left < LESS)
            nbt_single_fit_noise(&w->noise, s);
        if (left > MUCH_LESS / 2)
            break;
    }
}

NBT_EVERY_WIDTH static void divide(float* restrict out, float* restrict out_noise,
                                   const float* restrict y, const float* restrict g,
                                   const float* restrict noise, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        const float inverse =
            1 / (g[2 * k] * g[2 * k] + g[2 * k + 1] * g[2 * k + 1] + 1e-20f);
        out[2 * k] = (y[2 * k] * g[2 * k] + y[2 * k + 1] * g[2 * k + 1]) * inverse;
        out[2 * k + 1] = (y[2 * k + 1] * g[2 * k] - y[2 * k] * g[2 * k + 1]) * inverse;
        out_noise[k] = noise[k] * inverse;
    }
}

static void give_data(nbt_single_window* w)
{
    const nbt_single_signal* s = &w->signal;
    const size_t data = w->request.part.data, run = s->period - 1;
    for (size_t i = 0, k = s->context; i < data; i += run, k += s->period)
        divide((float*)(w->data + i), w->data_noise + i, (const float*)(s->received + k),
               (const float*)(s->gain + k), s->noise + k, nbt_min(run, data - i));
}

/* The posterior's variance is the information that a soft symbol lacks (Louis, "Finding
 * the observed information matrix when using the EM algorithm", 1982). It is too uneven
 * to use singly. */
static void weigh_soft_symbols(nbt_single_signal* s)
{
    enum { RUN = 64 };
    for (size_t start = 0; start < s->count; start += RUN) {
        const size_t end = nbt_min(start + RUN, s->count);
        float lacking = 0, soft = 1e-6f;
        for (size_t k = start; k < end; k++) {
            lacking += nbt_norm(s->gain[k]) * s->variances[k] / s->noise[k];
            soft += s->variances[k] > 0 ? 1.0f : 0;
        }
        const float trust = fmaxf(1 - lacking / soft, LEAST_TRUST);
        for (size_t k = start; k < end; k++)
            s->trust[k] = s->variances[k] > 0 ? trust : 1;
    }
}

static bool refine(nbt_v2_demodulator* self, const nbt_cf* means, const float* variances)
{
    nbt_single_window* w = (nbt_single_window*)self;
    nbt_single_signal* s = &w->signal;
    const size_t data = w->request.part.data, run = s->period - 1;
    for (size_t i = 0, k = s->context; i < data; i += run, k += s->period) {
        memcpy(s->means + k, means + i, nbt_min(run, data - i) * sizeof *means);
        memcpy(s->variances + k, variances + i,
               nbt_min(run, data - i) * sizeof *variances);
    }
    for (size_t k = 0; k < s->count; k++)
        w->places[k] = (uint32_t)k;
    s->place_count = s->count;
    weigh_soft_symbols(s);
    fit_gain(w);
    nbt_single_equalise(&w->equaliser, s);
    nbt_single_fit_noise(&w->noise, s);
    give_data(w);
    return true;
}

bool nbt_single_demodulate(nbt_single_window* window, const nbt_samples* stream,
                           const nbt_single_request* request)
{
    nbt_single_window* w = window;
    const size_t count = request->context_count + nbt_single_part_length(&request->part);
    if (!nbt_single_window_reserve(w, count))
        return false;
    w->request = *request;
    w->signal.count = count;
    lay_references(w);
    synchronise(w, stream);
    fit_gain(w);
    if (nbt_single_find_steps(&w->steps, &w->signal))
        try_without_steps(w);
    fit_the_rest(w);
    give_data(w);
    w->demodulator =
        (nbt_v2_demodulator){w->data, w->data_noise, refine,
                             w->noise.even && w->gain.steady ? 0 : UNEVEN_SLOWNESS};
    return true;
}

nbt_lock nbt_single_window_lock(const nbt_single_window* window, size_t symbol)
{
    const nbt_single_window* w = window;
    nbt_lock lock = w->request.lock;
    nbt_classic_timing_advance(&w->timing, symbol, &lock);
    lock.frequency +=
        nbt_single_frequency_at(&w->track, (double)symbol) + w->gain.frequency;
    lock.snr = (float)w->gain.power / w->signal.n0 + 1e-6f;
    lock.power = (float)w->gain.power * w->timing.power + 1e-36f;
    return lock;
}

float nbt_single_presence(const nbt_single_window* window)
{
    const nbt_single_signal* s = &window->signal;
    nbt_cf sum = 0;
    float count = 0;
    for (size_t k = s->context + s->period - 1; k < s->count; k += s->period, count++)
        sum += nbt_times(s->received[k], conjf(s->means[k]));
    const nbt_cf gain = s->gain[s->context - NBT_SINGLE_GOLAY];
    return crealf(nbt_times(sum, conjf(gain))) / (count * nbt_norm(gain) + 1e-30f);
}

bool nbt_single_pilots_show_tail(const nbt_single_window* window)
{
    enum { PILOTS = 3 };
    const nbt_single_signal* s = &window->signal;
    const size_t whole = (s->count - 1 - s->context) / s->period;
    if (!window->gain.steady || !window->noise.even || whole < PILOTS)
        return false;
    float error = nbt_norm(nbt_single_residual(s, s->count - 1));
    for (size_t i = whole + 2 - PILOTS; i <= whole; i++)
        error += nbt_norm(nbt_single_residual(s, s->context + i * s->period - 1));
    /* Silence would leave the whole power in each, and another signal twice that. */
    return error < 0.5f * window->gain.power;
}

bool nbt_single_data_show_tail(const nbt_single_window* window, const nbt_cf* sent,
                               size_t count)
{
    const nbt_single_signal* s = &window->signal;
    const nbt_single_part* part = &window->request.part;
    nbt_cf match = 0;
    float energy = 0, heard = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t k = s->context + nbt_single_data_place(part, part->data - count + i);
        match += nbt_times(s->received[k], conjf(sent[i]));
        energy += nbt_norm(sent[i]);
        heard += nbt_norm(s->received[k]);
    }
    /* Half of the mean amplitude, and more than a stronger signal matches by chance. */
    return nbt_norm(match) > 0.25f * window->gain.power * energy * energy &&
           nbt_norm(match) > 8 * heard * energy / (float)count;
}
