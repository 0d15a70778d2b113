/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fleury and others, "Channel parameter estimation in mobile radio environments using the
 * SAGE algorithm", 1999; with a smoother in place of one Doppler shift for each path. */
#include "waveform/ofdm/paths.h"

#include "base/integers.h"

#include <string.h>

enum {
    COLUMNS = NBT_OFDM_CARRIERS,
    SIZE = 2 * COLUMNS, /* of the transform that gives delays half a symbol apart */
    LAGS = 2 * NBT_OFDM_MAX_DELAY,
    GROUP = 3, /* rows whose pilots together tell those delays apart */
    FIRST_OCTAVE = 3
};

/* In symbols. Closer paths would take many fits to part, and explain little more. */
static const double LEAST_DISTANCE = 0.45, BESIDE = 1.2, LONGEST_MOVE = 0.25;

void nbt_ofdm_paths_init(nbt_ofdm_paths* paths, nbt_arena* arena, const nbt_fft* fft,
                         size_t most_rows)
{
    *paths = (nbt_ofdm_paths){.slices = NBT_TAKE(arena, nbt_ofdm_slice, most_rows),
                              .weights = NBT_TAKE(arena, nbt_ofdm_real_row, most_rows),
                              .residuals = NBT_TAKE(arena, nbt_ofdm_row, most_rows),
                              .fft = fft,
                              .smoother = nbt_ofdm_smoother_create(arena, most_rows),
                              .row_weights = NBT_TAKE(arena, float, most_rows),
                              .delay_weights = NBT_TAKE(arena, float, most_rows),
                              .measures = NBT_TAKE(arena, nbt_cf, most_rows),
                              .slopes = NBT_TAKE(arena, nbt_cf, most_rows),
                              .earlier = NBT_TAKE(arena, nbt_cf, most_rows),
                              .bins = NBT_TAKE(arena, nbt_cf, SIZE),
                              .lags = NBT_TAKE(arena, nbt_cf, SIZE)};
    for (size_t i = 0; i < NBT_OFDM_MAX_PATHS; i++) {
        paths->paths[i].gains = NBT_TAKE(arena, nbt_cf, most_rows);
        paths->paths[i].variances = NBT_TAKE(arena, float, most_rows);
    }
    for (size_t c = 0; c < COLUMNS; c++)
        paths->rates[nbt_ofdm_place(c)] =
            (float)(NBT_PI * (2. * (double)c / COLUMNS - 1));
}

void nbt_ofdm_path_response(nbt_ofdm_row response, double delay)
{
    nbt_ofdm_row columns;
    nbt_ofdm_delay_response(columns, delay);
    nbt_ofdm_to_places(response, columns);
}

void nbt_ofdm_paths_weigh(nbt_ofdm_paths* paths)
{
    for (size_t r = 0; r < paths->rows; r++) {
        float sum = 0, moment = 0;
        for (size_t i = paths->slices[r].first; i < paths->slices[r].end; i++) {
            sum += paths->weights[r][i];
            moment += paths->weights[r][i] * paths->rates[i] * paths->rates[i];
        }
        paths->row_weights[r] = sum;
        paths->delay_weights[r] = moment;
    }
}

/* To the nearest path but one. */
static double distance(const nbt_ofdm_paths* p, double delay, const nbt_ofdm_path* but)
{
    double least = INFINITY;
    for (const nbt_ofdm_path* other = p->paths; other < p->paths + p->count; other++)
        if (other != but && fabs(other->delay - delay) < least)
            least = fabs(other->delay - delay);
    return least;
}

static bool is_free(const nbt_ofdm_paths* p, double delay, const nbt_ofdm_path* but)
{
    return fabs(delay) <= NBT_OFDM_MAX_DELAY && distance(p, delay, but) >= LEAST_DISTANCE;
}

/* Each row's measure of a path's gain, and the residuals' slope along its delay. */
NBT_EVERY_WIDTH static void project(nbt_ofdm_paths* p, const nbt_ofdm_path* path)
{
    for (size_t r = 0; r < p->rows; r++) {
        nbt_cf sum = 0, moment = 0;
        for (size_t i = p->slices[r].first; i < p->slices[r].end; i++) {
            const nbt_cf term = nbt_times(p->residuals[r][i], conjf(path->response[i]));
            sum += term;
            moment += p->rates[i] * term;
        }
        p->earlier[r] = path->gains[r];
        p->measures[r] = path->gains[r] + sum / p->row_weights[r];
        p->slopes[r] = nbt_cartesian(-cimagf(moment), crealf(moment));
    }
}

/* Takes a path out of the residuals as it is now, and puts it back as it was. */
NBT_EVERY_WIDTH static void replace(nbt_ofdm_paths* p, const nbt_ofdm_path* path,
                                    const nbt_cf* old_response)
{
    for (size_t r = 0; r < p->rows; r++) {
        nbt_cf* restrict residuals = p->residuals[r];
        const float* weights = p->weights[r];
        const nbt_cf old_gain = p->earlier[r], gain = path->gains[r];
        for (size_t i = p->slices[r].first, end = p->slices[r].end; i < end; i++)
            residuals[i] += weights[i] * (nbt_times(old_gain, old_response[i]) -
                                          nbt_times(gain, path->response[i]));
    }
}

/* Sums for a straight line through the delays' errors, row by row. */
typedef struct {
    double weight, row, square, error, error_by_row;
} line_fit;

