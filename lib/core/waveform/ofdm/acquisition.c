/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/ofdm/acquisition.h"

#include "dsp/tones.h"

#include <string.h>

enum {
    ROWS = NBT_OFDM_PREAMBLE_ROWS,
    SIZE = NBT_OFDM_WINDOW,
    PERIOD = 2 * NBT_OFDM_PERIOD, /* samples */
    LEAD = NBT_TONE_SEGMENT - ROWS * PERIOD,
    /* The search may pair one path's rising chirp with another's falling one, and then
     * errs by half their distance: in carriers, and in symbols. */
    CARRIERS_TRIED = 6,
    LAGS = 2 * 14, /* samples either way */
    FRACTIONS = 4, /* frequencies tried for each carrier */
    PATHS = 4      /* that add to a score */
};

/* A path scores 1 on average in noise, and 256 when it is alone and clean. Each after the
 * first counts for what it has above PATH_COST. Noise passes THRESHOLD less than once in
 * 1e10 samples; half of the preambles do at an Es/N0 of -8 dB. */
static const float PATH_COST = 7, THRESHOLD = 33;
/* What crystals differ by, as a standard deviation. */
static const double CLOCK_DEVIATION = 60e-6;

struct nbt_ofdm_acquisition {
    const nbt_fft* fft;
    nbt_tones tones;
    nbt_cf chirps[ROWS][NBT_OFDM_CARRIERS]; /* as a window sees them */
    nbt_cf samples[NBT_TONE_SEGMENT];
    nbt_cf *time, *bins, *spectra[ROWS];
};

/* One frequency's paths. */
typedef struct {
    double offset; /* carriers */
    float score, power;
    size_t count;
    int lags[PATHS];
    float scores[PATHS];
} hypothesis;

nbt_ofdm_acquisition* nbt_ofdm_acquisition_create(nbt_arena* arena, const nbt_fft* fft)
{
    nbt_ofdm_acquisition* a = NBT_TAKE(arena, nbt_ofdm_acquisition, 1);
    if (!a)
        return NULL;
    a->fft = fft;
    nbt_tones_init(&a->tones, arena, fft, NBT_TONE_SEGMENT);
    a->time = NBT_TAKE(arena, nbt_cf, SIZE);
    a->bins = NBT_TAKE(arena, nbt_cf, SIZE);
    nbt_cf advance[NBT_OFDM_CARRIERS];
    nbt_ofdm_delay_response(advance, NBT_OFDM_ADVANCE);
    for (size_t row = 0; row < ROWS; row++) {
        a->spectra[row] = NBT_TAKE(arena, nbt_cf, SIZE);
        nbt_ofdm_scrambler(a->chirps[row], row);
        nbt_multiply(a->chirps[row], a->chirps[row], advance, NBT_OFDM_CARRIERS);
    }
    return arena->failed ? NULL : a;
}

/* Both rows' spectra, moved down by `offset` carriers, with the centre at SIZE / 2. */
static void transform(nbt_ofdm_acquisition* a, double offset)
{
    nbt_tone(a->bins, NBT_PI - 2 * NBT_PI * offset / SIZE, SIZE);
    for (size_t row = 0; row < ROWS; row++) {
        nbt_multiply(a->time, a->samples + LEAD + row * PERIOD + NBT_OFDM_WINDOW_START,
                     a->bins, SIZE);
        nbt_fft_forward(a->fft, a->time, a->spectra[row], SIZE);
    }
}

/* Each row's gain on each carrier, `shift` carriers further up. */
static void take_gains(const nbt_ofdm_acquisition* a, int shift,
                       nbt_cf gains[ROWS][NBT_OFDM_CARRIERS])
{
    for (size_t row = 0; row < ROWS; row++)
        nbt_multiply_conjugate(gains[row],
                               a->spectra[row] + (SIZE - NBT_OFDM_CARRIERS) / 2 + shift,
                               a->chirps[row], NBT_OFDM_CARRIERS);
}

/* Radians that a frequency turns from one row to the next. */
static double row_turn(double offset)
{
    return 2 * NBT_PI * offset * PERIOD / SIZE;
}

