/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/ofdm/estimator.h"

#include "base/integers.h"
#include "waveform/ofdm/levels.h"
#include "waveform/ofdm/lock.h"

#include <string.h>

enum {
    COLUMNS = NBT_OFDM_CARRIERS,
    /* While paths are missing, a gain that may change faster than this would follow the
     * alias of one that is 8 symbols away. */
    CAUTIOUS_OCTAVE = 3,
    MAX_SETTLING = 3 /* further fits, before a path is added beside another */
};

/* The least noise, over the received power: the filters are no better. */
static const float LEAST_NOISE = 1e-5f;
/* A soft decision counts for at least this share of a known cell. */
static const float LEAST_TRUST = 0.1f;
/* Leakage or slip below this share of the noise costs 0.1 dB, and is left in. */
static const float NEGLIGIBLE = 0.025f;
/* A carrier with so many times the usual noise is worth fitting the paths again. */
static const float UNEVEN = 3;

void nbt_ofdm_estimator_init(nbt_ofdm_estimator* estimator, nbt_arena* arena,
                             const nbt_fft* fft, size_t most_rows)
{
    *estimator =
        (nbt_ofdm_estimator){.received = NBT_TAKE(arena, nbt_ofdm_row, most_rows),
                             .means = NBT_TAKE(arena, nbt_ofdm_row, most_rows),
                             .variances = NBT_TAKE(arena, nbt_ofdm_real_row, most_rows),
                             .cells = NBT_TAKE(arena, nbt_ofdm_row, most_rows),
                             .gains = NBT_TAKE(arena, nbt_ofdm_row, most_rows),
                             .gain_errors = NBT_TAKE(arena, float, most_rows),
                             .row_noise = NBT_TAKE(arena, float, most_rows),
                             .sums = NBT_TAKE(arena, float, most_rows),
                             .counts = NBT_TAKE(arena, float, most_rows),
                             .bins = NBT_TAKE(arena, nbt_cf, NBT_OFDM_WINDOW),
                             .time = NBT_TAKE(arena, nbt_cf, NBT_OFDM_WINDOW)};
    nbt_ofdm_paths_init(&estimator->paths, arena, fft, most_rows);
}

/* The expected |cell - gain x sent|^2 of a row's slice, and 1 for each cell that has one.
 */
NBT_EVERY_WIDTH static void squared_errors(const nbt_ofdm_estimator* e, size_t row,
                                           float* restrict errors, float* restrict seen)
{
    const nbt_cf *cells = e->cells[row], *gains = e->gains[row], *means = e->means[row];
    const float *variances = e->variances[row], gain_error = e->gain_errors[row];
    const nbt_ofdm_slice slice = e->paths.slices[row];
    for (size_t i = slice.first; i < slice.end; i++) {
        seen[i] = (float)(nbt_norm(means[i]) + variances[i] != 0);
        errors[i] = seen[i] * nbt_norm(cells[i] - nbt_times(gains[i], means[i])) +
                    nbt_norm(gains[i]) * variances[i] + gain_error * nbt_norm(means[i]);
    }
}

/* The slices' gains from the paths, and then the noise that they leave in each row. */
static void measure_rows(nbt_ofdm_estimator* e)
{
    nbt_ofdm_real_row errors, seen, scales;
    for (size_t i = 0; i < COLUMNS; i++)
        scales[i] = 1 / e->carrier_noise[i];
    e->power = e->noise = 0;
    for (size_t r = 0; r < e->rows; r++) {
        const nbt_ofdm_slice slice = e->paths.slices[r];
        e->gain_errors[r] = nbt_ofdm_paths_sum(&e->paths, r, slice, e->gains[r]);
        squared_errors(e, r, errors, seen);
        float sum = 0, count = 0, energy = 0;
        for (size_t i = slice.first; i < slice.end; i++) {
            sum += errors[i] * scales[i];
            count += seen[i];
            energy += nbt_norm(e->gains[r][i]);
        }
        e->sums[r] = sum, e->counts[r] = count;
        e->power += energy / (float)((slice.end - slice.first) * e->rows);
    }
    nbt_ofdm_levels(e->sums, e->counts, e->rows, e->row_noise);
    for (size_t r = 0; r < e->rows; r++) {
        e->row_noise[r] = fmaxf(e->row_noise[r], LEAST_NOISE);
        e->noise += e->row_noise[r] / (float)e->rows;
    }
}

