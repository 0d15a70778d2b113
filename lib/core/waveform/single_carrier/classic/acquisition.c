/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/classic/acquisition.h"

#include "dsp/peak.h"
#include "dsp/spur.h"
#include "frame/v1/preamble.h"

#include <math.h>

enum {
    LAGS = 5,  /* half symbols, around the candidate */
    GROUP = 8, /* symbols summed before the frequencies are tried */
    GROUPS = NBT_V1_PREAMBLE / GROUP,
    TRIALS = 25, /* frequencies, a quarter of the preamble's resolution apart */
    FILTERED = 2 * NBT_V1_PREAMBLE + NBT_MATCHED_BLOCK,
    READ = 2 * NBT_V1_PREAMBLE + LAGS + 2 * NBT_MATCHED_REACH
};

static const double TRIAL_STEP = 2 * NBT_PI / (4 * NBT_V1_PREAMBLE);

/* For |correlation|^2 / energy: noise gives 1, and mode 0.5 at its limit 85. */
static const float THRESHOLD = 30;

/* The standard deviation of a cheap crystal's clock offset. */
static const double CLOCK_DEVIATION = 100e-6;

/* Above this Es/N0 the errors of the first lock hide the noise. */
static const float HIGHEST_SNR = 100;

/* The magnitude of the correlation at a further offset of `frequency`. */
static float combine(const nbt_cf groups[GROUPS], double frequency)
{
    const nbt_cf turn = nbt_phasor(frequency * GROUP);
    nbt_cf sum = 0;
    for (size_t g = 0; g < GROUPS; g++)
        sum = nbt_times(sum, turn) + groups[g];
    return sqrtf(nbt_norm(sum));
}

int64_t nbt_classic_acquisition_end(const nbt_classic_candidate* candidate)
{
    return candidate->position - LAGS / 2 - NBT_MATCHED_REACH + READ;
}

bool nbt_classic_acquire(nbt_lock* lock, const nbt_classic_candidate* candidate,
                         const nbt_samples* stream, const nbt_filter* matched,
                         const nbt_cf* preamble)
{
    const int64_t origin = candidate->position - LAGS / 2;
    nbt_cf samples[FILTERED + 2 * NBT_MATCHED_REACH] = {0}, filtered[FILTERED];
    nbt_downconvert(samples, nbt_samples_at(stream, origin - NBT_MATCHED_REACH),
                    candidate->frequency / 2, READ);
    nbt_remove_spur(samples, READ);
    for (size_t i = 0; i < FILTERED; i += NBT_MATCHED_BLOCK)
        nbt_filter_block(matched, samples + NBT_MATCHED_REACH + i, 0, filtered + i);

    nbt_cf groups[LAGS][GROUPS] = {0};
    float energy = 0;
    for (size_t k = 0; k < NBT_V1_PREAMBLE; k++) {
        for (size_t lag = 0; lag < LAGS; lag++)
            groups[lag][k / GROUP] +=
                nbt_times(filtered[2 * k + lag], conjf(preamble[k]));
        energy += nbt_norm(filtered[2 * k + LAGS / 2]);
    }

    float by_frequency[TRIALS], by_lag[LAGS], height = 0;
    const double lowest = -TRIAL_STEP * (TRIALS - 1) / 2;
    for (int i = 0; i < TRIALS; i++)
        by_frequency[i] = combine(groups[LAGS / 2], lowest + TRIAL_STEP * i);
    const double residual =
        lowest + TRIAL_STEP * nbt_find_peak(by_frequency, TRIALS, &height);
    for (size_t lag = 0; lag < LAGS; lag++)
        by_lag[lag] = combine(groups[lag], residual);
    const double offset = nbt_find_peak(by_lag, LAGS, &height);
    if (!(height * height > THRESHOLD * energy))
        return false;

    const float power = height * height / (NBT_V1_PREAMBLE * NBT_V1_PREAMBLE);
    *lock = (nbt_lock){
        .origin = origin,
        .offset = offset,
        .clock_deviation = CLOCK_DEVIATION,
        .frequency = candidate->frequency + residual,
        .snr = power / fmaxf(energy / NBT_V1_PREAMBLE - power, power / HIGHEST_SNR),
        .power = power};
    return true;
}
