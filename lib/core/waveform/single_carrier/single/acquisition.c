/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/acquisition.h"

#include "dsp/peak.h"
#include "dsp/spur.h"

#include <string.h>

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
    MOST_TRIALS = 2 * TRIALS * NBT_SINGLE_LARGEST + 1,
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
    const nbt_cf* known;
    nbt_cf phases[2][LONGEST + NBT_MATCHED_BLOCK / 2]; /* the even samples, and the odd */
    nbt_cf groups[LAGS][LONGEST / GROUP];
    float energy[2 * NBT_SINGLE_LARGEST]; /* of each Golay sequence */
} correlations;

int64_t nbt_single_acquisition_end(const nbt_single_candidate* candidate)
{
    return candidate->position + (int64_t)4 * PAIR + MARGINS / 2 + 1;
}

NBT_EVERY_WIDTH static void correlate(correlations* c, size_t lag)
{
    const nbt_cf* x = c->phases[lag % 2] + lag / 2;
    nbt_cf products[LONGEST];
    nbt_multiply_conjugate(products, x, c->known, c->pairs * PAIR);
    for (size_t g = 0; g < c->pairs * PAIR_GROUPS; g++) {
        const nbt_cf* p = products + g * GROUP;
        c->groups[lag][g] =
            ((p[0] + p[1]) + (p[2] + p[3])) + ((p[4] + p[5]) + (p[6] + p[7]));
    }
}

/* Filters c->pairs pairs from `position` on, and correlates them at the centre. */
static void measure(correlations* c, const nbt_samples* stream, int64_t position,
                    double frequency, const nbt_filter* matched)
{
    const size_t count = c->pairs * PAIR, read = 2 * count + MARGINS;
    nbt_cf copy[2 * LONGEST + MARGINS],
        samples[2 * LONGEST + MARGINS + NBT_MATCHED_BLOCK];
    memcpy(copy, nbt_samples_at(stream, position - CENTRE - NBT_MATCHED_REACH),
           read * sizeof *copy);
    nbt_remove_spur_and_dc(copy, read);
    nbt_downconvert(samples, copy, frequency / 2, read);
    memset(samples + read, 0, NBT_MATCHED_BLOCK * sizeof *samples);
    for (size_t k = 0; k <= count; k += NBT_MATCHED_BLOCK / 2) {
        nbt_cf block[NBT_MATCHED_BLOCK];
        nbt_filter_block(matched, samples + NBT_MATCHED_REACH + 2 * k, 0, block);
        for (size_t i = 0; i < NBT_MATCHED_BLOCK / 2; i++) {
            c->phases[0][k + i] = block[2 * i];
            c->phases[1][k + i] = block[2 * i + 1];
        }
    }
    correlate(c, CENTRE);
    const nbt_cf* centre = c->phases[CENTRE % 2] + CENTRE / 2;
    for (size_t half = 0; half < 2 * c->pairs; half++)
        c->energy[half] = nbt_energy(centre + half * PAIR / 2, PAIR / 2) + 1e-30f;
}

