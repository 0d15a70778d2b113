/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/gain.h"

#include "base/integers.h"

/* Doppler frequencies, as shares of the symbol rate, halve from the fastest that the
 * pilots can follow, to the slowest that differs from none. */
static const double PILOTS_A_CYCLE = 8, SLOWEST_DOPPLER = 5e-5;

/* What the frequency track may have left, in radians a symbol. */
static const double FREQUENCY_ERROR = 2e-3;

/* Random walks of the phase, in degrees a symbol. */
static const double PHASE_NOISES[] = {1.8, 0.6, 0.2, 0.05};

/* Variances of the phase, frequency and drift at the start, in radians and symbols, and
 * what the drift's gains in a symbol. The last two are a low satellite's. */
static const nbt_smoother_model STEADY = {
    .real = true, .prior = {10, 1e-3, 2.5e-10}, .curvature_noise = 3e-18};

/* In nats. The steady model's wide priors cost about this, and it is the common case. */
static const double STEADY_FAVOUR = 6;

/* The search for a model ends once the likelihood has fallen by so many nats. */
static const double PAST_THE_BEST = 1;

static const float LEAST_INFORMATION = 1e-9f;

void nbt_single_gain_init(nbt_single_gain* gain, nbt_arena* arena, size_t capacity)
{
    gain->gains = NBT_TAKE(arena, nbt_knot, capacity / NBT_SINGLE_CHUNK + 1);
    gain->phases = NBT_TAKE(arena, nbt_knot, capacity / NBT_SINGLE_CHUNK + 1);
}

/* Each measurement is one step of Fisher's scoring from the present gain. */
void nbt_single_measure_gain(nbt_single_gain* gain, const nbt_single_signal* signal)
{
    const nbt_single_signal* s = signal;
    gain->count = 0;
    for (size_t i = 0; i < s->place_count;) {
        const size_t start = s->places[i] - s->places[i] % NBT_SINGLE_CHUNK;
        nbt_cf score = 0;
        float information = 0, moment = 0;
        for (; i < s->place_count && s->places[i] < start + NBT_SINGLE_CHUNK; i++) {
            const size_t k = s->places[i];
            const float weight = 1 / s->noise[k];
            const float own = s->trust[k] * nbt_norm(s->means[k]) * weight;
            score += (nbt_times(conjf(s->means[k]), nbt_single_residual(s, k)) -
                      s->gain[k] * s->variances[k]) *
                     weight;
            information += own;
            moment += own * (float)(k - start);
        }
        if (!(information > LEAST_INFORMATION))
            continue;
        const size_t centre = start + (size_t)(moment / information + 0.49f);
        nbt_knot* knot = &gain->gains[gain->count++];
        knot->time = (double)centre;
        knot->measured = s->gain[centre] + score / information;
        knot->variance = 1 / information;
    }
}

/* The derivatives' variances are those of Jakes's spectrum. */
static nbt_smoother_model fading(double doppler)
{
    const double w = 2 * NBT_PI * doppler, w2 = w * w;
    return (nbt_smoother_model){
        .prior = {1, w2 / 2 + FREQUENCY_ERROR * FREQUENCY_ERROR, w2 * w2 * 3 / 8},
        .curvature_noise = w2 * w2 * w / 5};
}

static nbt_smoother_model steady(double degrees)
{
    nbt_smoother_model model = STEADY;
    model.value_noise = pow(degrees * NBT_PI / 180, 2);
    return model;
}

/* Tries the models from the quickest on, and smooths with the likeliest. */
static double smooth_with_best(nbt_knot* knots, size_t count,
                               const nbt_smoother_model* models, size_t model_count)
{
    double highest = -INFINITY, likelihoods[NBT_MODELS_AT_ONCE];
    size_t best = 0;
    for (size_t i = 0; i < model_count; i++) {
        if (i % NBT_MODELS_AT_ONCE == 0)
            nbt_knots_judge(knots, count, models + i,
                            nbt_min(model_count - i, NBT_MODELS_AT_ONCE), likelihoods);
        const double likelihood = likelihoods[i % NBT_MODELS_AT_ONCE];
        if (likelihood > highest) {
            highest = likelihood;
            best = i;
        } else if (likelihood < highest - PAST_THE_BEST) {
            break;
        }
    }
    nbt_knots_smooth(knots, count, &models[best]);
    return highest;
}

static double fit_fading(nbt_single_gain* g, size_t period)
{
    enum { MOST_MODELS = 8 };
    nbt_smoother_model models[MOST_MODELS];
    size_t count = 0;
    for (double doppler = 1 / (PILOTS_A_CYCLE * (double)period);
         count < MOST_MODELS && doppler > SLOWEST_DOPPLER; doppler /= 2)
        models[count++] = fading(doppler);
    return smooth_with_best(g->gains, g->count, models, count);
}

/* Measures each phase about the estimate in `state`, which lacks the track's. Returns the
 * log-likelihood of what lies along the gain. */
