/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel as a few paths, each with a delay and a gain that fades. A path has far
 * fewer unknowns than the carriers that it covers, so few pilots go a long way. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_PATHS_H
#define NBTURBO_CORE_WAVEFORM_OFDM_PATHS_H

#include "dsp/fft.h"
#include "waveform/ofdm/grid.h"
#include "waveform/ofdm/smoother.h"

enum {
    NBT_OFDM_MAX_PATHS = 20, /* enough for echoes that fill the guard */
    NBT_OFDM_MAX_DELAY = 12  /* symbols either way */
};

typedef struct {
    double delay; /* symbols */
    nbt_ofdm_fading fading;
    nbt_ofdm_row response;
    nbt_cf* gains;    /* for each row */
    float* variances; /* of those */
} nbt_ofdm_path;

/* A clock offset: all delays grow by `rate` symbols a row, from none at row `pivot`. */
typedef struct {
    double rate, pivot;
    double weight; /* 1 over the rate's variance */
} nbt_ofdm_slip;

typedef struct {
    size_t rows, count;
    nbt_ofdm_path paths[NBT_OFDM_MAX_PATHS];
    unsigned widest;    /* the least octave that a path's fading may take */
    nbt_ofdm_slip slip; /* that the last fit found left */

    /* The caller's measure of the gain, for the cells of each row's slice: 1 over its
     * variance, and that times its distance from the paths' sum, which fits keep up. */
    nbt_ofdm_slice* slices;
    nbt_ofdm_real_row* weights;
    nbt_ofdm_row* residuals;

    const nbt_fft* fft;
    nbt_ofdm_smoother* smoother;
    nbt_ofdm_real_row rates; /* radians that each cell turns for a symbol of delay */
    float *row_weights, *delay_weights;
    nbt_cf *measures, *slopes, *earlier, *bins, *lags;
} nbt_ofdm_paths;

void nbt_ofdm_paths_init(nbt_ofdm_paths* paths, nbt_arena* arena, const nbt_fft* fft,
                         size_t most_rows);

/* Call it after any change to the weights. */
void nbt_ofdm_paths_weigh(nbt_ofdm_paths* paths);

typedef struct {
    double delay;
    float power;
    bool beside; /* a known path is so near that its own error may be all there is */
} nbt_ofdm_new_path;

/* The path that explains most of the residuals. False if chance explains as much. */
bool nbt_ofdm_paths_find(nbt_ofdm_paths* paths, nbt_ofdm_new_path* found);
void nbt_ofdm_paths_add(nbt_ofdm_paths* paths, const nbt_ofdm_new_path* found);

/* Fits each path's delay and gains in turn, to what the others leave. */
void nbt_ofdm_paths_fit(nbt_ofdm_paths* paths);

/* The gains of a slice of a row. Returns the variance of each. */
float nbt_ofdm_paths_sum(const nbt_ofdm_paths* paths, size_t row, nbt_ofdm_slice slice,
                         nbt_ofdm_row gains);

/* The response, in the order of a stored row, to a path of gain 1 and this delay. */
void nbt_ofdm_path_response(nbt_ofdm_row response, double delay);

#endif
