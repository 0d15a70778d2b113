/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the stream to one segment's data samples and their noise powers. A segment is the
 * header or a span: data that starts a row. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_DEMODULATOR_H
#define NBTURBO_CORE_WAVEFORM_OFDM_DEMODULATOR_H

#include "dsp/stream.h"
#include "dsp/tones.h"
#include "waveform/ofdm/drift.h"
#include "waveform/ofdm/estimator.h"
#include "waveform/ofdm/lock.h"

typedef struct {
    size_t row, count; /* its first row, and its data samples */
    /* The data of all rows between the preamble and the segment; or NULL, and then a few
     * of those rows lend their pilots. */
    const nbt_cf* earlier;
    float
        least_noise; /* of a sample: peak reduction leaves errors that pilots may miss */
    bool last;       /* the burst may end with it */
} nbt_ofdm_segment;

/* The positions that demodulating a segment reads. */
typedef struct {
    int64_t first, end;
} nbt_ofdm_reach;

nbt_ofdm_reach nbt_ofdm_segment_reach(const nbt_ofdm_segment* segment,
                                      const nbt_lock* lock);

/* The most that this covers, for a segment of up to so many samples. */
size_t nbt_ofdm_longest_reach(size_t samples);

typedef struct {
    nbt_cf* samples; /* each divided by its gain */
    float* noise;    /* after that */
    float snr;       /* Es/N0 over the segment */

    nbt_ofdm_segment segment;
    nbt_ofdm_estimator estimator;
    nbt_tones tones;
    nbt_ofdm_drift drift;
    nbt_ofdm_reach reach;
    nbt_cf* stream; /* what it covers, without carriers */
    nbt_cf *time, *bins;
} nbt_ofdm_demodulator;

void nbt_ofdm_demodulator_init(nbt_ofdm_demodulator* demodulator, nbt_arena* arena,
                               const nbt_fft* fft, size_t most_samples);

/* It also brings `lock` up to date. */
void nbt_ofdm_demodulate(nbt_ofdm_demodulator* demodulator, const nbt_samples* samples,
                         const nbt_ofdm_segment* segment, nbt_lock* lock);

/* The same again, given each data sample's posterior mean and variance. */
void nbt_ofdm_refine(nbt_ofdm_demodulator* demodulator, const nbt_cf* means,
                     const float* variances);

/* The segment's end, as a row of the burst, less any last rows that are far worse than
 * the others. */
size_t nbt_ofdm_heard_to(const nbt_ofdm_demodulator* demodulator);

#endif