static void fit_path(nbt_ofdm_paths* p, nbt_ofdm_path* path, line_fit* line)
{
    nbt_ofdm_row old_response;
    memcpy(old_response, path->response, sizeof old_response);
    project(p, path);
    nbt_ofdm_smooth(p->smoother, &path->fading, p->widest, p->measures, p->row_weights,
                    p->rows, path->gains, path->variances);

    /* Newton's step for the delay. */
    double weight = 1e-30, error = 0;
    for (size_t r = 0; r < p->rows; r++) {
        const double w = p->delay_weights[r] * nbt_norm(path->gains[r]), row = (double)r;
        const double e = crealf(nbt_times(p->slopes[r], conjf(path->gains[r])));
        weight += w, error += e;
        line->row += w * row, line->square += w * row * row;
        line->error_by_row += e * row;
    }
    line->weight += weight, line->error += error;
    const double moved =
        path->delay + fmax(-LONGEST_MOVE, fmin(LONGEST_MOVE, error / weight));
    if (is_free(p, moved, path)) {
        path->delay = moved;
        nbt_ofdm_path_response(path->response, moved);
    }
    replace(p, path, old_response);
}

void nbt_ofdm_paths_fit(nbt_ofdm_paths* paths)
{
    line_fit line = {.weight = 1e-30};
    for (size_t i = 0; i < paths->count; i++)
        fit_path(paths, &paths->paths[i], &line);
    const double pivot = line.row / line.weight;
    const double spread = fmax(line.square - line.row * pivot, 1e-30);
    /* Only the half of the noise that lies along one axis moves a delay. */
    paths->slip = (nbt_ofdm_slip){(line.error_by_row - line.error * pivot) / spread,
                                  pivot, 2 * spread};
}

/* For each lag, the sum over groups of rows of |residuals' correlation|^2 / weight.
 * Returns the number of groups, which is what noise alone gives. */
static float delay_profile(nbt_ofdm_paths* p, float* profile)
{
    for (size_t first = 0; first < p->rows; first += GROUP) {
        nbt_ofdm_row sum = {0}, columns;
        float weight = 0;
        for (size_t r = first; r < nbt_min(first + GROUP, p->rows); r++) {
            for (size_t i = p->slices[r].first; i < p->slices[r].end; i++)
                sum[i] += p->residuals[r][i];
            weight += p->row_weights[r];
        }
        nbt_ofdm_to_columns(columns, sum);
        nbt_ofdm_to_bins(p->bins, SIZE, columns);
        nbt_fft_backward(p->fft, p->bins, p->lags, SIZE);
        for (int lag = -LAGS - 1; lag <= LAGS + 1; lag++)
            profile[lag] += nbt_norm(p->lags[(lag + SIZE) % SIZE]) / weight;
    }
    return (float)nbt_ceil_div(p->rows, GROUP);
}

bool nbt_ofdm_paths_find(nbt_ofdm_paths* paths, nbt_ofdm_new_path* found)
{
    nbt_ofdm_paths* p = paths;
    if (p->count == NBT_OFDM_MAX_PATHS)
        return false;
    float padded[2 * LAGS + 3] = {0}, *profile = padded + LAGS + 1;
    const float groups = delay_profile(p, profile);
    /* Noise passes this at some lag about once in a thousand tries. */
    float highest = groups + 3.5f * sqrtf(groups) + 6;
    int best = LAGS + 1;
    for (int lag = -LAGS; lag <= LAGS; lag++)
        if (profile[lag] > highest && is_free(p, lag / 2., NULL))
            highest = profile[best = lag];
    if (best > LAGS)
        return false;

    /* The top of a parabola through the three highest lags. */
    const float before = profile[best - 1], after = profile[best + 1];
    double delay = best / 2.;
    if (highest > before && highest > after) {
        const double top = delay + (after - before) / (2 * highest - before - after) / 4;
        delay = is_free(p, top, NULL) ? top : delay;
    }
    float weight = 0;
    for (size_t r = 0; r < p->rows; r++)
        weight += p->row_weights[r];
    *found = (nbt_ofdm_new_path){delay, (highest - groups) / weight,
                                 distance(p, delay, NULL) < BESIDE};
    return true;
}

void nbt_ofdm_paths_add(nbt_ofdm_paths* paths, const nbt_ofdm_new_path* found)
{
    nbt_ofdm_path* path = &paths->paths[paths->count++];
    path->delay = found->delay;
    path->fading = (nbt_ofdm_fading){found->power, FIRST_OCTAVE};
    nbt_ofdm_path_response(path->response, found->delay);
    memset(path->gains, 0, paths->rows * sizeof *path->gains);
    fit_path(paths, path, &(line_fit){0});
}

NBT_EVERY_WIDTH static void add_path(nbt_cf* restrict gains, const nbt_cf* response,
                                     nbt_cf gain, nbt_ofdm_slice slice)
{
    for (size_t i = slice.first; i < slice.end; i++)
        gains[i] += nbt_times(gain, response[i]);
}

float nbt_ofdm_paths_sum(const nbt_ofdm_paths* paths, size_t row, nbt_ofdm_slice slice,
                         nbt_ofdm_row gains)
{
    float variance = 0;
    memset(gains + slice.first, 0, (slice.end - slice.first) * sizeof *gains);
    for (const nbt_ofdm_path* path = paths->paths; path < paths->paths + paths->count;
         path++) {
        add_path(gains, path->response, path->gains[row], slice);
        variance += path->variances[row];
    }
    return variance;
}
