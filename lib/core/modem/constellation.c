/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "constellation.h"

#include "base/integers.h"
#include "base/status.h"
#include "code/layout.h"

#include <math.h>
#include <string.h>

/* A square's positive levels, rising. Whole numbers, so that every platform agrees. */
static const struct {
    const char* name;
    unsigned bits;
    uint8_t levels[8];
} modulations[] = {{"bpsk", 1, {0}},
                   {"qpsk", 2, {1}},
                   {"8psk", 3, {0}},
                   {"16qam", 4, {1, 3}},
                   {"64qam", 6, {1, 3, 5, 7}},
                   {"256qam", 8, {1, 3, 5, 7, 9, 11, 13, 15}},
                   {"64qam-shaped", 6, {8, 25, 45, 78}},
                   {"256qam-shaped", 8, {8, 24, 41, 59, 78, 101, 129, 170}}};

const char* nbt_modulation_name(size_t index)
{
    return index < sizeof modulations / sizeof *modulations ? modulations[index].name
                                                            : NULL;
}

static unsigned gray(unsigned rank)
{
    return rank ^ rank >> 1;
}

static void gray_square(const uint8_t* positive, unsigned bits, nbt_complex* points)
{
    const unsigned half = 1u << (bits / 2 - 1);
    float level[16] = {0};
    for (unsigned j = 0; j < half; j++) {
        level[gray(half - 1 - j)] = positive[j];
        level[gray(half + j)] = -(float)positive[j];
    }
    for (unsigned label = 0; label < 1u << bits; label++)
        points[label] = (nbt_complex){level[nbt_axis_label(label, 2, 0)],
                                      level[nbt_axis_label(label, 2, 1)]};
}

static void gray_ring(unsigned bits, nbt_complex* points)
{
    const float r = 0.70710678f;
    const nbt_complex eighths[] = {{1, 0},  {r, r},   {0, 1},  {-r, r},
                                   {-1, 0}, {-r, -r}, {0, -1}, {r, -r}};
    for (unsigned j = 0; j < 1u << bits; j++)
        points[gray(j)] = eighths[j << (3 - bits)];
}

static void find_axes(nbt_modem* modem)
{
    const unsigned count = 1u << modem->bits;
    for (unsigned label = 0; label < count; label++) {
        modem->in_phase[label] = (uint8_t)nbt_axis_label(label, 2, 0);
        modem->quadrature[label] = (uint8_t)nbt_axis_label(label, 2, 1);
        modem->levels[modem->in_phase[label]] = modem->points[label].re;
    }
    modem->square = modem->bits % 2 == 0;
    for (unsigned label = 0; label < count; label++)
        modem->square &=
            modem->points[label].re == modem->levels[modem->in_phase[label]] &&
            modem->points[label].im == modem->levels[modem->quadrature[label]];
    if (modem->square && modem->bits == modem->symbol_bits) {
        modem->axes = 2;
        memcpy(modem->parity_axis.levels, modem->levels,
               sizeof modem->parity_axis.levels);
    }
}

static nbt_status refuse_shaped(const nbt_code* code, const char* other, nbt_error* error)
{
    if (!nbt_is_shaped(&code->description))
        return NBT_OK;
    return NBT_REFUSE(error,
                      "a shaped code has its own points; for %.40s, give it a rate in "
                      "place of bits",
                      other);
}

