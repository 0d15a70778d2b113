/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/classic/equaliser.h"

#include "dsp/least_squares.h"

#include <string.h>

enum {
    LATE_TAPS = NBT_CLASSIC_EQUALISER_REACH,
    EARLY_TAPS = 3, /* against echoes before the main path */
    TAPS = LATE_TAPS + 1 + EARLY_TAPS
};

/* The terms after the taps. The receiver's faults sit at its own zero frequency, which
 * has been moved; the transmitter's follow the carrier. */
enum {
    MAIN_TAP = LATE_TAPS,
    DELAY = TAPS,
    RECEIVER_DC,
    TRANSMITTER_DC,
    DRIFT, /* from here on, products of those before */
    RECEIVER_IMAGE,
    TRANSMITTER_IMAGE,
    TERMS,
    GOAL = TERMS /* what they are fitted to */
};

/* A term with less energy for each symbol of the context is rounding alone. */
static const double LEAST_ENERGY = 1e-3;

void nbt_classic_equaliser_init(nbt_classic_equaliser* equaliser, nbt_arena* arena,
                                size_t capacity)
{
    equaliser->capacity = capacity;
    equaliser->output = NBT_TAKE(arena, nbt_cf, capacity);
    equaliser->tone = NBT_TAKE(arena, nbt_cf, capacity);
    equaliser->rows = NBT_TAKE(arena, nbt_cf, (TERMS + 1) * capacity);
}

static nbt_cf* row_of(const nbt_classic_equaliser* e, size_t term)
{
    return e->rows + term * e->capacity;
}

/* A term that is a product, at the symbols `places`, or for NULL at all of them. */
static void multiply_out(const nbt_classic_references* r, size_t term,
                         const nbt_cf* const factors[DRIFT], const uint32_t* places,
                         nbt_cf* out)
{
    const size_t count = places ? r->place_count : r->count;
    if (term == DRIFT) {
        const float step = 2 / (float)r->count;
        for (int i = 0; i < (int)count; i++)
            out[i] =
                factors[DELAY][i] * ((float)(places ? (int)places[i] : i) * step - 1);
        return;
    }
    const nbt_cf* tone = factors[term == RECEIVER_IMAGE ? RECEIVER_DC : TRANSMITTER_DC];
    nbt_multiply(out, tone, tone, count);
    nbt_multiply_conjugate(out, out, factors[MAIN_TAP], count);
}

static void list_factors(nbt_classic_equaliser* e,
                         const nbt_classic_equaliser_input* input, size_t count,
                         const nbt_cf* factors[DRIFT])
{
    nbt_tone(e->tone, input->dc_frequency, count);
    for (size_t tap = 0; tap < TAPS; tap++)
        factors[tap] = input->symbols - MAIN_TAP + tap;
    factors[DELAY] = input->derivative;
    factors[RECEIVER_DC] = e->tone;
    factors[TRANSMITTER_DC] = input->carrier;
}

static void pick_places(const nbt_classic_references* r, const nbt_cf* values,
                        nbt_cf* row)
{
    memcpy(row, values, r->context * sizeof *row);
    for (size_t i = r->context; i < r->place_count; i++)
        row[i] = values[r->places[i]];
}

/* Fills `rows` with the terms and the goal at the references' places, weighted. */
static void gather(nbt_classic_equaliser* e, const nbt_classic_references* r,
                   const nbt_cf* const factors[DRIFT])
{
    const nbt_cf* picked[DRIFT];
    for (size_t j = 0; j < DRIFT; j++) {
        pick_places(r, factors[j], row_of(e, j));
        picked[j] = row_of(e, j);
    }
    for (size_t j = DRIFT; j < GOAL; j++)
        multiply_out(r, j, picked, r->places, row_of(e, j));
    pick_places(r, r->values, row_of(e, GOAL));
    nbt_multiply(row_of(e, GOAL), row_of(e, GOAL), picked[TRANSMITTER_DC],
                 r->place_count);
    for (size_t j = 0; j < GOAL; j++)
        nbt_scale(row_of(e, j) + r->known_count, r->trust,
                  r->place_count - r->known_count);
}

float nbt_classic_equaliser_fit(nbt_classic_equaliser* equaliser,
                                const nbt_classic_references* references,
                                const nbt_classic_equaliser_input* input)
{
    nbt_classic_equaliser* e = equaliser;
    const nbt_classic_references* r = references;
    const nbt_cf* factors[DRIFT];
    list_factors(e, input, r->count, factors);
    gather(e, r, factors);
    const nbt_fit fit = nbt_fit_terms(
        &(nbt_least_squares){.rows = e->rows,
                             .stride = e->capacity,
                             .terms = TERMS,
                             .count = r->place_count,
                             .least_energy = LEAST_ENERGY * (double)r->context});

    memset(e->output, 0, r->count * sizeof(nbt_cf));
    for (size_t i = fit.count; i-- > 0;) {
        const size_t term = fit.terms[i];
        if (term >= DRIFT)
            multiply_out(r, term, factors, NULL, row_of(e, GOAL));
        nbt_add_scaled(e->output, term < DRIFT ? factors[term] : row_of(e, GOAL),
                       fit.weights[i], r->count);
    }
    return fit.count ? (float)(fit.errors[fit.count] / fit.errors[1]) : 1;
}
