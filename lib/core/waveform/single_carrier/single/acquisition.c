/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/acquisition.h"

#include "dsp/peak.h"
#include "waveform/single_carrier/single/spur.h"

enum {
    PAIR = NBT_SINGLE_PAIR,
    LONGEST = NBT_SINGLE_LARGEST * PAIR,
    LAGS = 5, /* half symbols, around the candidate */
    CENTRE = LAGS / 2,
    GROUP = 8, /* symbols summed before the frequencies are tried */
    PAIR_GROUPS = PAIR / GROUP,
    /* Frequencies tried either way for each pair, a quarter of the resolution apart. They
     * reach a whole bin. */
    TRIALS = 4,
    MARGINS = LAGS + 2 * NBT_MATCHED_REACH
};

/* For |correlation|^2 / energy, of which noise gives 1: the least that is worth a try at
 * the header, and the least that chance never gives. */
static const float WORTH_TRYING = 26, BEYOND_CHANCE = 36;

/* The coherent score as a share of the search's. A preamble that is a pair out of place
 * gives under the first, and a true one, unless it fades, over the second. */
static const float OUT_OF_PLACE = 0.25f, IN_PLACE = 0.6f;

/* A pair of header symbols scores this once in 5000. */
static const float CHANCE_PAIR = 11;

static const double CLOCK_DEVIATION = 100e-6; /* of a cheap crystal */
static const float HIGHEST_SNR = 100; /* above, the lock's own errors hide the noise */

typedef struct {
    size_t pairs;
    nbt_cf groups[LAGS][LONGEST / GROUP];
    float energy[LONGEST / GROUP];
} correlations;

int64_t nbt_single_acquisition_end(const nbt_single_candidate* candidate)
{
    return candidate->position + (int64_t)4 * PAIR + MARGINS / 2 + 1;
}

/* Of so many pairs from `position` on with `symbols`, which repeat after `period`. */
static void correlate(correlations* c, const nbt_samples* stream, int64_t position,
                      double frequency, const nbt_filter* matched, const nbt_cf* symbols,
                      size_t period)
{
    const size_t count = c->pairs * PAIR, read = 2 * count + MARGINS;
    nbt_cf samples[2 * LONGEST + MARGINS + NBT_MATCHED_BLOCK];
    nbt_cf filtered[2 * LONGEST + NBT_MATCHED_BLOCK];
    const nbt_cf* from = nbt_samples_at(stream, position - CENTRE - NBT_MATCHED_REACH);
    for (size_t i = 0; i < read; i++)
        filtered[i] = from[i];
    nbt_single_remove_spur(filtered, read);
    nbt_downconvert(samples, filtered, frequency / 2, read);
    for (size_t i = 0; i < NBT_MATCHED_BLOCK; i++)
        samples[read + i] = 0;
    for (size_t i = 0; i <= 2 * count; i += NBT_MATCHED_BLOCK)
        nbt_filter_block(matched, samples + NBT_MATCHED_REACH + i, 0, filtered + i);

    for (size_t g = 0; g < count / GROUP; g++) {
        const nbt_cf *x = filtered + 2 * g * GROUP, *known = symbols + g * GROUP % period;
        nbt_cf sums[LAGS] = {0};
        float energy = 0;
        for (size_t k = 0; k < GROUP; k++) {
            for (size_t lag = 0; lag < LAGS; lag++)
                sums[lag] += nbt_times(x[2 * k + lag], conjf(known[k]));
            energy += nbt_norm(x[2 * k + CENTRE]);
        }
        for (size_t lag = 0; lag < LAGS; lag++)
            c->groups[lag][g] = sums[lag];
        c->energy[g] = energy + 1e-30f;
    }
}

/* The search's score of one pair. */
static float pair_score(const correlations* c, size_t pair)
{
    float score = 0;
    for (size_t half = 2 * pair; half < 2 * pair + 2; half++) {
        nbt_cf sum = 0;
        float energy = 0;
        for (size_t g = half * PAIR_GROUPS / 2; g < (half + 1) * PAIR_GROUPS / 2; g++) {
            sum += c->groups[CENTRE][g];
            energy += c->energy[g];
        }
        score += nbt_norm(sum) / energy;
    }
    return score;
}

