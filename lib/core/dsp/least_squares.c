/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A Cholesky factorisation of the normal equations that takes the best term next. */
#include "dsp/least_squares.h"

/* A term must explain this many times the noise of one value; 3% of idle ones do. */
static const double SIGNIFICANT = 3.5;

/* Below this share of the goal's energy, sums of floats are rounding alone. */
static const double LEAST_RESIDUAL = 1e-5;

typedef struct {
    double complex factor[NBT_MAX_TERMS][NBT_MAX_TERMS]; /* [term][step] */
    double complex projection[NBT_MAX_TERMS];            /* [step] */
    /* Of each term's part that the chosen ones do not span: */
    double energy[NBT_MAX_TERMS];
    double complex match[NBT_MAX_TERMS];
} selection;

static const nbt_cf* row(const nbt_least_squares* p, size_t term)
{
    return p->rows + term * p->stride;
}

static void choose(selection* s, const nbt_least_squares* p, size_t step, size_t term)
{
    const double length = sqrt(s->energy[term]);
    s->projection[step] = s->match[term] / length;
    s->factor[term][step] = length;
    s->energy[term] = 0;
    for (size_t j = 0; j < p->terms; j++) {
        if (s->energy[j] <= 0)
            continue;
        double complex overlap = nbt_correlate(row(p, term), row(p, j), p->count);
        for (size_t i = 0; i < step; i++)
            overlap -= s->factor[j][i] * conj(s->factor[term][i]);
        overlap /= length;
        s->factor[j][step] = overlap;
        s->energy[j] -= creal(overlap * conj(overlap));
        s->match[j] -= overlap * s->projection[step];
    }
}

static void select_terms(selection* s, const nbt_least_squares* p, nbt_fit* fit)
{
    for (size_t j = 0; j < p->terms; j++) {
        s->energy[j] = nbt_energy(row(p, j), p->count);
        s->match[j] = nbt_correlate(row(p, p->terms), row(p, j), p->count);
    }
    double error = fit->errors[0] = nbt_energy(row(p, p->terms), p->count);
    for (;;) {
        size_t best = p->terms;
        double most = SIGNIFICANT * error / (double)p->count;
        for (size_t j = 0; j < p->terms; j++) {
            if (!(s->energy[j] > p->least_energy))
                continue;
            const double explained =
                creal(s->match[j] * conj(s->match[j])) / s->energy[j];
            if (explained > most) {
                most = explained;
                best = j;
            }
        }
        if (best == p->terms)
            return;
        choose(s, p, fit->count, best);
        error = fmax(error - most, LEAST_RESIDUAL * fit->errors[0]);
        fit->terms[fit->count++] = best;
        fit->errors[fit->count] = error;
    }
}

nbt_fit nbt_fit_terms(const nbt_least_squares* problem)
{
    selection s;
    nbt_fit fit = {0};
    select_terms(&s, problem, &fit);
    double complex weights[NBT_MAX_TERMS];
    for (size_t step = fit.count; step-- > 0;) {
        double complex rest = s.projection[step];
        for (size_t later = step + 1; later < fit.count; later++)
            rest -= conj(s.factor[fit.terms[later]][step]) * weights[later];
        weights[step] = rest / creal(s.factor[fit.terms[step]][step]);
        fit.weights[step] = (nbt_cf)weights[step];
    }
    return fit;
}
