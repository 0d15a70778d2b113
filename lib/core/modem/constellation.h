/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem's points, and how symbols are cut into their labels. */
#ifndef NBTURBO_MODEM_CONSTELLATION_H
#define NBTURBO_MODEM_CONSTELLATION_H

#include "base/arena.h"
#include "base/integers.h"
#include "costs.h"

enum { NBT_MAX_LABEL_BITS = 12, NBT_MAX_LEVELS = 64, NBT_NOISE_GRID = 48 };
enum { NBT_MAX_TERMS = 8, NBT_TERM_ENTRIES = 16 };

enum { NBT_AXIS_LEVELS = 2 * NBT_SHAPED_LEVELS };

/* One axis of the symbols that have whole axes to themselves, by its own label. */
typedef struct {
    float levels[NBT_AXIS_LEVELS];
    float priors[NBT_AXIS_LEVELS]; /* -ln of the probability, less the least */
} nbt_axis;

struct nbt_modem {
    nbt_arena arena;
    const char* name;
    unsigned bits;        /* of a label */
    unsigned symbol_bits; /* of the code's field */
    bool interleaved;     /* the bits of a binary code are spread over the samples */
    nbt_complex* points;
    bool has_origin; /* 0 is one of the points */
    /* A square takes I from a label's even bits and Q from its odd ones. */
    bool square;
    float levels[NBT_MAX_LEVELS];       /* by an axis's own label */
    uint8_t in_phase[NBT_MAX_POINTS];   /* [label] */
    uint8_t quadrature[NBT_MAX_POINTS]; /* [label] */
    /* A symbol's cost as a sum of terms (demapper.h); 0 terms if it is none. */
    unsigned terms;
    uint8_t term_entries[NBT_MAX_TERMS][NBT_MAX_Q];
    /* ln of the mean squared distance to the nearest point, on a grid of noise powers */
    float nearest_curve[NBT_NOISE_GRID];
    /* A symbol is a square's point (2), a level on one axis (1), or neither (0). */
    unsigned axes;
    nbt_axis word_axis, parity_axis;
    /* As in <nbturbo/modem.h>. With shaping, `levels` and the curve are the words'. */
    size_t shaped_symbols;
    const float* probabilities;
    const nbt_complex* parity_points;
};

static inline const nbt_axis* nbt_axis_at(const nbt_modem* modem, size_t place)
{
    return place < modem->shaped_symbols ? &modem->word_axis : &modem->parity_axis;
}

/* shaped.c: the modem of a shaped code. */
nbt_status nbt_shaped_modem(nbt_modem** modem, const nbt_code* code, nbt_error* error);

/* Refuses a modem that was made for another field, or another shaping. */
nbt_status nbt_check_modem(const nbt_modem* modem, const nbt_code* code,
                           nbt_error* error);

/* mapper.c: refuses a place past any frame. */
nbt_status nbt_check_start(size_t start, nbt_error* error);

/* Binary codes on more than two bits a sample: label bit j of a frame of `count` bits
 * carries coded bit (j x step) mod count. Otherwise the step is 1. */
size_t nbt_modem_step(const nbt_modem* modem, size_t count);

/* Such a sample's bits are then rotated right by this many places, drawn from its
 * number; otherwise by 0. At some lengths the step alone puts long runs of coded bits
 * into the labels' weakest places. */
static inline unsigned nbt_modem_turn(const nbt_modem* modem, uint64_t sample)
{
    return modem->interleaved ? nbt_draw_below(&sample, modem->bits) : 0;
}

/* terms.c: fills terms and term_entries. */
void nbt_plan_terms(nbt_modem* modem);

/* noise.c: fills nearest_curve. */
void nbt_tabulate_noise(nbt_modem* modem);

/* noise.c: the same for a shaped modem, whose levels have these probabilities. */
void nbt_tabulate_shaped_noise(nbt_modem* modem, const float* probabilities);

#endif
