/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Overlap-save correlation. A score is |correlation|^2 over the energy in the band, so it
 * does not depend on the gain: 1 on average for noise, and 128 for a clean chirp. */
#include "waveform/ofdm/search.h"

#include "waveform/ofdm/layout.h"

#include <string.h>

enum {
    CHIRP = 2 * NBT_OFDM_CARRIERS, /* samples */
    GUARD = 2 * NBT_OFDM_GUARD,
    PERIOD = GUARD + CHIRP,
    HOP = CHIRP,
    SIZE = HOP + CHIRP,
    BAND = SIZE / 2, /* bins within half a symbol rate of the centre */
    KEPT = 3, /* hops of scores: a falling chirp ends within two of the rising one */
    MAX_SHIFT = CHIRP / 4 + 1
};

/* Noise passes both thresholds about once in 100,000 symbols; acquisition then rejects
 * it. A pair whose scores differ more than BALANCE times is one peak and some noise. */
static const float EACH_THRESHOLD = 4, PAIR_THRESHOLD = 18, BALANCE = 6;
/* Bins above SPUR times the mean power are taken for a carrier, and cut to LIMIT times.
 */
static const float SPUR = 10, LIMIT = 3;
/* The least energy that a chirp's place counts with, as a share of the block's. */
static const float LEAST_ENERGY = 0.01f;

static const float FAR_STRONGER = 50; /* in power */

struct nbt_ofdm_search {
    const nbt_fft* fft;
    int shift; /* the most samples that an offset moves a peak */
    nbt_cf *chirps[NBT_OFDM_PREAMBLE_ROWS], *block, *time, *spectrum, *product;

    int64_t from; /* no candidate starts before this */
    int64_t hop;  /* the position of the first score, a multiple of HOP */
    size_t held;  /* hops of scores */
    float scores[NBT_OFDM_PREAMBLE_ROWS][KEPT * HOP];
};

nbt_ofdm_search* nbt_ofdm_search_create(nbt_arena* arena, const nbt_fft* fft,
                                        double max_offset)
{
    nbt_ofdm_search* s = NBT_TAKE(arena, nbt_ofdm_search, 1);
    if (!s)
        return NULL;
    s->fft = fft;
    s->shift = (int)ceil(max_offset * CHIRP) + 1;
    s->block = NBT_TAKE(arena, nbt_cf, SIZE);
    s->time = NBT_TAKE(arena, nbt_cf, SIZE);
    s->spectrum = NBT_TAKE(arena, nbt_cf, SIZE);
    s->product = NBT_TAKE(arena, nbt_cf, SIZE);
    for (size_t row = 0; row < NBT_OFDM_PREAMBLE_ROWS; row++) {
        s->chirps[row] = NBT_TAKE(arena, nbt_cf, SIZE);
        if (arena->failed)
            return NULL;
        nbt_cf cells[NBT_OFDM_CARRIERS];
        nbt_ofdm_scrambler(cells, row);
        nbt_ofdm_to_bins(s->spectrum, CHIRP, cells);
        nbt_fft_backward(fft, s->spectrum, s->time, CHIRP);
        nbt_scale(s->time, sqrtf(NBT_OFDM_CARRIERS / nbt_energy(s->time, CHIRP)), CHIRP);
        nbt_fft_forward(fft, s->time, s->chirps[row], SIZE);
    }
    return s;
}

void nbt_ofdm_search_restart(nbt_ofdm_search* search, int64_t position)
{
    const int64_t peak = position + GUARD - search->shift;
    search->from = position;
    search->hop = peak - (peak % HOP + HOP) % HOP;
    search->held = 0;
}

int64_t nbt_ofdm_search_earliest(const nbt_ofdm_search* search)
{
    const int64_t earliest = search->hop - GUARD - search->shift;
    return earliest > search->from ? earliest : search->from;
}

int64_t nbt_ofdm_search_needs(const nbt_ofdm_search* search)
{
    return search->hop + (int64_t)search->held * HOP + SIZE;
}

/* A carrier, or DC, would otherwise count as noise over the whole band. Returns the mean
 * power of a bin. */
NBT_EVERY_WIDTH static float limit_carriers(nbt_cf* band)
{
    enum { ROUNDS = 4 };
    float mean = nbt_energy(band, BAND) / BAND;
    unsigned above = 0;
    for (size_t k = 0; k < BAND; k++)
        above += nbt_norm(band[k]) > SPUR * mean;
    for (unsigned round = 0; above && round < ROUNDS; round++) {
        for (size_t k = 0; k < BAND; k++)
            if (nbt_norm(band[k]) > LIMIT * mean)
                band[k] *= LIMIT * mean / nbt_norm(band[k]);
        mean = nbt_energy(band, BAND) / BAND;
    }
    return mean;
}