/* True if the carriers differ. */
static bool measure_carriers(nbt_ofdm_estimator* e)
{
    nbt_ofdm_real_row errors, seen, sums = {0}, counts = {0}, levels;
    for (size_t r = 0; r < e->rows; r++) {
        squared_errors(e, r, errors, seen);
        const float scale = 1 / e->row_noise[r];
        for (size_t i = e->paths.slices[r].first; i < e->paths.slices[r].end; i++) {
            sums[i] += scale * errors[i];
            counts[i] += seen[i];
        }
    }
    for (size_t c = 0; c < COLUMNS; c++) {
        errors[c] = sums[nbt_ofdm_place(c)];
        seen[c] = counts[nbt_ofdm_place(c)];
    }
    nbt_ofdm_levels(errors, seen, COLUMNS, levels);

    /* The factors' harmonic mean is 1, so a row's level is that of a usual carrier. */
    float precision = 0, largest = 0;
    for (size_t c = 0; c < COLUMNS; c++) {
        levels[c] =
            fmaxf(levels[c] + LEAST_NOISE, e->distortion[c] * e->power / e->noise);
        precision += 1 / (COLUMNS * levels[c]);
        largest = fmaxf(largest, levels[c]);
    }
    for (size_t c = 0; c < COLUMNS; c++)
        e->carrier_noise[nbt_ofdm_place(c)] = levels[c] * precision;
    for (size_t r = 0; r < e->rows; r++)
        e->row_noise[r] = fmaxf(e->row_noise[r] / precision, LEAST_NOISE);
    e->noise = fmaxf(e->noise / precision, LEAST_NOISE);
    return largest * precision > UNEVEN;
}

/* The slope of the log-likelihood at each gain, and its curvature if the cell were known.
 */
NBT_EVERY_WIDTH static void weigh_row(const nbt_ofdm_estimator* e, size_t row,
                                      nbt_cf* restrict residuals, float* restrict weights)
{
    const nbt_cf *cells = e->cells[row], *gains = e->gains[row], *means = e->means[row];
    const float *variances = e->variances[row], noise = e->row_noise[row];
    const nbt_ofdm_slice slice = e->paths.slices[row];
    for (size_t i = slice.first; i < slice.end; i++) {
        const float precision = 1 / (noise * e->carrier_noise[i]);
        weights[i] = precision * (nbt_norm(means[i]) + variances[i]);
        residuals[i] =
            precision * nbt_times(cells[i], conjf(means[i])) - weights[i] * gains[i];
    }
}

/* A doubtful decision follows the gain that it was made with, and so tells less about it.
 * How much it does tell, Fisher's information, is the variance of the slope. */
static void discount_doubt(nbt_ofdm_estimator* e, size_t row)
{
    float* weights = e->paths.weights[row];
    float information = 0, most = 1e-30f;
    const nbt_ofdm_slice slice = e->paths.slices[row];
    for (size_t c = slice.first; c < slice.end; c++)
        if (e->variances[row][c] > 0) {
            information += nbt_norm(e->paths.residuals[row][c]);
            most += weights[c];
        }
    const float trust = fmaxf(LEAST_TRUST, fminf(1, information / most));
    for (size_t c = slice.first; c < slice.end; c++)
        weights[c] *= e->variances[row][c] > 0 ? trust : 1;
}

