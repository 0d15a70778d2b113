/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/frequency.h"

#include "base/integers.h"
#include "dsp/vector.h"

enum {
    HOP = 256, /* symbols between spectra, each of which reaches a hop either way */
    BINS = 16, /* around the best frequency so far */
    LONGEST_STEP = 2, /* bins in a hop: 3.8e-6 of the symbol rate a symbol */
    LEAST_HOPS = 3    /* in a shorter window the gain's own tracking follows any drift */
};

static const double BIN = 2 * NBT_PI / (8 * HOP); /* radians a symbol */

/* In nats: the costs of a step of one bin, and of a start one bin from 0. Both grow with
 * the square. */
static const float STEP_COST = 0.3f, START_COST = 0.03f;

static const double LOUDEST = 2; /* a larger gain is a click, in a signal of power 1 */

/* The path errs by some 1.5 bins. A low satellite drifts by up to 2.5e-6 of the symbol
 * rate a symbol, and that changes over some 100,000 symbols. */
static const double PATH_VARIANCE = 2.25 * (2 * NBT_PI / 2048) * (2 * NBT_PI / 2048);
static const nbt_smoother_model DRIFT = {
    .real = true, .prior = {1e-3, 5e-10, 1e-19}, .curvature_noise = 1e-24};

struct nbt_single_hop {
    int lowest;         /* the frequency of its first bin, in bins */
    uint8_t from[BINS]; /* each bin's best predecessor */
    double phase;       /* the integral of the smoothed frequency */
};

void nbt_single_frequency_init(nbt_single_frequency* track, nbt_arena* arena,
                               size_t capacity)
{
    track->path = NBT_TAKE(arena, nbt_single_hop, capacity / HOP + 2);
    track->knots = NBT_TAKE(arena, nbt_knot, capacity / HOP + 2);
}

/* first turn^i, for a count that is a power of two. By doubling, so that few products
 * wait for each other. */
static inline __attribute__((always_inline)) void lay_powers(float* restrict re,
                                                             float* restrict im,
                                                             nbt_cf first, nbt_cf turn,
                                                             size_t count)
{
    re[0] = crealf(first);
    im[0] = cimagf(first);
#pragma GCC unroll 8
    for (size_t known = 1; known < count; known *= 2, turn = nbt_times(turn, turn))
        for (size_t i = 0; i < known; i++) {
            re[known + i] = re[i] * crealf(turn) - im[i] * cimagf(turn);
            im[known + i] = re[i] * cimagf(turn) + im[i] * crealf(turn);
        }
}

/* Adds each bin's log-likelihood, from the measurements within a hop of `centre`. */
NBT_EVERY_WIDTH static void add_spectrum(float scores[BINS], const nbt_knot* gains,
                                         size_t count, double centre, int lowest)
{
    float sums[2][BINS] = {0}, terms[2][BINS];
    float norm = 1e-30f;
    for (size_t i = 0; i < count && gains[i].time < centre + HOP; i++) {
        const double time = gains[i].time - centre, taper = 1 - time * time / (HOP * HOP);
        const nbt_cf gain = (nbt_cf)gains[i].measured;
        const float weight = (float)(taper / gains[i].variance);
        const float size = sqrtf(nbt_norm(gain));
        const nbt_cf turn = nbt_phasor(-BIN * time);
        const nbt_cf term = nbt_times(gain, nbt_phasor(-BIN * lowest * time)) *
                            (size > LOUDEST ? weight * (float)LOUDEST / size : weight);
        lay_powers(terms[0], terms[1], term, turn, BINS);
        for (size_t bin = 0; bin < BINS; bin++) {
            sums[0][bin] += terms[0][bin];
            sums[1][bin] += terms[1][bin];
        }
        norm += weight * (float)taper;
    }
    for (size_t bin = 0; bin < BINS; bin++)
        scores[bin] += nbt_norm(nbt_cartesian(sums[0][bin], sums[1][bin])) / norm;
}

static int best_bin(const float scores[BINS])
{
    int best = 0;
    for (int bin = 1; bin < BINS; bin++)
        best = scores[bin] > scores[best] ? bin : best;
    return best;
}

