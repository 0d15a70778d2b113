/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One least-squares fit undoes every linear fault: echoes, what is left of the timing
 * error, DC and IQ images. Each term fitted to r references adds 1 / r to the noise, so a
 * term is used only if it explains clearly more than that. */
#include "link/window.h"

#include <math.h>
#include <string.h>

/* The terms after the taps. The receiver's faults sit at its own zero frequency, which
 * has been moved; the transmitter's follow the carrier. */
enum {
    MAIN_TAP = NBT_LATE_TAPS,
    DELAY = NBT_TAPS,
    RECEIVER_DC,
    TRANSMITTER_DC,
    DRIFT, /* from here on, products of those before */
    RECEIVER_IMAGE,
    TRANSMITTER_IMAGE,
    GOAL /* what they are fitted to */
};
_Static_assert(GOAL == (int)NBT_TERMS, "the window has a row for each term");

/* A term must explain this many times the noise of one symbol; 3% of idle ones do. */
static const double SIGNIFICANT = 3.5;

/* A term that is a product, at the symbols `places`, or for NULL at all of them. */
static void multiply_out(const nbt_window* w, size_t term,
                         const nbt_cf* const factors[DRIFT], const uint16_t* places,
                         nbt_cf* out)
{
    const size_t count = places ? w->trusted_count : w->count;
    if (term == DRIFT) {
        const float step = 2 / (float)w->count;
        for (int i = 0; i < (int)count; i++)
            out[i] = factors[DELAY][i] * ((float)(places ? places[i] : i) * step - 1);
        return;
    }
    const nbt_cf* tone = factors[term == RECEIVER_IMAGE ? RECEIVER_DC : TRANSMITTER_DC];
    nbt_multiply(out, tone, tone, count);
    nbt_multiply_conjugate(out, out, factors[MAIN_TAP], count);
}

static void list_factors(nbt_window* w, const nbt_cf* factors[DRIFT])
{
    const double count = (double)w->count;
    const double stretch = (nbt_timing_at(w, count) - nbt_timing_at(w, 0)) / (2 * count);
    nbt_tone(w->tone, -w->lock.frequency * (1 + stretch), w->count);
    for (size_t tap = 0; tap < NBT_TAPS; tap++)
        factors[tap] = w->padded + tap;
    factors[DELAY] = w->derivative;
    factors[RECEIVER_DC] = w->tone;
    factors[TRANSMITTER_DC] = w->carrier;
}

static void pick_trusted(const nbt_window* w, const nbt_cf* values, nbt_cf* row)
{
    memcpy(row, values, w->context * sizeof *row);
    for (size_t i = w->context; i < w->trusted_count; i++)
        row[i] = values[w->trusted[i]];
}

/* Fills `rows` with the terms and the goal at the trusted symbols, weighted. */
static void gather(nbt_window* w, const nbt_cf* const factors[DRIFT])
{
    const nbt_cf* picked[DRIFT];
    for (size_t j = 0; j < DRIFT; j++) {
        pick_trusted(w, factors[j], w->rows[j]);
        picked[j] = w->rows[j];
    }
    for (size_t j = DRIFT; j < GOAL; j++)
        multiply_out(w, j, picked, w->trusted, w->rows[j]);
    pick_trusted(w, w->reference, w->rows[GOAL]);
    nbt_multiply(w->rows[GOAL], w->rows[GOAL], picked[TRANSMITTER_DC], w->trusted_count);
    for (size_t j = 0; j < GOAL; j++)
        nbt_scale(w->rows[j] + w->known_count, w->trust,
                  w->trusted_count - w->known_count);
}

/* A Cholesky factorisation of the normal equations that takes the best term next. */
typedef struct {
    double complex factor[NBT_TERMS][NBT_TERMS]; /* [term][step] */
    double complex projection[NBT_TERMS];        /* [step] */
    size_t order[NBT_TERMS], steps;
    double left; /* of the error after the first step */
    /* Of each term's part that the chosen ones do not span: */
    double energy[NBT_TERMS];
    double complex match[NBT_TERMS];
} selection;

static void choose(selection* s, const nbt_window* w, size_t rows, size_t term)
{
    const size_t step = s->steps++;
    const double length = sqrt(s->energy[term]);
    s->order[step] = term;
    s->projection[step] = s->match[term] / length;
    s->factor[term][step] = length;
    s->energy[term] = 0;
    for (size_t j = 0; j < NBT_TERMS; j++) {
        if (s->energy[j] <= 0)
            continue;
        double complex overlap = nbt_correlate(w->rows[term], w->rows[j], rows);
        for (size_t i = 0; i < step; i++)
            overlap -= s->factor[j][i] * conj(s->factor[term][i]);
        overlap /= length;
        s->factor[j][step] = overlap;
        s->energy[j] -= creal(overlap * conj(overlap));
        s->match[j] -= overlap * s->projection[step];
    }
}

static void select_terms(selection* s, const nbt_window* w, size_t rows)
{
    for (size_t j = 0; j < NBT_TERMS; j++) {
        s->energy[j] = nbt_energy(w->rows[j], rows);
        s->match[j] = nbt_correlate(w->rows[GOAL], w->rows[j], rows);
    }
    /* Below these, sums of floats are rounding alone. */
    double residual = nbt_energy(w->rows[GOAL], rows);
    const double least_residual = 1e-5 * residual,
                 least_energy = 1e-3 * (double)w->context;
    for (double first = 0;;) {
        size_t best = NBT_TERMS;
        double most = SIGNIFICANT * residual / (double)rows;
        for (size_t j = 0; j < NBT_TERMS; j++) {
            if (!(s->energy[j] > least_energy))
                continue;
            const double explained =
                creal(s->match[j] * conj(s->match[j])) / s->energy[j];
            if (explained > most) {
                most = explained;
                best = j;
            }
        }
        if (best == NBT_TERMS)
            return;
        choose(s, w, rows, best);
        residual = fmax(residual - most, least_residual);
        first = fmax(first, residual);
        s->left = residual / first;
    }
}

float nbt_fit_equaliser(nbt_window* window)
{
    nbt_window* w = window;
    const nbt_cf* factors[DRIFT];
    list_factors(w, factors);
    gather(w, factors);
    selection s = {.left = 1};
    select_terms(&s, w, w->trusted_count);

    memset(w->equalised, 0, w->count * sizeof(nbt_cf));
    double complex weights[NBT_TERMS];
    for (size_t step = s.steps; step-- > 0;) {
        double complex rest = s.projection[step];
        for (size_t later = step + 1; later < s.steps; later++)
            rest -= conj(s.factor[s.order[later]][step]) * weights[later];
        weights[step] = rest / creal(s.factor[s.order[step]][step]);
        const size_t term = s.order[step];
        if (term >= DRIFT)
            multiply_out(w, term, factors, NULL, w->rows[GOAL]);
        nbt_add_scaled(w->equalised, term < DRIFT ? factors[term] : w->rows[GOAL],
                       (nbt_cf)weights[step], w->count);
    }
    return (float)s.left;
}