static void weigh(nbt_ofdm_estimator* e, bool doubtful)
{
    for (size_t r = 0; r < e->rows; r++) {
        weigh_row(e, r, e->paths.residuals[r], e->paths.weights[r]);
        if (doubtful)
            discount_doubt(e, r);
    }
    nbt_ofdm_paths_weigh(&e->paths);
}

static void refit(nbt_ofdm_estimator* e)
{
    measure_rows(e);
    weigh(e, false);
    nbt_ofdm_paths_fit(&e->paths);
}

/* The slip that the last fit found left, weighed against the one expected. */
static nbt_ofdm_slip further_slip(const nbt_ofdm_estimator* e)
{
    const nbt_ofdm_slip found = e->paths.slip, expected = e->expected_slip;
    const double weight = found.weight + expected.weight;
    const double pull = expected.weight * (expected.rate - e->slip.rate);
    return (nbt_ofdm_slip){(found.weight * found.rate + pull) / weight, found.pivot,
                           weight};
}

/* Slip must go before paths are added that would stand in for it. */
static bool take_out_slip(nbt_ofdm_estimator* e, nbt_ofdm_slip slip)
{
    /* The delays' errors and the carriers' frequencies are each evenly spread. */
    const double turn = 2 * NBT_PI * slip.rate * (double)e->rows / 12;
    if (e->power * turn * turn < NEGLIGIBLE / 4 * e->noise)
        return false;
    nbt_ofdm_row factors, step;
    nbt_ofdm_path_response(factors, slip.rate * slip.pivot);
    nbt_ofdm_path_response(step, -slip.rate);
    for (size_t r = 0; r < e->rows; r++) {
        nbt_multiply(e->received[r], e->received[r], factors, COLUMNS);
        nbt_multiply(factors, factors, step, COLUMNS);
    }
    memcpy(e->cells, e->received, e->rows * sizeof *e->cells);
    e->slip.rate += slip.rate;
    e->shift -= slip.rate * slip.pivot;
    return true;
}

static void add_paths(nbt_ofdm_estimator* e)
{
    nbt_ofdm_new_path found;
    for (unsigned settling = 0; nbt_ofdm_paths_find(&e->paths, &found); refit(e))
        if (found.beside && settling < MAX_SETTLING) {
            take_out_slip(e, further_slip(e));
            e->paths.widest = 0;
            settling++;
        } else {
            nbt_ofdm_paths_add(&e->paths, &found);
            settling = found.beside ? MAX_SETTLING - 1 : 0;
        }
}

void nbt_ofdm_estimate(nbt_ofdm_estimator* estimator)
{
    nbt_ofdm_estimator* e = estimator;
    memcpy(e->cells, e->received, e->rows * sizeof *e->cells);
    e->paths.rows = e->rows;
    e->paths.count = 0;
    e->slip.rate = e->shift = 0;
    /* Until the paths are found, a carrier's errors show its gain and not its noise. */
    for (size_t i = 0; i < COLUMNS; i++)
        e->carrier_noise[i] = 1;
    e->paths.widest = CAUTIOUS_OCTAVE;
    refit(e);
    add_paths(e);
    e->paths.widest = 0;
    measure_rows(e);
    if (measure_carriers(e)) {
        refit(e);
        add_paths(e);
    }
    take_out_slip(e, further_slip(e));
    refit(e);
    const nbt_ofdm_slip rest = further_slip(e);
    e->slip = (nbt_ofdm_slip){e->slip.rate + rest.rate, rest.pivot, rest.weight};
    e->shift -= rest.rate * rest.pivot;
}

/* A gain that changes along a straight line within the window adds each cell, times its
 * slope, times a ramp. An unknown cell stands in by its linear estimate. */
