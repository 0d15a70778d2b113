/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/classic/carrier.h"

#include "base/integers.h"

#include <math.h>
#include <string.h>

enum { CHUNK = 32 }; /* symbols with one measurement */

/* Phase noise in degrees a symbol. The mildest that explains the window is taken. */
static const double MODELS[] = {0.2, 0.7, 2.5};
enum { MODEL_COUNT = sizeof MODELS / sizeof *MODELS };

/* Nats of log-likelihood by which a stronger model must win. */
static const double CLEAR_WIN = 2;

/* The frequency's process noise, as a share of the phase's. */
static const double FREQUENCY_SHARE = 1e-4;

/* The least shares of the context's energy that count as noise and as signal, and an
 * energy for silence. They keep the filter's gains finite. */
static const double LEAST_NOISE = 1e-4, LEAST_SIGNAL = 1e-2, LEAST_ENERGY = 1e-20;

void nbt_classic_carrier_init(nbt_classic_carrier* carrier, nbt_arena* arena,
                              size_t capacity, size_t preamble)
{
    const size_t chunks = nbt_ceil_div(capacity, CHUNK);
    carrier->preamble = preamble;
    carrier->phasors = NBT_TAKE(arena, nbt_cf, chunks * CHUNK);
    carrier->track = NBT_TAKE(arena, nbt_estimate, chunks);
    carrier->rival = NBT_TAKE(arena, nbt_estimate, chunks);
    carrier->correlation = NBT_TAKE(arena, nbt_cf, chunks);
    carrier->weight = NBT_TAKE(arena, float, chunks);
}

static nbt_process_noise process_noise(size_t model)
{
    const double variance = pow(MODELS[model] * NBT_PI / 180, 2) * CHUNK;
    return (nbt_process_noise){variance, variance * FREQUENCY_SHARE};
}

static void measure(nbt_classic_carrier* c, const nbt_classic_references* r,
                    const nbt_cf* signal)
{
    /* The context's chunks are known whole, and give gain and noise without the phase. */
    const size_t known = r->context / CHUNK;
    double explained = 0, weight = 0;
    memset(c->correlation, 0, c->chunks * sizeof *c->correlation);
    memset(c->weight, 0, c->chunks * sizeof *c->weight);
    for (size_t chunk = 0; chunk < known; chunk++) {
        const nbt_cf* sent = r->known + chunk * CHUNK;
        c->correlation[chunk] = nbt_correlate(signal + chunk * CHUNK, sent, CHUNK);
        c->weight[chunk] = nbt_energy(sent, CHUNK);
        explained += nbt_norm(c->correlation[chunk]) / c->weight[chunk];
        weight += c->weight[chunk];
    }
    for (size_t i = known * CHUNK; i < r->place_count; i++) {
        const size_t k = r->places[i];
        const float trust = i < r->known_count ? 1 : r->trust;
        c->correlation[k / CHUNK] += trust * nbt_times(signal[k], conjf(r->values[k]));
        c->weight[k / CHUNK] += trust * trust;
    }
    const double total = nbt_energy(signal, known * CHUNK) + LEAST_ENERGY;
    c->noise =
        fmax(total - explained, LEAST_NOISE * total) / (double)(known * (CHUNK - 1));
    c->gain =
        sqrt(fmax(explained - c->noise * (double)known, LEAST_SIGNAL * total) / weight);
}

/* Fills the track, and returns the log-likelihood of the measurements if `rated`. */
static double filter(const nbt_classic_carrier* c, size_t model, nbt_estimate* track,
                     bool rated)
{
    /* The variance of the lock's frequency is twice the Cramer-Rao bound of a preamble,
     * plus what phase noise adds over it. */
    const nbt_process_noise step = process_noise(model);
    const double bound = 6 * c->noise / (c->gain * c->gain) / pow((double)c->preamble, 3);
    nbt_estimate e = {.value = cargf(c->correlation[0] + c->correlation[1]),
                      .vv = 1,
                      .ss = 2 * bound * CHUNK * CHUNK + step.value / 4};
    const double scale = 2 * c->gain / c->noise;
    double likelihood = 0;
    for (size_t chunk = 0; chunk < c->chunks; chunk++) {
        const nbt_cf error = nbt_times(c->correlation[chunk], conjf(nbt_phasor(e.value)));
        const double score = scale * cimagf(error);
        const double information = scale * c->gain * c->weight[chunk];
        if (rated) {
            const double spread = 1 + e.vv * information;
            likelihood += scale * crealf(error) +
                          (score * score * e.vv / spread - logf((float)spread)) / 2;
        }
        track[chunk] = nbt_kalman_update(e, score, information);
        e = nbt_kalman_predict(track[chunk], step);
    }
    return likelihood;
}

/* Half a chunk of values that change by `rise` in a whole one. */
static void draw_line(float* out, nbt_cf start, nbt_cf rise)
{
    for (int i = 0; i < CHUNK; i += 2) {
        const float share = (float)(i + 1) / (2 * CHUNK);
        out[i] = crealf(start) + share * crealf(rise);
        out[i + 1] = cimagf(start) + share * cimagf(rise);
    }
}

/* Straight lines between the phasors at the chunks' middles. */
static void interpolate(nbt_classic_carrier* c)
{
    const nbt_estimate* last = &c->track[c->chunks - 1];
    nbt_cf before = nbt_phasor(c->track[0].value - c->track[0].slope);
    nbt_cf middle = nbt_phasor(c->track[0].value);
    for (size_t chunk = 0; chunk < c->chunks; chunk++) {
        const nbt_cf after =
            nbt_phasor(chunk + 1 < c->chunks ? c->track[chunk + 1].value
                                             : last->value + last->slope);
        nbt_cf* out = c->phasors + chunk * CHUNK;
        draw_line((float*)out, (before + middle) / 2, middle - before);
        draw_line((float*)(out + CHUNK / 2), middle, after - middle);
        before = middle;
        middle = after;
    }
}

void nbt_classic_carrier_recover(nbt_classic_carrier* carrier,
                                 const nbt_classic_references* references,
                                 const nbt_cf* signal, bool choose)
{
    nbt_classic_carrier* c = carrier;
    c->chunks = nbt_ceil_div(references->count, CHUNK);
    measure(c, references, signal);
    if (choose)
        c->model = 0;
    double best = filter(c, c->model, c->track, choose);
    for (size_t model = 1; choose && model < MODEL_COUNT; model++) {
        const double likelihood = filter(c, model, c->rival, true);
        if (!(likelihood > best + CLEAR_WIN))
            break;
        best = likelihood;
        c->model = model;
        memcpy(c->track, c->rival, c->chunks * sizeof *c->track);
    }
    nbt_kalman_smooth(c->track, c->chunks, process_noise(c->model));
    interpolate(c);
}

double nbt_classic_carrier_frequency(const nbt_classic_carrier* carrier)
{
    return carrier->track[carrier->chunks - 1].slope / CHUNK;
}
