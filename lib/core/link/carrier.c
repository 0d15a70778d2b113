/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The carrier's phase is a random walk on a slowly changing frequency. Each chunk's
 * correlation with its references is one measurement for a Kalman smoother. */
#include "link/window.h"

#include <math.h>
#include <string.h>

/* Phase noise in degrees a symbol. The mildest that explains the window is taken. */
static const double MODELS[] = {0.2, 0.7, 2.5};
enum { MODEL_COUNT = sizeof MODELS / sizeof *MODELS };

typedef struct {
    nbt_cf correlation[NBT_MAX_CHUNKS];
    float weight[NBT_MAX_CHUNKS]; /* the references' energy */
    double gain, noise;
} measurements;

static nbt_wander wander(size_t model)
{
    const double variance = pow(MODELS[model] * NBT_PI / 180, 2) * NBT_CHUNK;
    return (nbt_wander){variance, variance * 1e-4};
}

static void measure(const nbt_window* w, const nbt_cf* signal, measurements* m)
{
    /* The context's chunks are known whole, and give gain and noise without the phase. */
    const size_t known = w->context / NBT_CHUNK;
    double explained = 0, weight = 0;
    memset(m, 0, sizeof *m);
    for (size_t chunk = 0; chunk < known; chunk++) {
        const nbt_cf* sent = w->known + chunk * NBT_CHUNK;
        m->correlation[chunk] =
            nbt_correlate(signal + chunk * NBT_CHUNK, sent, NBT_CHUNK);
        m->weight[chunk] = nbt_energy(sent, NBT_CHUNK);
        explained += nbt_norm(m->correlation[chunk]) / m->weight[chunk];
        weight += m->weight[chunk];
    }
    for (size_t i = known * NBT_CHUNK; i < w->trusted_count; i++) {
        const size_t k = w->trusted[i];
        const float trust = i < w->known_count ? 1 : w->trust;
        m->correlation[k / NBT_CHUNK] +=
            trust * nbt_times(signal[k], conjf(w->reference[k]));
        m->weight[k / NBT_CHUNK] += trust * trust;
    }
    const double total = nbt_energy(signal, known * NBT_CHUNK) + 1e-20;
    m->noise = fmax(total - explained, 1e-4 * total) / (double)(known * (NBT_CHUNK - 1));
    m->gain = sqrt(fmax(explained - m->noise * (double)known, 1e-2 * total) / weight);
}

/* Fills the track, and returns the log-likelihood of the measurements if asked. */
static double filter(const nbt_window* w, const measurements* m, size_t model,
                     nbt_estimate* track, bool rate)
{
    /* The frequency comes from 256 symbols or more. Its variance is their Cramer-Rao
     * bound, and what phase noise adds over them. */
    const nbt_wander step = wander(model);
    const double bound = 6 * m->noise / (m->gain * m->gain) / pow(NBT_PREAMBLE, 3);
    nbt_estimate e = {.value = cargf(m->correlation[0] + m->correlation[1]),
                      .vv = 1,
                      .ss = 2 * bound * NBT_CHUNK * NBT_CHUNK + step.value / 4};
    const double scale = 2 * m->gain / m->noise;
    double likelihood = 0;
    for (size_t chunk = 0; chunk < w->chunks; chunk++) {
        const nbt_cf error = nbt_times(m->correlation[chunk], conjf(nbt_phasor(e.value)));
        const double score = scale * cimagf(error);
        const double information = scale * m->gain * m->weight[chunk];
        if (rate) {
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
    for (int i = 0; i < NBT_CHUNK; i += 2) {
        const float share = (float)(i + 1) / (2 * NBT_CHUNK);
        out[i] = crealf(start) + share * crealf(rise);
        out[i + 1] = cimagf(start) + share * cimagf(rise);
    }
}

/* Straight lines between the phasors at the chunks' middles. */
static void interpolate(nbt_window* w)
{
    const nbt_estimate* last = &w->phase[w->chunks - 1];
    nbt_cf before = nbt_phasor(w->phase[0].value - w->phase[0].slope);
    nbt_cf middle = nbt_phasor(w->phase[0].value);
    for (size_t chunk = 0; chunk < w->chunks; chunk++) {
        const nbt_cf after =
            nbt_phasor(chunk + 1 < w->chunks ? w->phase[chunk + 1].value
                                             : last->value + last->slope);
        nbt_cf* out = w->carrier + chunk * NBT_CHUNK;
        draw_line((float*)out, (before + middle) / 2, middle - before);
        draw_line((float*)(out + NBT_CHUNK / 2), middle, after - middle);
        before = middle;
        middle = after;
    }
}

void nbt_recover_carrier(nbt_window* window, const nbt_cf* signal, bool choose)
{
    nbt_window* w = window;
    measurements m;
    measure(w, signal, &m);
    if (choose)
        w->phase_model = 0;
    double best = filter(w, &m, w->phase_model, w->phase, choose);
    for (size_t model = 1; choose && model < MODEL_COUNT; model++) {
        nbt_estimate track[NBT_MAX_CHUNKS];
        const double likelihood = filter(w, &m, model, track, true);
        if (!(likelihood > best + 2))
            break;
        best = likelihood;
        w->phase_model = model;
        for (size_t chunk = 0; chunk < w->chunks; chunk++)
            w->phase[chunk] = track[chunk];
    }
    nbt_kalman_smooth(w->phase, w->chunks, wander(w->phase_model));
    interpolate(w);
}