static double linearise(nbt_single_gain* g, const nbt_single_frequency* track,
                        double* amplitude)
{
    double sum = 0, information = 0;
    for (size_t i = 0; i < g->count; i++) {
        nbt_knot* phase = &g->phases[i];
        const double angle = creal(phase->state[NBT_VALUE]);
        phase->measured = nbt_times((nbt_cf)g->gains[i].measured, nbt_phasor(-angle));
        sum += creal(phase->measured) / g->gains[i].variance;
        information += 1 / g->gains[i].variance;
    }
    const double a = *amplitude = fmax(sum / information, 1e-6);
    double likelihood = -log(information) / 2;
    for (size_t i = 0; i < g->count; i++) {
        nbt_knot* phase = &g->phases[i];
        const double variance = g->gains[i].variance, along = creal(phase->measured) - a;
        /* The last factor turns the density of a phase into that of a gain. */
        likelihood -= fmin(along * along / variance, NBT_OUTLIER) +
                      logf((float)(NBT_PI * variance * a * a)) / 2;
        phase->time = g->gains[i].time;
        phase->measured = creal(phase->state[NBT_VALUE]) + cimag(phase->measured) / a +
                          nbt_single_phase_at(track, phase->time);
        phase->variance = variance / (2 * a * a);
    }
    return likelihood;
}

/* Starts from the phase of the fading fit, which cannot slip a cycle. */
static double fit_steady(nbt_single_gain* g, const nbt_single_frequency* track,
                         double* amplitude)
{
    enum { MODELS = sizeof PHASE_NOISES / sizeof *PHASE_NOISES, ROUNDS = 2 };
    nbt_smoother_model models[MODELS];
    for (size_t i = 0; i < MODELS; i++)
        models[i] = steady(PHASE_NOISES[i]);
    double angle = 0, likelihood = 0;
    nbt_cf before = 1;
    for (size_t i = 0; i < g->count; i++) {
        const nbt_cf now = (nbt_cf)g->gains[i].state[NBT_VALUE];
        g->phases[i].state[NBT_VALUE] = angle += cargf(nbt_times(now, conjf(before)));
        before = now;
    }
    for (unsigned round = 0; round < ROUNDS; round++) {
        likelihood = linearise(g, track, amplitude);
        likelihood += smooth_with_best(g->phases, g->count, models, MODELS);
        for (size_t i = 0; i < g->count; i++) {
            nbt_knot* phase = &g->phases[i];
            phase->state[NBT_VALUE] -= nbt_single_phase_at(track, phase->time);
            phase->state[NBT_SLOPE] -= nbt_single_frequency_at(track, phase->time);
        }
        /* Where a pilot alone gives the phase well, a second round would change nothing.
         */
        if (g->phases[g->count - 1].variance < 0.05)
            break;
    }
    return likelihood;
}

/* From phases to gains. The curvature keeps the gain on its circle between the knots. */
static void adopt_steady(nbt_single_gain* g, double amplitude)
{
    for (size_t i = 0; i < g->count; i++) {
        const double slope = creal(g->phases[i].state[NBT_SLOPE]);
        const double complex gain =
            amplitude * nbt_phasor(creal(g->phases[i].state[NBT_VALUE]));
        g->gains[i].state[NBT_VALUE] = gain;
        g->gains[i].state[NBT_SLOPE] =
            slope * __builtin_complex(-cimag(gain), creal(gain));
        g->gains[i].state[NBT_CURVATURE] = -slope * slope * gain;
    }
    g->frequency = creal(g->phases[g->count - 1].state[NBT_SLOPE]);
}

/* gain[k] = value + slope t + curvature t^2 / 2, for t from the knot's time. */
NBT_EVERY_WIDTH static void draw(nbt_cf* gain, int first, int end, const nbt_knot* knot,
                                 nbt_cf slope, nbt_cf curvature)
{
    const nbt_cf value = (nbt_cf)knot->state[NBT_VALUE];
    const int origin = (int)knot->time;
    for (int k = first; k < end; k++) {
        const float t = (float)(k - origin);
        gain[k] = value + (slope + curvature * (t / 2)) * t;
    }
}

static void interpolate(const nbt_single_gain* g, nbt_single_signal* s)
{
    const nbt_knot *knot = g->gains, *last = knot + g->count - 1;
    draw(s->gain, 0, (int)knot->time, knot, (nbt_cf)knot->state[NBT_SLOPE], 0);
    for (; knot < last; knot++) {
        const double span = knot[1].time - knot->time;
        const double complex curvature =
            (knot->state[NBT_CURVATURE] + knot[1].state[NBT_CURVATURE]) / 2;
        const double complex chord =
            (knot[1].state[NBT_VALUE] - knot->state[NBT_VALUE]) / span;
        draw(s->gain, (int)knot->time, (int)knot[1].time, knot,
             (nbt_cf)(chord - curvature * (span / 2)), (nbt_cf)curvature);
    }
    draw(s->gain, (int)last->time, (int)s->count, last, (nbt_cf)last->state[NBT_SLOPE],
         0);
}

void nbt_single_fit_gain(nbt_single_gain* gain, nbt_single_signal* signal,
                         const nbt_single_frequency* track)
{
    nbt_single_gain* g = gain;
    nbt_single_measure_gain(g, signal);
    if (!g->count)
        return;
    double amplitude = 0;
    const double faded = fit_fading(g, signal->period);
    const double held = fit_steady(g, track, &amplitude) + STEADY_FAVOUR;
    g->steady = held > faded;
    g->likelihood = fmax(held, faded);
    g->frequency = 0;
    if (g->steady)
        adopt_steady(g, amplitude);
    interpolate(g, signal);
    g->power = nbt_energy(signal->gain, signal->count) / (float)signal->count;
}
