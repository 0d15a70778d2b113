/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rows are made at four points a symbol, where their peaks show, and then interpolated.
 * Peaks are cut and the cuts filtered, several times over, so that the error stays on the
 * burst's own carriers (Armstrong, "Peak-to-average power reduction for OFDM by repeated
 * clipping and frequency domain filtering", 2002). */
#include "waveform/ofdm/modulator.h"

#include <stdint.h>
#include <string.h>

enum {
    POINTS = 4, /* a symbol */
    BODY = POINTS * NBT_OFDM_CARRIERS,
    GUARD = POINTS * NBT_OFDM_GUARD,
    TAPER = POINTS * NBT_OFDM_TAPER,
    PERIOD = GUARD + BODY,
    TAPS = 6, /* of Lagrange's interpolator, which errs by -70 dB */
    MAX_ROUNDS = 10
};

/* Filtering lets peaks grow again, so they are cut to this share of the limit, and the
 * cuts are made this much deeper. */
static const float CUT_LEVEL = 0.98f, CUT_DEPTH = 1.5f;
/* Between the points a peak is at most 1 / cos(pi / 8) higher; the rest is to spare. */
static const double OVERSHOOT = 1.1;

struct nbt_ofdm_modulator {
    const nbt_fft* fft;
    double step; /* points for each sample */
    float rise[TAPER];
    nbt_cf *bins, *body;

    nbt_ofdm_burst burst;
    float limit; /* on a point's magnitude, where the mean power is 1 */
    size_t next_row;
    nbt_cf fading[TAPER];           /* the end of the row before that */
    nbt_cf line[TAPS - 1 + PERIOD]; /* the points just before its start */
};

nbt_ofdm_modulator* nbt_ofdm_modulator_create(nbt_arena* arena, const nbt_fft* fft,
                                              double sps)
{
    nbt_ofdm_modulator* m = NBT_TAKE(arena, nbt_ofdm_modulator, 1);
    if (!m)
        return NULL;
    m->fft = fft;
    m->step = POINTS / sps;
    m->bins = NBT_TAKE(arena, nbt_cf, BODY);
    m->body = NBT_TAKE(arena, nbt_cf, BODY);
    for (size_t i = 0; i < TAPER; i++)
        m->rise[i] = (float)(1 - cos(NBT_PI * (double)i / TAPER)) / 2;
    return arena->failed ? NULL : m;
}

size_t nbt_ofdm_modulator_start(nbt_ofdm_modulator* modulator, nbt_ofdm_burst* burst)
{
    nbt_ofdm_modulator* m = modulator;
    m->limit = (float)pow(10, burst->peak_db / 20);
    burst->level = fmin(burst->level, 1 / (OVERSHOOT * m->limit));
    m->burst = *burst;
    m->next_row = 0;
    memset(m->fading, 0, sizeof m->fading);
    memset(m->line, 0, sizeof m->line);
    return (size_t)ceil((double)(burst->rows * PERIOD + (size_t)POINTS * NBT_OFDM_TAIL) /
                        m->step);
}

NBT_EVERY_WIDTH static size_t count_above(const nbt_cf* body, float limit)
{
    unsigned count = 0;
    for (size_t i = 0; i < BODY; i++)
        count += nbt_norm(body[i]) > limit * limit;
    return count;
}

static void cut_peaks(nbt_cf* body, float level)
{
    for (size_t i = 0; i < BODY; i++)
        if (nbt_norm(body[i]) > level * level)
            body[i] *= 1 - CUT_DEPTH * (1 - level / sqrtf(nbt_norm(body[i])));
}

/* The row's body, with the cells' own power and no point above the limit. */
static void make_body(nbt_ofdm_modulator* m, nbt_cf* cells)
{
    const float power = nbt_energy(cells, NBT_OFDM_CARRIERS) / NBT_OFDM_CARRIERS;
    for (unsigned round = 0;; round++) {
        nbt_scale(cells, sqrtf(power / nbt_energy(cells, NBT_OFDM_CARRIERS)),
                  NBT_OFDM_CARRIERS);
        nbt_ofdm_to_bins(m->bins, BODY, cells);
        nbt_fft_backward(m->fft, m->bins, m->body, BODY);
        if (!count_above(m->body, m->limit))
            return;
        if (round == MAX_ROUNDS)
            break;
        cut_peaks(m->body, CUT_LEVEL * m->limit);
        nbt_fft_forward(m->fft, m->body, m->bins, BODY);
        nbt_ofdm_from_bins(cells, m->bins, BODY);
    }
    float peak = 0;
    for (size_t i = 0; i < BODY; i++)
        peak = fmaxf(peak, nbt_norm(m->body[i]));
    nbt_scale(m->body, m->limit / sqrtf(peak), BODY);
}

static void add_row(nbt_ofdm_modulator* m)
{
    if (m->next_row < m->burst.rows) {
        nbt_cf cells[NBT_OFDM_CARRIERS], factors[NBT_OFDM_CARRIERS];
        m->burst.source(m->burst.context, m->next_row, cells);
        nbt_ofdm_scrambler(factors, m->next_row);
        nbt_multiply(cells, cells, factors, NBT_OFDM_CARRIERS);
        make_body(m, cells);
    } else {
        memset(m->body, 0, BODY * sizeof *m->body);
    }
    m->next_row++;

    nbt_cf* row = m->line + TAPS - 1;
    memcpy(m->line, m->line + PERIOD, (TAPS - 1) * sizeof *row);
    memcpy(row, m->body + BODY - GUARD, GUARD * sizeof *row);
    memcpy(row + GUARD, m->body, BODY * sizeof *row);
    for (size_t i = 0; i < TAPER; i++) {
        row[i] = m->rise[i] * row[i] + (1 - m->rise[i]) * m->fading[i];
        m->fading[i] = m->body[i];
    }
}

/* The value at x, from 0 to 1, among points at -2, -1, ... 3. */
static nbt_cf interpolate(const nbt_cf* points, float x)
{
    const float outer = (x + 2) * (x - 3), middle = (x + 1) * (x - 2),
                inner = x * (x - 1);
    return middle * inner / 120 * ((x + 2) * points[5] - (x - 3) * points[0]) +
           outer * inner / 24 * ((x - 2) * points[1] - (x + 1) * points[4]) +
           outer * middle / 12 * (x * points[3] - (x - 1) * points[2]);
}

void nbt_ofdm_modulate(nbt_ofdm_modulator* modulator, size_t first, size_t count,
                       nbt_cf* samples)
{
    nbt_ofdm_modulator* m = modulator;
    for (size_t i = 0; i < count; i++) {
        const double time = (double)(first + i) * m->step;
        const int64_t point = (int64_t)time;
        const size_t last = (size_t)point + TAPS / 2;
        while (last >= m->next_row * PERIOD)
            add_row(m);
        samples[i] = (float)m->burst.level *
                     interpolate(m->line + (last + PERIOD - m->next_row * PERIOD),
                                 (float)(time - (double)point));
    }
}
