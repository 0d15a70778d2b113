/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/ofdm/demodulator.h"

#include "base/integers.h"
#include "waveform/ofdm/search.h"
#include "waveform/ofdm/tracking.h"

#include <string.h>

enum {
    COLUMNS = NBT_OFDM_CARRIERS,
    WINDOW = NBT_OFDM_WINDOW,
    LENT_ROWS = NBT_OFDM_PREAMBLE_ROWS + NBT_OFDM_MAX_HEADER_ROWS,
    /* Samples read before the first row, so that even a header shows its carriers; and
     * after the last, in case it comes later than expected. At a burst's end that is less
     * than its tail, so that a packet needs no sample from beyond it. */
    LEAD = 256,
    SLACK = 96,
    LAST_SLACK = 10,
    /* Rows over which an unknown clock slips too little to spoil a fit. The rows taken
     * then grow so many times with each correction. */
    FIRST_ROWS = 48,
    GROWTH = 4,
    MAX_REPEATS = 2
};

/* Added to the square of a gain, so that a cell without one is an erasure. */
static const float LEAST_GAIN = 1e-12f;

static size_t first_row(const nbt_ofdm_segment* segment)
{
    return segment->row > LENT_ROWS ? segment->row - LENT_ROWS : 0;
}

static size_t end_row(const nbt_ofdm_segment* segment)
{
    return segment->row + nbt_ofdm_rows(segment->count);
}

nbt_ofdm_reach nbt_ofdm_segment_reach(const nbt_ofdm_segment* segment,
                                      const nbt_lock* lock)
{
    return (nbt_ofdm_reach){nbt_ofdm_row_start(lock, first_row(segment)) - LEAD,
                            nbt_ofdm_row_start(lock, end_row(segment)) +
                                (segment->last ? LAST_SLACK : SLACK)};
}

size_t nbt_ofdm_longest_reach(size_t samples)
{
    const nbt_lock slowest = {.offset = 1, .clock_offset = NBT_OFDM_MAX_CLOCK_OFFSET};
    return LEAD + SLACK +
           (size_t)nbt_ofdm_row_start(&slowest, LENT_ROWS + nbt_ofdm_rows(samples));
}

void nbt_ofdm_demodulator_init(nbt_ofdm_demodulator* demodulator, nbt_arena* arena,
                               const nbt_fft* fft, size_t most_samples)
{
    const size_t reach = nbt_ofdm_longest_reach(most_samples);
    *demodulator =
        (nbt_ofdm_demodulator){.samples = NBT_TAKE(arena, nbt_cf, most_samples),
                               .noise = NBT_TAKE(arena, float, most_samples),
                               .stream = NBT_TAKE(arena, nbt_cf, reach),
                               .time = NBT_TAKE(arena, nbt_cf, WINDOW),
                               .bins = NBT_TAKE(arena, nbt_cf, WINDOW)};
    nbt_ofdm_estimator_init(&demodulator->estimator, arena, fft,
                            LENT_ROWS + nbt_ofdm_rows(most_samples));
    nbt_ofdm_drift_init(&demodulator->drift, arena, fft,
                        LENT_ROWS + nbt_ofdm_rows(most_samples));
    nbt_tones_init(&demodulator->tones, arena, fft, reach);
}

/* Copies the segment's samples, cleaned and scaled so that cells have a power near 1.
 * Returns the power that a cell's 1 stands for. */
static float take_stream(nbt_ofdm_demodulator* d, const nbt_samples* samples)
{
    const size_t count = (size_t)(d->reach.end - d->reach.first);
    memcpy(d->stream, nbt_samples_at(samples, d->reach.first), count * sizeof(nbt_cf));
    if (!first_row(&d->segment))
        nbt_ofdm_blank_earlier(d->stream, LEAD);
    nbt_tones_remove(&d->tones, d->stream, count);
    const float power = nbt_energy(d->stream, count) / (float)count + 1e-30f;
    nbt_scale(d->stream, sqrtf(COLUMNS / power) / WINDOW, count);
    return power;
}

/* Removing a carrier takes a little of the signal, which spreads as a carrier would. */
static void mark_removals(nbt_ofdm_demodulator* d, const nbt_lock* lock)
{
    const double taken = 2. * WINDOW / NBT_TONE_MEMORY;
    const double frequency = nbt_ofdm_row_frequency(lock, d->segment.row);
    float* distortion = d->estimator.distortion;
    memset(distortion, 0, COLUMNS * sizeof *distortion);
    for (size_t i = 0; i < d->tones.count; i++) {
        const double centre =
            (d->tones.frequencies[i] - frequency / 2 + NBT_PI / 2) * COLUMNS / NBT_PI;
        for (size_t c = 0; c < COLUMNS; c++) {
            const double angle = NBT_PI * ((double)c - centre);
            distortion[c] += (float)(taken / (1 + angle * angle));
        }
    }
}