/* A strong preamble shows where it ends without the quarter turns: its pair is there, and
 * no other follows. */
static bool may_be_the_end(const correlations* c, const nbt_single_candidate* candidate)
{
    const float last = pair_score(c, 0), next = pair_score(c, 1);
    const float usual = candidate->score / (float)candidate->size;
    return last > usual / 2 - CHANCE_PAIR && next < fmaxf(CHANCE_PAIR, last / 2);
}

/* The magnitude of the last `size` pairs' correlation, at a further frequency offset. */
static float magnitude(const correlations* c, unsigned size, size_t lag, double frequency)
{
    const nbt_cf turn = nbt_phasor(frequency * GROUP);
    nbt_cf sum = 0;
    for (size_t g = (c->pairs - size) * PAIR_GROUPS; g < c->pairs * PAIR_GROUPS; g++)
        sum = nbt_times(sum, turn) + c->groups[lag][g];
    return sqrtf(nbt_norm(sum));
}

/* Returns the coherent score of the last `size` pairs, and the lock that they give. */
static float lock_on(nbt_lock* lock, const correlations* c, unsigned size,
                     const nbt_single_candidate* candidate)
{
    float by_frequency[2 * TRIALS * NBT_SINGLE_LARGEST + 1] = {0}, by_lag[LAGS],
                                                         height = 0;
    const size_t trials = (size_t)2 * TRIALS * size + 1;
    const double step = NBT_SINGLE_BIN / (TRIALS * size);
    for (size_t i = 0; i < trials; i++)
        by_frequency[i] = magnitude(c, size, CENTRE, step * (double)i - NBT_SINGLE_BIN);
    const double residual =
        step * nbt_find_peak(by_frequency, trials, &height) - NBT_SINGLE_BIN;
    for (size_t lag = 0; lag < LAGS; lag++)
        by_lag[lag] = magnitude(c, size, lag, residual);
    const double offset = nbt_find_peak(by_lag, LAGS, &height);

    const float count = (float)(size * PAIR), power = height / count * height / count;
    float mean = 0;
    for (size_t g = (c->pairs - size) * PAIR_GROUPS; g < c->pairs * PAIR_GROUPS; g++)
        mean += c->energy[g] / count;
    *lock = (nbt_lock){.origin =
                           candidate->position - CENTRE - (int64_t)2 * PAIR * (size - 1),
                       .offset = offset,
                       .clock_deviation = CLOCK_DEVIATION,
                       .frequency = candidate->frequency + residual,
                       .snr = power / fmaxf(mean - power, power / HIGHEST_SNR),
                       .power = power};
    return count * power / mean;
}

bool nbt_single_acquire(nbt_single_acquisition* found,
                        const nbt_single_candidate* candidate, const nbt_samples* stream,
                        const nbt_filter* matched, const nbt_cf* preamble)
{
    correlations c;
    c.pairs = 2;
    correlate(&c, stream, candidate->position, candidate->frequency, matched,
              preamble + LONGEST - PAIR, PAIR);
    if (!may_be_the_end(&c, candidate))
        return false;
    c.pairs = candidate->size;
    if (c.pairs > 1)
        correlate(&c, stream, candidate->position - 2 * PAIR * (int64_t)(c.pairs - 1),
                  candidate->frequency, matched, preamble + LONGEST - c.pairs * PAIR,
                  LONGEST);

    float best = 0;
    for (unsigned size = 1; size <= candidate->size; size *= 2) {
        nbt_lock lock;
        const float score = lock_on(&lock, &c, size, candidate);
        if (score > best) {
            best = score;
            *found = (nbt_single_acquisition){.lock = lock, .size = size};
        }
    }
    found->certain = best > BEYOND_CHANCE && best > IN_PLACE * candidate->score;
    return best > WORTH_TRYING && best > OUT_OF_PLACE * candidate->score;
}
