/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/equaliser.h"

#include "base/integers.h"
#include "dsp/least_squares.h"

#include <string.h>

enum {
    EARLIER = NBT_SINGLE_EQUALISER_REACH, /* symbols whose echoes are taken out */
    LATER = 3,                            /* and against paths before the main one */
    /* The terms after those neighbours. */
    DELAY = EARLIER + LATER,
    DRIFT, /* of the delay */
    RECEIVER_DC,
    TRANSMITTER_DC,
    RECEIVER_IMAGE,
    TRANSMITTER_IMAGE,
    TERMS,
    ENOUGH_ROWS = 4096 /* with so many, a term adds 0.001 dB of noise */
};
_Static_assert(TERMS <= (int)NBT_MAX_TERMS, "the fit holds every term");

/* A term that adds less than this share of a DC's energy is rounding alone. On tune, both
 * ends' faults are the same terms. */
static const double LEAST_ENERGY = 1e-3;

void nbt_single_equaliser_init(nbt_single_equaliser* equaliser, nbt_arena* arena,
                               size_t capacity)
{
    const size_t rows = nbt_min(capacity, ENOUGH_ROWS);
    *equaliser =
        (nbt_single_equaliser){.dc = NBT_TAKE(arena, nbt_cf, capacity),
                               .rows = NBT_TAKE(arena, nbt_cf, (TERMS + 1) * rows),
                               .term = NBT_TAKE(arena, nbt_cf, capacity),
                               .correction = NBT_TAKE(arena, nbt_cf, capacity),
                               .most_rows = rows};
}

static ptrdiff_t neighbour(size_t term)
{
    return (ptrdiff_t)term - EARLIER + (term >= EARLIER);
}

/* The mirror image of the signal about a carrier. */
static inline nbt_cf image(nbt_cf received, nbt_cf carrier)
{
    return nbt_times(nbt_times(carrier, carrier), conjf(received)) *
           (1 / (nbt_norm(carrier) + 1e-12f));
}

static inline nbt_cf term_at(const nbt_single_equaliser* e, const nbt_single_signal* s,
                             size_t term, int k)
{
    switch (term) {
    case DELAY:
        return s->derivative[k];
    case DRIFT:
        return s->derivative[k] * ((float)k * (2 / (float)s->count) - 1);
    case RECEIVER_DC:
        return e->dc[k];
    case TRANSMITTER_DC:
        return s->gain[k];
    case RECEIVER_IMAGE:
        return image(s->received[k], e->dc[k]);
    case TRANSMITTER_IMAGE:
        return image(s->received[k], s->gain[k]);
    default:
        return s->received[k + neighbour(term)];
    }
}

/* Fills the terms' rows and the goal's, each value weighted to a noise of 1. */
static size_t gather(nbt_single_equaliser* e, const nbt_single_signal* s)
{
    const size_t step = nbt_ceil_div(s->place_count, e->most_rows);
    size_t count = 0;
    for (size_t i = 0; i < s->place_count; i += step, count++) {
        const size_t k = s->places[i];
        const float weight = sqrtf(s->trust[k] / s->noise[k]);
        nbt_cf* column = e->rows + count;
#pragma GCC unroll 16
        for (size_t term = 0; term < TERMS; term++)
            column[term * e->most_rows] = term_at(e, s, term, (int)k) * weight;
        column[TERMS * e->most_rows] = nbt_single_residual(s, k) * (weight / s->trust[k]);
    }
    return count;
}

NBT_EVERY_WIDTH static const nbt_cf* whole_term(const nbt_single_equaliser* e,
                                                const nbt_single_signal* s, size_t term)
{
    if (term < DELAY)
        return s->received + neighbour(term);
    nbt_cf* restrict out = e->term;
    const int count = (int)s->count;
#pragma GCC unroll 8
    for (size_t each = DELAY; each < TERMS; each++)
        for (int k = 0; each == term && k < count; k++)
            out[k] = term_at(e, s, each, k);
    return out;
}

float nbt_single_equalise(nbt_single_equaliser* equaliser, nbt_single_signal* signal)
{
    nbt_single_equaliser* e = equaliser;
    const size_t count = gather(e, signal);
    const float energy = nbt_energy(e->rows + RECEIVER_DC * e->most_rows, count);
    const nbt_least_squares problem = {.rows = e->rows,
                                       .stride = e->most_rows,
                                       .terms = TERMS,
                                       .count = count,
                                       .least_energy = LEAST_ENERGY * energy};
    const nbt_fit fit = nbt_fit_terms(&problem);
    if (!fit.count)
        return 1;
    memset(e->correction, 0, signal->count * sizeof *e->correction);
    for (size_t i = 0; i < fit.count; i++)
        nbt_add_scaled(e->correction, whole_term(e, signal, fit.terms[i]), fit.weights[i],
                       signal->count);
    nbt_add_scaled(signal->received, e->correction, -1, signal->count);
    return (float)(fit.errors[fit.count] / fit.errors[0]);
}
