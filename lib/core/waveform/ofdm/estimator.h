/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each cell's gain and noise power, from the known cells and then from soft decisions.
 * A cell's noise is a level for its row times a factor for its carrier. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_ESTIMATOR_H
#define NBTURBO_CORE_WAVEFORM_OFDM_ESTIMATOR_H

#include "waveform/ofdm/paths.h"

typedef struct {
    /* The caller fills these for `rows` rows, from row `first` of the burst. */
    size_t first, rows;
    nbt_ofdm_row* received; /* unscrambled, with a mean power near 1 */
    /* What was sent, within each row's slice in `paths`; both are 0 if it is unknown. */
    nbt_ofdm_row* means;
    nbt_ofdm_real_row* variances;
    float distortion[NBT_OFDM_CARRIERS]; /* by column, as a share of the signal's power */
    nbt_ofdm_slip expected_slip;         /* before any of the rows was seen */

    nbt_ofdm_slip slip;  /* in the rows as they came */
    double shift;        /* symbols by which that puts the first row's paths later */
    nbt_ofdm_row* cells; /* as received, less what neighbouring carriers leaked in */
    nbt_ofdm_row* gains;
    float* gain_errors; /* the variance of each gain in a row */
    float* row_noise;
    nbt_ofdm_real_row carrier_noise;
    float power, noise; /* the means over all cells */
    nbt_ofdm_paths paths;

    float *sums, *counts;
    nbt_cf *bins, *time;
} nbt_ofdm_estimator;

void nbt_ofdm_estimator_init(nbt_ofdm_estimator* estimator, nbt_arena* arena,
                             const nbt_fft* fft, size_t most_rows);

/* Finds the paths from scratch. No cell may have a variance. */
void nbt_ofdm_estimate(nbt_ofdm_estimator* estimator);

/* Once time and frequency are settled: gives all cells their gains, and takes out what
 * fading spreads between carriers. */
void nbt_ofdm_estimate_cells(nbt_ofdm_estimator* estimator);

/* One step further, after `means` and `variances` have been given posterior values. */
void nbt_ofdm_estimate_again(nbt_ofdm_estimator* estimator);

#endif