/* Viterbi's step, into bins that are centred on the best so far. */
static void advance(nbt_single_hop* hop, float scores[BINS])
{
    const int best = best_bin(scores), shift = best - BINS / 2;
    float next[BINS];
    hop->lowest = hop[-1].lowest + shift;
    for (int bin = 0; bin < BINS; bin++) {
        next[bin] = -INFINITY;
        hop->from[bin] = (uint8_t)best;
        for (int step = -LONGEST_STEP; step <= LONGEST_STEP; step++) {
            const int from = bin + shift + step;
            if (from < 0 || from >= BINS)
                continue;
            const float score =
                scores[from] - scores[best] - STEP_COST * (float)(step * step);
            if (score > next[bin]) {
                next[bin] = score;
                hop->from[bin] = (uint8_t)from;
            }
        }
    }
    for (int bin = 0; bin < BINS; bin++)
        scores[bin] = next[bin];
}

static double frequency_of(const nbt_single_frequency* track, size_t hop)
{
    return creal(track->knots[hop].state[NBT_VALUE]);
}

void nbt_single_follow_frequency(nbt_single_frequency* track, const nbt_knot* gains,
                                 size_t count, size_t symbols)
{
    const size_t hops = (symbols + HOP / 2) / HOP + 1;
    track->hops = hops > LEAST_HOPS ? hops : 0;
    if (!track->hops)
        return;
    float scores[BINS];
    track->path[0].lowest = -BINS / 2;
    for (int bin = 0, start = -BINS / 2; bin < BINS; bin++, start++)
        scores[bin] = -START_COST * (float)(start * start);
    for (size_t hop = 0, first = 0; hop < hops; hop++) {
        const double centre = (double)(hop * HOP);
        if (hop)
            advance(&track->path[hop], scores);
        while (first < count && gains[first].time <= centre - HOP)
            first++;
        add_spectrum(scores, gains + first, count - first, centre,
                     track->path[hop].lowest);
    }

    int bin = best_bin(scores);
    for (size_t hop = hops; hop-- > 0; bin = track->path[hop].from[bin]) {
        track->knots[hop].time = (double)(hop * HOP);
        track->knots[hop].measured = BIN * (track->path[hop].lowest + bin);
        track->knots[hop].variance = PATH_VARIANCE;
    }
    nbt_knots_smooth(track->knots, hops, &DRIFT);
    track->path[0].phase = 0;
    for (size_t hop = 1; hop < hops; hop++)
        track->path[hop].phase =
            track->path[hop - 1].phase +
            (frequency_of(track, hop - 1) + frequency_of(track, hop)) * HOP / 2;
}

/* The hop at or before a symbol that has another after it. */
static size_t hop_of(const nbt_single_frequency* track, double symbol)
{
    return symbol > 0 ? nbt_min((size_t)(symbol / HOP), track->hops - 2) : 0;
}

double nbt_single_frequency_at(const nbt_single_frequency* track, double symbol)
{
    if (!track->hops)
        return 0;
    const size_t hop = hop_of(track, symbol);
    const double before = frequency_of(track, hop), after = frequency_of(track, hop + 1);
    return before + (after - before) * (symbol / HOP - (double)hop);
}

double nbt_single_phase_at(const nbt_single_frequency* track, double symbol)
{
    if (!track->hops)
        return 0;
    const size_t hop = hop_of(track, symbol);
    const double mean =
        (frequency_of(track, hop) + nbt_single_frequency_at(track, symbol)) / 2;
    return track->path[hop].phase + mean * (symbol - (double)(hop * HOP));
}

void nbt_single_counter_phasors(const nbt_single_frequency* track, double first,
                                double step, size_t count, float complex* out)
{
    enum { RUN = 32 }; /* values over which the frequency counts as constant */
    for (size_t start = 0; start < count; start += RUN) {
        const double symbol = first + step * (double)start;
        const double phase = nbt_single_phase_at(track, symbol);
        const nbt_cf turn =
            nbt_phasor(-step * nbt_single_frequency_at(track, symbol + step * RUN / 2));
        float re[RUN], im[RUN];
        lay_powers(re, im, nbt_phasor(2 * NBT_PI * rint(phase / (2 * NBT_PI)) - phase),
                   turn, RUN);
        for (size_t i = 0; i < nbt_min(RUN, count - start); i++)
            out[start + i] = nbt_cartesian(re[i], im[i]);
    }
}