bool nbt_ofdm_blank_earlier(nbt_cf* samples, size_t count)
{
    const float most =
        FAR_STRONGER * NBT_OFDM_BLANK * nbt_energy(samples + count, CHIRP) / CHIRP;
    if (!(nbt_energy(samples, count) > most))
        return false;
    bool any = false;
    for (size_t i = 0; i < count; i += NBT_OFDM_BLANK)
        if (nbt_energy(samples + i, NBT_OFDM_BLANK) > most) {
            memset(samples + i, 0, NBT_OFDM_BLANK * sizeof *samples);
            any = true;
        }
    return any;
}

/* Leaves the band of `block` in `spectrum`, with a mean power of 1; false for silence. */
static bool take_band(nbt_ofdm_search* s)
{
    nbt_cf band[BAND];
    nbt_fft_forward(s->fft, s->block, s->spectrum, SIZE);
    memcpy(band, s->spectrum + SIZE - BAND / 2, sizeof band / 2);
    memcpy(band + BAND / 2, s->spectrum, sizeof band / 2);
    const float mean = limit_carriers(band);
    if (!(mean > 1e-30f))
        return false;
    nbt_scale(band, 1 / sqrtf(mean * BAND), BAND);
    memset(s->spectrum, 0, SIZE * sizeof *band);
    memcpy(s->spectrum + SIZE - BAND / 2, band, sizeof band / 2);
    memcpy(s->spectrum, band + BAND / 2, sizeof band / 2);
    return true;
}

NBT_EVERY_WIDTH static void divide(float* restrict scores, const nbt_cf* correlation,
                                   const float* energy)
{
    for (size_t i = 0; i < HOP; i++)
        scores[i] = nbt_norm(correlation[i]) / energy[i];
}

static void score_block(nbt_ofdm_search* s, size_t rows, size_t slot)
{
    if (!take_band(s)) {
        for (size_t row = 0; row < rows; row++)
            memset(s->scores[row] + slot, 0, HOP * sizeof(float));
        return;
    }
    nbt_fft_backward(s->fft, s->spectrum, s->time, SIZE);
    float energy[HOP], sum = nbt_energy(s->time, CHIRP) + LEAST_ENERGY * SIZE;
    for (size_t i = 0; i < HOP; i++) {
        energy[i] = sum;
        sum += nbt_norm(s->time[i + CHIRP]) - nbt_norm(s->time[i]);
    }
    for (size_t row = 0; row < rows; row++) {
        nbt_multiply_conjugate(s->product, s->spectrum, s->chirps[row], SIZE);
        nbt_fft_backward(s->fft, s->product, s->time, SIZE);
        divide(s->scores[row] + slot, s->time, energy);
    }
}

static void score_hop(nbt_ofdm_search* s, const nbt_cf* samples, size_t slot)
{
    memcpy(s->block, samples, SIZE * sizeof *samples);
    score_block(s, NBT_OFDM_PREAMBLE_ROWS, slot);
    /* Only a rising chirp can share a block with an earlier burst. Wherever in this hop
     * it starts, its own burst covers the block's second half. */
    if (nbt_ofdm_blank_earlier(s->block, HOP))
        score_block(s, 1, slot);
}

/* The best pair of peaks whose first lies in the oldest hop. */
static bool pair_peaks(const nbt_ofdm_search* s, nbt_ofdm_candidate* found)
{
    _Static_assert(HOP + PERIOD + 2 * MAX_SHIFT <= KEPT * HOP, "both peaks are held");
    float best = PAIR_THRESHOLD;
    for (int i = 0; i < HOP; i++) {
        const float rising = s->scores[0][i];
        for (int apart = -2 * s->shift; rising > EACH_THRESHOLD && apart <= 2 * s->shift;
             apart++) {
            const float falling = s->scores[1][i + PERIOD + apart];
            if (rising + falling > best && falling > EACH_THRESHOLD &&
                fmaxf(rising, falling) < BALANCE * fminf(rising, falling)) {
                best = rising + falling;
                *found = (nbt_ofdm_candidate){s->hop + i + apart / 2 - GUARD, apart / 4.};
            }
        }
    }
    return best > PAIR_THRESHOLD && found->position >= s->from;
}

bool nbt_ofdm_search_step(nbt_ofdm_search* search, const nbt_samples* samples,
                          nbt_ofdm_candidate* found)
{
    nbt_ofdm_search* s = search;
    score_hop(s, nbt_samples_at(samples, nbt_ofdm_search_needs(s) - SIZE), s->held * HOP);
    if (++s->held < KEPT)
        return false;
    const bool paired = pair_peaks(s, found);
    for (size_t row = 0; row < NBT_OFDM_PREAMBLE_ROWS; row++)
        memmove(s->scores[row], s->scores[row] + HOP, sizeof(float[KEPT - 1][HOP]));
    s->held--;
    s->hop += HOP;
    return paired;
}