/* Cells that are known before decoding: pilots, padding and earlier data. */
static void mark_known(nbt_ofdm_demodulator* d)
{
    static const nbt_cf unknown[NBT_OFDM_ROW_DATA];
    const nbt_ofdm_segment* s = &d->segment;
    nbt_ofdm_estimator* e = &d->estimator;
    const size_t rows = end_row(s) - e->first;
    const size_t last_count = (s->count - 1) % NBT_OFDM_ROW_DATA + 1;
    memset(e->means, 0, rows * sizeof *e->means);
    memset(e->variances, 0, rows * sizeof *e->variances);
    const nbt_cf* earlier = s->earlier;
    for (size_t r = 0, row = e->first; r < rows; r++, row++) {
        const size_t count = r + 1 == rows ? last_count : NBT_OFDM_ROW_DATA;
        const bool known = row < NBT_OFDM_PREAMBLE_ROWS || (row < s->row && earlier);
        nbt_ofdm_slice slice = nbt_ofdm_pilot_slice(row);
        if (known || count < NBT_OFDM_ROW_DATA) {
            nbt_ofdm_row cells;
            const size_t taken =
                nbt_ofdm_fill_row(cells, row, known ? earlier : unknown, count);
            earlier = known && taken ? earlier + taken : earlier;
            nbt_ofdm_to_places(e->means[r], cells);
            slice = NBT_OFDM_WHOLE_ROW;
        } else {
            for (size_t i = slice.first; i < slice.end; i++)
                e->means[r][i] = 1;
        }
        e->paths.slices[r] = slice;
    }
}

/* A window's samples times `mixer`, with zeros for any that are out of reach. */
static void take_window(nbt_ofdm_demodulator* d, int64_t start, const nbt_cf* mixer)
{
    const int64_t first = start > d->reach.first ? start : d->reach.first;
    const int64_t end = start + WINDOW < d->reach.end ? start + WINDOW : d->reach.end;
    if (end - first < WINDOW)
        memset(d->time, 0, WINDOW * sizeof *d->time);
    if (first < end)
        nbt_multiply(d->time + (first - start), d->stream + (first - d->reach.first),
                     mixer + (first - start), (size_t)(end - first));
}

static void transform_rows(nbt_ofdm_demodulator* d, const nbt_lock* lock)
{
    nbt_ofdm_estimator* e = &d->estimator;
    nbt_cf mixer[WINDOW];
    for (size_t r = 0; r < e->rows; r++) {
        const double offset = nbt_ofdm_row_offset(lock, e->first + r),
                     whole = floor(offset);
        const double frequency = nbt_ofdm_row_frequency(lock, e->first + r);
        if (!r || lock->drift != 0)
            nbt_tone(mixer, -frequency / 2, WINDOW);
        take_window(d, lock->origin + (int64_t)whole + NBT_OFDM_WINDOW_START, mixer);
        nbt_fft_forward(e->paths.fft, d->time, d->bins, WINDOW);

        nbt_ofdm_row cells, factors;
        nbt_ofdm_from_bins(cells, d->bins, WINDOW);
        nbt_ofdm_delay_response(factors, NBT_OFDM_ADVANCE + (offset - whole) / 2);
        nbt_multiply_conjugate(cells, cells, factors, COLUMNS);
        nbt_ofdm_scrambler(factors, e->first + r);
        nbt_multiply_conjugate(cells, cells, factors, COLUMNS);
        /* The carrier's phase in the window's middle, less what the mixer has turned. */
        const double middle = (whole + NBT_OFDM_WINDOW_START + COLUMNS) / 2;
        const double phase = middle * (lock->frequency + lock->drift * middle / 2) -
                             frequency * COLUMNS / 2;
        const nbt_cf phasor = (nbt_cf)cexp(-I * phase);
        for (size_t c = 0; c < COLUMNS; c++)
            e->received[r][nbt_ofdm_place(c)] = nbt_times(cells[c], phasor);
    }
}