NBT_EVERY_WIDTH static void cancel_row(nbt_ofdm_estimator* e, size_t row,
                                       nbt_ofdm_row slopes)
{
    nbt_ofdm_row factors, columns;
    for (size_t i = 0; i < COLUMNS; i++) {
        const nbt_cf guess =
            nbt_times(e->received[row][i], conjf(e->gains[row][i])) /
            (nbt_norm(e->gains[row][i]) + e->row_noise[row] * e->carrier_noise[i]);
        const float unknown =
            (float)(nbt_norm(e->means[row][i]) + e->variances[row][i] == 0);
        slopes[i] = nbt_times(slopes[i], e->means[row][i] + unknown * guess);
    }
    nbt_ofdm_to_columns(columns, slopes);
    nbt_ofdm_scrambler(factors, e->first + row);
    nbt_multiply(columns, columns, factors, COLUMNS);
    nbt_ofdm_to_bins(e->bins, NBT_OFDM_WINDOW, columns);
    nbt_fft_backward(e->paths.fft, e->bins, e->time, NBT_OFDM_WINDOW);
    for (int n = 0; n < NBT_OFDM_WINDOW; n++) {
        const int place = (n + 2 * NBT_OFDM_ADVANCE) % NBT_OFDM_WINDOW;
        e->time[n] *= (float)(2 * place + 1 - NBT_OFDM_WINDOW) /
                      (4 * NBT_OFDM_PERIOD * NBT_OFDM_WINDOW);
    }
    nbt_fft_forward(e->paths.fft, e->time, e->bins, NBT_OFDM_WINDOW);
    nbt_ofdm_from_bins(columns, e->bins, NBT_OFDM_WINDOW);
    nbt_multiply_conjugate(columns, columns, factors, COLUMNS);
    nbt_ofdm_to_places(slopes, columns);
    for (size_t i = 0; i < COLUMNS; i++)
        e->cells[row][i] = e->received[row][i] - slopes[i];
}

/* Whether any row leaked enough to matter. */
static bool cancel_leakage(nbt_ofdm_estimator* e)
{
    /* The mean square of the ramp, in rows. */
    const float ramp =
        (float)(COLUMNS * COLUMNS) / (12 * NBT_OFDM_PERIOD * NBT_OFDM_PERIOD);
    bool any = false;
    for (size_t r = 0; r < e->rows; r++) {
        const size_t before = r ? r - 1 : 0, after = nbt_min(r + 1, e->rows - 1);
        const float scale = 1 / (float)(after - before);
        nbt_ofdm_row slopes;
        for (size_t c = 0; c < COLUMNS; c++)
            slopes[c] = scale * (e->gains[after][c] - e->gains[before][c]);
        if (ramp * nbt_energy(slopes, COLUMNS) > NEGLIGIBLE * COLUMNS * e->row_noise[r]) {
            cancel_row(e, r, slopes);
            any = true;
        }
    }
    return any;
}

static void fill_gains(nbt_ofdm_estimator* e)
{
    for (size_t r = 0; r < e->rows; r++)
        nbt_ofdm_paths_sum(&e->paths, r, NBT_OFDM_WHOLE_ROW, e->gains[r]);
}

void nbt_ofdm_estimate_cells(nbt_ofdm_estimator* estimator)
{
    nbt_ofdm_estimator* e = estimator;
    fill_gains(e);
    if (cancel_leakage(e)) {
        refit(e);
        fill_gains(e);
    }
    measure_rows(e);
    measure_carriers(e);
}

void nbt_ofdm_estimate_again(nbt_ofdm_estimator* estimator)
{
    nbt_ofdm_estimator* e = estimator;
    cancel_leakage(e);
    measure_rows(e);
    measure_carriers(e);
    /* The decisions were made with the present gains, so the weights must stay. */
    weigh(e, true);
    for (nbt_ofdm_new_path found;; nbt_ofdm_paths_add(&e->paths, &found)) {
        nbt_ofdm_paths_fit(&e->paths);
        nbt_ofdm_paths_fit(&e->paths);
        if (!nbt_ofdm_paths_find(&e->paths, &found))
            break;
    }
    fill_gains(e);
    measure_rows(e);
    measure_carriers(e);
}
