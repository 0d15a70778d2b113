/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One least-squares fit undoes every linear fault: echoes, what is left of the timing
 * error, DC and IQ images. Each term fitted to r references adds 1 / r to the noise, so a
 * term is used only if it explains clearly more than that. */
#include "link/window.h"

#include <math.h>
#include <string.h>

enum { DRIFT, RECEIVER_DC, RECEIVER_IMAGE, TRANSMITTER_IMAGE, TARGET };
enum { GOAL = NBT_TERMS };

/* A term must explain this many times the noise of one symbol; 3% of idle ones do. */
static const double SIGNIFICANT = 3.5;

/* Points `terms` at each term's value for every symbol, and then at what they fit. */
static void list_terms(nbt_window* w, const nbt_cf* terms[NBT_TERMS + 1])
{
    const nbt_cf* y = nbt_window_filtered(w);
    const size_t count = w->count;
    for (int k = 0; k < (int)count; k++)
        w->terms[DRIFT][k] = w->derivative[k] * ((float)k * (2 / (float)count) - 1);

    /* The receiver's faults sit at its own zero frequency, which has been moved; the
     * transmitter's follow the carrier. */
    const double stretch =
        (nbt_timing_at(w, (double)count) - nbt_timing_at(w, 0)) / (2 * (double)count);
    nbt_tone(w->terms[RECEIVER_DC], 0, -w->lock.frequency * (1 + stretch), count);
    const nbt_cf* tones[] = {w->terms[RECEIVER_DC], w->carrier};
    for (size_t i = 0; i < 2; i++) {
        nbt_cf* image = w->terms[RECEIVER_IMAGE + i];
        nbt_multiply(image, tones[i], tones[i], count);
        nbt_multiply_conjugate(image, image, y, count);
    }
    nbt_multiply(w->terms[TARGET], w->reference, w->carrier, count);

    for (size_t tap = 0; tap < NBT_TAPS; tap++)
        *terms++ = w->padded + tap;
    *terms++ = w->derivative;
    *terms++ = w->carrier;
    for (size_t i = 0; i <= TARGET; i++)
        *terms++ = w->terms[i];
}

/* Keeps the symbols that have a reference, weighted, and returns how many. */
static size_t gather(nbt_window* w, const nbt_cf* const terms[NBT_TERMS + 1])
{
    const size_t rows = w->trusted_count;
    for (size_t j = 0; j <= GOAL; j++) {
        memcpy(w->rows[j], terms[j], w->context * sizeof(nbt_cf));
        for (size_t row = w->context; row < rows; row++) {
            const size_t k = w->trusted[row];
            w->rows[j][row] = terms[j][k] * (j == GOAL ? 1 : w->trust[k]);
        }
    }
    return rows;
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
    const nbt_cf* terms[NBT_TERMS + 1];
    list_terms(w, terms);
    selection s = {.left = 1};
    select_terms(&s, w, gather(w, terms));

    memset(w->equalised, 0, w->count * sizeof(nbt_cf));
    double complex weights[NBT_TERMS];
    for (size_t step = s.steps; step-- > 0;) {
        double complex rest = s.projection[step];
        for (size_t later = step + 1; later < s.steps; later++)
            rest -= conj(s.factor[s.order[later]][step]) * weights[later];
        weights[step] = rest / creal(s.factor[s.order[step]][step]);
        nbt_add_scaled(w->equalised, terms[s.order[step]], (nbt_cf)weights[step],
                       w->count);
    }
    return (float)s.left;
}
