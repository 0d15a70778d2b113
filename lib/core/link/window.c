/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/window.h"

#include "base/integers.h"

#include <math.h>
#include <string.h>

/* The fastest and the slowest clock that a lock may believe in. */
static const double MAX_STRETCH = 1e-3;

int64_t nbt_window_end(const nbt_lock* lock, size_t count)
{
    const double last = lock->offset + 2 * (double)(count - 1) * (1 + lock->stretch);
    return lock->origin + (int64_t)last + NBT_MATCHED_REACH + 1;
}

float nbt_window_tail_error(const nbt_window* window, size_t count)
{
    float error = 0;
    for (size_t k = window->count - count; k < window->count; k++)
        error += nbt_norm(window->symbols[k] - window->known[k]);
    return error / (float)count;
}

/* Takes the carrier off, scales to the known symbols, and measures the noise on them. */
static void finish(nbt_window* w, const nbt_cf* signal)
{
    nbt_multiply_conjugate(w->symbols, signal, w->carrier, w->count);
    float gain = crealf(nbt_correlate(w->symbols, w->known, w->context));
    for (size_t i = w->context; i < w->known_count; i++)
        gain +=
            crealf(nbt_times(w->symbols[w->trusted[i]], conjf(w->known[w->trusted[i]])));
    gain /= nbt_energy(w->known, w->context) + (float)(w->known_count - w->context);
    nbt_scale(w->symbols, 1 / fmaxf(gain, 1e-3f), w->count);
    float error = 0;
    for (size_t i = 0; i < w->known_count; i++)
        error += nbt_norm(w->symbols[w->trusted[i]] - w->known[w->trusted[i]]);
    w->n0 = fmaxf(error / (float)w->known_count, 1e-6f);
}

static void trust_known(nbt_window* w)
{
    size_t count = 0;
    for (size_t k = 0; k < w->count; k++) {
        if (k >= w->context) /* on to the next pilot */
            k = nbt_min(k + w->field.spacing, w->count - 1);
        w->trusted[count++] = (uint16_t)k;
    }
    w->known_count = w->trusted_count = count;
}

void nbt_window_demodulate(nbt_window* window, const nbt_stream* stream,
                           const nbt_lock* lock, const nbt_cf* context,
                           size_t context_count, const nbt_burst_field* field)
{
    nbt_window* w = window;
    w->lock = *lock;
    w->field = *field;
    w->context = context_count;
    w->count = context_count + nbt_field_length(field);
    w->chunks = nbt_ceil_div(w->count, NBT_CHUNK);
    memmove(w->known, context, context_count * sizeof *context);
    nbt_field_build(field, NULL, w->known + context_count);
    memcpy(w->reference, w->known, w->count * sizeof *w->known);
    trust_known(w);

    nbt_recover_timing(w, stream);
    nbt_recover_carrier(w, nbt_window_filtered(w), true);
    finish(w, nbt_window_filtered(w));
}

bool nbt_window_equalise(nbt_window* window)
{
    nbt_window* w = window;
    const float left = nbt_fit_equaliser(w);
    /* What the equaliser removed had disturbed the phase. */
    if (left < 0.8f)
        nbt_recover_carrier(w, w->equalised, false);
    finish(w, w->equalised);
    return left < 1;
}

/* The least-squares estimate z of a symbol errs by a variance v. Its posterior mean m
 * reveals a share s = 1 - variance / v of that error, and so says as much as a pilot of
 * value z + (m - z) / s with weight s. Fitting to those takes Newton's step towards the
 * likeliest estimates, where fitting to m would take only s of it. */
void nbt_window_refine(nbt_window* window, const nbt_cf* means, float variance)
{
    nbt_window* w = window;
    const float shrink = 1 / (1 + w->n0);
    const float share = fminf(fmaxf(1 - variance / (1 - shrink), 0.1f), 0.999f);
    const float trust = w->trust = sqrtf(share);
    nbt_field_build(&w->field, means, w->reference + w->context);
    w->trusted_count = w->known_count;
    for (size_t k = w->context; k < w->count; k++)
        if (nbt_norm(w->known[k]) == 0) {
            const nbt_cf z = shrink * w->symbols[k];
            w->reference[k] = trust * z + (w->reference[k] - z) / trust;
            w->trusted[w->trusted_count++] = (uint16_t)k;
        }

    nbt_recover_carrier(w, w->equalised, true);
    nbt_fit_equaliser(w);
    finish(w, w->equalised);
}

nbt_lock nbt_window_lock(const nbt_window* window, size_t symbol)
{
    const nbt_window* w = window;
    const double time = nbt_timing_at(w, (double)symbol);
    const nbt_estimate* clock = &w->timing[w->chunks - 1];
    const float snr = fmaxf(1 / w->n0, 0.05f);
    return (nbt_lock){
        .origin = w->lock.origin + 2 * (int64_t)symbol + (int64_t)floor(time),
        .offset = time - floor(time),
        .stretch =
            fmax(-MAX_STRETCH, fmin(MAX_STRETCH, clock->slope / NBT_MATCHED_BLOCK)),
        /* Windows overlap, so the filter's own deviation would count symbols twice. */
        .stretch_deviation = fmax(1.5 * sqrt(clock->ss) / NBT_MATCHED_BLOCK, 5e-6),
        .frequency = w->lock.frequency + w->phase[w->chunks - 1].slope / NBT_CHUNK,
        .snr = snr,
        .power = w->power * snr / (1 + snr)};
}