NBT_EVERY_WIDTH static void equalise_row(const nbt_ofdm_estimator* e, size_t r,
                                         nbt_cf* restrict samples, float* restrict noise)
{
    const nbt_cf *cells = e->cells[r], *gains = e->gains[r];
    const float level = e->row_noise[r], gain_error = e->gain_errors[r];
    for (size_t i = 0; i < COLUMNS; i++) {
        const float scale = 1 / (nbt_norm(gains[i]) + LEAST_GAIN);
        samples[i] = scale * nbt_times(cells[i], conjf(gains[i]));
        noise[i] = scale * (level * e->carrier_noise[i] + gain_error);
    }
}

static void equalise(nbt_ofdm_demodulator* d)
{
    const nbt_ofdm_estimator* e = &d->estimator;
    const float least = d->segment.least_noise;
    size_t i = 0;
    for (size_t row = d->segment.row; i < d->segment.count; row++) {
        nbt_ofdm_row samples;
        nbt_ofdm_real_row noise;
        equalise_row(e, row - e->first, samples, noise);
        for (size_t j = 0; j < NBT_OFDM_ROW_DATA && i < d->segment.count; j++, i++) {
            const size_t place = nbt_ofdm_place(nbt_ofdm_data_column(row, j));
            d->samples[i] = samples[place];
            d->noise[i] = noise[place] > least ? noise[place] : least;
        }
    }
    d->snr = fmaxf(e->power / e->noise, 1e-3f);
}

void nbt_ofdm_demodulate(nbt_ofdm_demodulator* demodulator, const nbt_samples* samples,
                         const nbt_ofdm_segment* segment, nbt_lock* lock)
{
    nbt_ofdm_demodulator* d = demodulator;
    nbt_ofdm_estimator* e = &d->estimator;
    d->segment = *segment;
    d->reach = nbt_ofdm_segment_reach(segment, lock);
    e->first = first_row(segment);
    const float unit = take_stream(d, samples);
    /* The frequency is best known where the last fit ended, or at the header. */
    nbt_ofdm_find_drift(
        &d->drift, &(nbt_samples){d->stream, d->reach.first, d->reach.end}, e->first,
        end_row(segment), e->first ? segment->row : NBT_OFDM_PREAMBLE_ROWS, lock);
    mark_removals(d, lock);
    mark_known(d);

    const nbt_lock prior = *lock;
    const size_t rows = end_row(segment) - e->first;
    e->rows = nbt_min(rows, FIRST_ROWS);
    for (unsigned repeats = 0;; e->rows = nbt_min(rows, GROWTH * e->rows)) {
        transform_rows(d, lock);
        e->expected_slip = (nbt_ofdm_slip){
            .rate = (prior.clock_offset - lock->clock_offset) * NBT_OFDM_PERIOD,
            .weight = pow(prior.clock_deviation * NBT_OFDM_PERIOD, -2)};
        nbt_ofdm_estimate(e);
        const bool moved = nbt_ofdm_track(lock, e);
        if (e->rows == rows && (!moved || repeats++ == MAX_REPEATS))
            break;
    }
    nbt_ofdm_estimate_cells(e);
    equalise(d);
    lock->snr = d->snr;
    lock->power = fmaxf(e->power * unit, 1e-30f);
}

void nbt_ofdm_refine(nbt_ofdm_demodulator* demodulator, const nbt_cf* means,
                     const float* variances)
{
    nbt_ofdm_demodulator* d = demodulator;
    nbt_ofdm_estimator* e = &d->estimator;
    size_t i = 0;
    for (size_t row = d->segment.row; i < d->segment.count; row++) {
        e->paths.slices[row - e->first] = NBT_OFDM_WHOLE_ROW;
        for (size_t j = 0; j < NBT_OFDM_ROW_DATA && i < d->segment.count; j++, i++) {
            const size_t place = nbt_ofdm_place(nbt_ofdm_data_column(row, j));
            e->means[row - e->first][place] = means[i];
            e->variances[row - e->first][place] = variances[i];
        }
    }
    nbt_ofdm_estimate_again(e);
    equalise(d);
}

size_t nbt_ofdm_heard_to(const nbt_ofdm_demodulator* demodulator)
{
    const nbt_ofdm_estimator* e = &demodulator->estimator;
    const float far_worse = 0.4f; /* of the mean Es/N0 of the rows */
    float mean = 0;
    for (size_t r = 0; r < e->rows; r++)
        mean += nbt_energy(e->gains[r], COLUMNS) / (e->row_noise[r] * (float)e->rows);
    size_t rows = e->rows;
    while (rows && nbt_energy(e->gains[rows - 1], COLUMNS) <
                       far_worse * mean * e->row_noise[rows - 1])
        rows--;
    return e->first + rows;
}