/* The search's score of one pair. */
static float pair_score(const correlations* c, size_t pair)
{
    float score = 0;
    for (size_t half = 2 * pair; half < 2 * pair + 2; half++) {
        nbt_cf sum = 0;
        for (size_t g = half * PAIR_GROUPS / 2; g < (half + 1) * PAIR_GROUPS / 2; g++)
            sum += c->groups[CENTRE][g];
        score += nbt_norm(sum) / c->energy[half];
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

/* The magnitudes of the last `size` pairs' correlation, at so many further frequency
 * offsets, by Horner's rule. */
NBT_EVERY_WIDTH static void magnitudes(float* out, const correlations* c, unsigned size,
                                       size_t lag, double lowest, double step,
                                       size_t count)
{
    float turn_re[MOST_TRIALS], turn_im[MOST_TRIALS], re[MOST_TRIALS] = {0},
                                                      im[MOST_TRIALS] = {0};
    const nbt_cf further = nbt_phasor(step * GROUP);
    nbt_cf turn = nbt_phasor(lowest * GROUP);
    for (size_t i = 0; i < count; i++, turn = nbt_times(turn, further)) {
        turn_re[i] = crealf(turn);
        turn_im[i] = cimagf(turn);
    }
    for (size_t g = (c->pairs - size) * PAIR_GROUPS; g < c->pairs * PAIR_GROUPS; g++)
        for (size_t i = 0; i < count; i++) {
            const float before = re[i];
            re[i] = before * turn_re[i] - im[i] * turn_im[i] + crealf(c->groups[lag][g]);
            im[i] = before * turn_im[i] + im[i] * turn_re[i] + cimagf(c->groups[lag][g]);
        }
    for (size_t i = 0; i < count; i++)
        out[i] = sqrtf(re[i] * re[i] + im[i] * im[i]);
}

/* The last `size` pairs as a preamble. */
typedef struct {
    unsigned size;
    double frequency; /* beyond the candidate's */
    float energy, score;
} hypothesis;

static hypothesis try_size(const correlations* c, unsigned size)
{
    float by_frequency[MOST_TRIALS] = {0}, height = 0;
    const size_t trials = (size_t)2 * TRIALS * size + 1;
    const double step = NBT_SINGLE_BIN / (TRIALS * size);
    magnitudes(by_frequency, c, size, CENTRE, -NBT_SINGLE_BIN, step, trials);
    hypothesis h = {
        size, step * nbt_find_peak(by_frequency, trials, &height) - NBT_SINGLE_BIN, 0, 0};
    for (size_t half = 2 * (c->pairs - size); half < 2 * c->pairs; half++)
        h.energy += c->energy[half];
    h.score = height / h.energy * height;
    return h;
}

static nbt_lock lock_on(correlations* c, const hypothesis* h,
                        const nbt_single_candidate* candidate)
{
    float by_lag[LAGS], height = 0;
    for (size_t lag = 0; lag < LAGS; lag++) {
        correlate(c, lag);
        magnitudes(&by_lag[lag], c, h->size, lag, h->frequency, 0, 1);
    }
    const double offset = nbt_find_peak(by_lag, LAGS, &height);
    const float count = (float)(h->size * PAIR), power = height / count * height / count;
    return (nbt_lock){
        .origin = candidate->position - CENTRE - (int64_t)2 * PAIR * (h->size - 1),
        .offset = offset,
        .clock_deviation = CLOCK_DEVIATION,
        .frequency = candidate->frequency + h->frequency,
        .snr = power / fmaxf(h->energy / count - power, power / HIGHEST_SNR),
        .power = power};
}

bool nbt_single_acquire(nbt_single_acquisition* found,
                        const nbt_single_candidate* candidate, const nbt_samples* stream,
                        const nbt_filter* matched, const nbt_cf* preamble)
{
    nbt_cf twice[2 * PAIR];
    for (size_t k = 0; k < (size_t)2 * PAIR; k++)
        twice[k] = preamble[LONGEST - PAIR + k % PAIR];
    correlations c;
    c.pairs = 2;
    c.known = twice;
    measure(&c, stream, candidate->position, candidate->frequency, matched);
    if (!may_be_the_end(&c, candidate))
        return false;
    c.pairs = candidate->size;
    c.known = preamble + LONGEST - c.pairs * PAIR;
    if (c.pairs > 1)
        measure(&c, stream, candidate->position - (int64_t)(2 * PAIR * (c.pairs - 1)),
                candidate->frequency, matched);

    hypothesis best = try_size(&c, 1);
    for (unsigned size = 2; size <= candidate->size; size *= 2) {
        const hypothesis next = try_size(&c, size);
        best = next.score > best.score ? next : best;
    }
    if (!(best.score > WORTH_TRYING && best.score > OUT_OF_PLACE * candidate->score))
        return false;
    *found =
        (nbt_single_acquisition){.lock = lock_on(&c, &best, candidate),
                                 .size = best.size,
                                 .certain = best.score > BEYOND_CHANCE &&
                                            best.score > IN_PLACE * candidate->score};
    return true;
}