static void pick_paths(hypothesis* h, float* profile)
{
    for (h->count = 0; h->count < PATHS; h->count++) {
        int best = 0;
        for (int lag = -LAGS; lag <= LAGS; lag++)
            best = profile[lag] > profile[best] ? lag : best;
        if (h->count && profile[best] < PATH_COST)
            return;
        h->score += profile[best] - (h->count ? PATH_COST : 0);
        h->lags[h->count] = best;
        h->scores[h->count] = profile[best];
        profile[best - 1] = profile[best] = profile[best + 1] = 0;
    }
}

static hypothesis try_offset(nbt_ofdm_acquisition* a, double base, int shift)
{
    nbt_cf gains[ROWS][NBT_OFDM_CARRIERS];
    take_gains(a, shift, gains);
    const float energy = nbt_energy(gains[0], sizeof gains / sizeof **gains) + 1e-30f;
    hypothesis h = {.offset = base + shift, .power = energy / (SIZE * SIZE * ROWS)};
    nbt_add_scaled(gains[0], gains[1], nbt_phasor(-row_turn(h.offset)),
                   NBT_OFDM_CARRIERS);
    nbt_ofdm_to_bins(a->bins, SIZE, gains[0]);
    nbt_fft_backward(a->fft, a->bins, a->time, SIZE);

    float padded[2 * LAGS + 3] = {0}, *profile = padded + LAGS + 1;
    for (int lag = -LAGS; lag <= LAGS; lag++)
        profile[lag] = nbt_norm(a->time[(lag + SIZE) % SIZE]) / energy;
    pick_paths(&h, profile);
    return h;
}

/* The rest of the frequency, from how far the paths turn between the rows. */
static double refine_offset(nbt_ofdm_acquisition* a, const hypothesis* h)
{
    nbt_cf gains[ROWS][NBT_OFDM_CARRIERS], response[NBT_OFDM_CARRIERS];
    transform(a, h->offset);
    take_gains(a, 0, gains);
    double complex turn = 0;
    for (size_t i = 0; i < h->count; i++) {
        nbt_ofdm_delay_response(response, h->lags[i] / 2.);
        turn += (double complex)nbt_correlate(gains[1], response, NBT_OFDM_CARRIERS) *
                conjf(nbt_correlate(gains[0], response, NBT_OFDM_CARRIERS));
    }
    return h->offset + carg(turn * cexp(-I * row_turn(h->offset))) / row_turn(1);
}

bool nbt_ofdm_acquire(nbt_ofdm_acquisition* acquisition, const nbt_samples* samples,
                      const nbt_ofdm_candidate* candidate, nbt_lock* lock)
{
    nbt_ofdm_acquisition* a = acquisition;
    memcpy(a->samples, nbt_samples_at(samples, candidate->position - LEAD),
           sizeof a->samples);
    _Static_assert(LEAD % NBT_OFDM_BLANK == 0, "whole pieces");
    nbt_ofdm_blank_earlier(a->samples, LEAD + NBT_OFDM_BLANK);
    nbt_tones_remove(&a->tones, a->samples, NBT_TONE_SEGMENT);

    hypothesis best = {.score = THRESHOLD};
    for (int fraction = 0; fraction < FRACTIONS; fraction++) {
        const double base = candidate->offset + (double)fraction / FRACTIONS;
        transform(a, base);
        for (int shift = -CARRIERS_TRIED; shift < CARRIERS_TRIED; shift++) {
            const hypothesis h = try_offset(a, base, shift);
            best = h.score > best.score ? h : best;
        }
    }
    if (!best.count)
        return false;

    float total = 0, moment = 0;
    for (size_t i = 0; i < best.count; i++) {
        total += best.scores[i];
        moment += best.scores[i] * (float)best.lags[i];
    }
    const float share = fminf(total / (ROWS * NBT_OFDM_CARRIERS), 0.99f);
    *lock =
        (nbt_lock){.origin = candidate->position,
                   .offset = moment / total,
                   .clock_deviation = CLOCK_DEVIATION,
                   .frequency = 2 * NBT_PI * refine_offset(a, &best) / NBT_OFDM_CARRIERS,
                   .snr = share / (1 - share),
                   .power = share * best.power};
    return true;
}