nbt_status nbt_modem_from_points(nbt_modem** modem, const nbt_code* code,
                                 const nbt_complex* points, size_t count,
                                 nbt_error* error)
{
    NBT_REQUIRE(error, modem);
    *modem = NULL;
    NBT_REQUIRE(error, code);
    NBT_TRY(refuse_shaped(code, "other points", error));
    if (count < 2 || count > NBT_MAX_POINTS || (count & (count - 1)))
        return NBT_REFUSE(
            error, "a constellation has a power of two of points, from 2 to %d, not %zu",
            NBT_MAX_POINTS, count);
    NBT_REQUIRE(error, points);
    double energy = 0;
    bool distinct = false;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(points[i].re) || !isfinite(points[i].im))
            return NBT_REFUSE(error, "point %zu of the constellation is not finite", i);
        energy +=
            (double)points[i].re * points[i].re + (double)points[i].im * points[i].im;
        distinct |= points[i].re != points[0].re || points[i].im != points[0].im;
    }
    if (!distinct)
        return NBT_REFUSE(error, "the constellation's points are all the same");

    nbt_arena arena = {0};
    nbt_modem* self = NBT_TAKE(&arena, nbt_modem, 1);
    nbt_complex* scaled = NBT_TAKE(&arena, nbt_complex, count);
    if (arena.failed) {
        nbt_arena_free(&arena);
        return NBT_OUT_OF_MEMORY(error);
    }
    const double rms = sqrt(energy / (double)count);
    for (size_t i = 0; i < count; i++)
        scaled[i] =
            (nbt_complex){(float)(points[i].re / rms), (float)(points[i].im / rms)};
    self->arena = arena;
    self->name = "custom";
    self->parity_points = self->points = scaled;
    self->bits = (unsigned)__builtin_ctzll(count);
    self->symbol_bits = nbt_code_description(code)->component.field_bits;
    self->interleaved = self->symbol_bits == 1 && self->bits > 2;
    for (size_t i = 0; i < count; i++)
        self->has_origin |= scaled[i].re == 0 && scaled[i].im == 0;
    find_axes(self);
    nbt_plan_terms(self);
    nbt_tabulate_noise(self);
    *modem = self;
    return NBT_OK;
}

nbt_status nbt_modem_create(nbt_modem** modem, const nbt_code* code,
                            const char* modulation, nbt_error* error)
{
    NBT_REQUIRE(error, modem);
    *modem = NULL;
    NBT_REQUIRE(error, code);
    if (!modulation || !*modulation)
        modulation = nbt_code_description(code)->modulation;
    if (nbt_is_shaped(&code->description) && !strcmp(modulation, NBT_SHAPED))
        return nbt_shaped_modem(modem, code, error);
    NBT_TRY(refuse_shaped(code, modulation, error));
    size_t i = 0;
    NBT_TRY(nbt_find_choice("modulation", modulation, nbt_modulation_name, &i, error));
    nbt_complex points[256] = {{0, 0}};
    if (modulations[i].bits % 2)
        gray_ring(modulations[i].bits, points);
    else
        gray_square(modulations[i].levels, modulations[i].bits, points);
    NBT_TRY(nbt_modem_from_points(modem, code, points, (size_t)1 << modulations[i].bits,
                                  error));
    (*modem)->name = modulations[i].name;
    return NBT_OK;
}

void nbt_modem_destroy(nbt_modem* modem)
{
    if (modem)
        nbt_arena_free(&modem->arena);
}

const char* nbt_modem_name(const nbt_modem* modem)
{
    return modem ? modem->name : NULL;
}
unsigned nbt_modem_bits(const nbt_modem* modem)
{
    return modem ? modem->bits : 0;
}
const nbt_complex* nbt_modem_points(const nbt_modem* modem)
{
    return modem ? modem->points : NULL;
}

size_t nbt_modem_shaped_symbols(const nbt_modem* modem)
{
    return modem ? modem->shaped_symbols : 0;
}
const float* nbt_modem_probabilities(const nbt_modem* modem)
{
    return modem ? modem->probabilities : NULL;
}
const nbt_complex* nbt_modem_parity_points(const nbt_modem* modem)
{
    return modem ? modem->parity_points : NULL;
}

size_t nbt_modem_samples(const nbt_modem* modem, size_t symbols)
{
    if (!modem)
        return 0;
    if (symbols > (SIZE_MAX - modem->bits) / modem->symbol_bits)
        return SIZE_MAX;
    return nbt_ceil_div(symbols * modem->symbol_bits, modem->bits);
}

nbt_status nbt_check_modem(const nbt_modem* modem, const nbt_code* code, nbt_error* error)
{
    if (1u << modem->symbol_bits != nbt_code_q(code))
        return NBT_REFUSE(error, "the modem is for GF(%u), but the code is over GF(%u)",
                          1u << modem->symbol_bits, nbt_code_q(code));
    if (modem->shaped_symbols != code->matcher.words)
        return NBT_REFUSE(error,
                          "the modem is for a code with %zu shaped symbols, but this one "
                          "has %zu",
                          modem->shaped_symbols, code->matcher.words);
    return NBT_OK;
}

size_t nbt_modem_step(const nbt_modem* modem, size_t count)
{
    return modem->interleaved ? nbt_golden_step(count) : 1;
}
