/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/status.h"
#include "constellation.h"

static nbt_status check_symbols(const uint8_t* symbols, size_t count, unsigned bits,
                                nbt_error* error)
{
    uint8_t any = 0;
    for (size_t i = 0; i < count; i++)
        any |= symbols[i];
    for (size_t i = 0; any >> bits && i < count; i++)
        if (symbols[i] >> bits)
            return NBT_REFUSE(error, "symbol %zu is %u, but GF(%u) ends at %u", i,
                              symbols[i], 1u << bits, (1u << bits) - 1);
    return NBT_OK;
}

static nbt_complex point_of(const nbt_modem* modem, size_t sample, uint32_t bits)
{
    const unsigned mask = (1u << modem->bits) - 1, label = bits & mask;
    const unsigned twice = label << modem->bits | label;
    return modem->points[twice >> nbt_modem_turn(modem, sample) & mask];
}

nbt_status nbt_check_start(size_t start, nbt_error* error)
{
    if (start > NBT_MAX_SYMBOLS)
        return NBT_REFUSE(error, "start %zu passes the limit of %d symbols a frame",
                          start, NBT_MAX_SYMBOLS);
    return NBT_OK;
}

nbt_status nbt_map(const nbt_modem* modem, const uint8_t* symbols, size_t count,
                   nbt_complex* samples, nbt_error* error)
{
    return nbt_map_at(modem, symbols, 0, count, samples, error);
}

nbt_status nbt_map_at(const nbt_modem* modem, const uint8_t* symbols, size_t start,
                      size_t count, nbt_complex* restrict samples, nbt_error* error)
{
    NBT_REQUIRE(error, modem);
    NBT_TRY(nbt_check_start(start, error));
    if (count)
        NBT_REQUIRE(error, symbols, samples);
    NBT_TRY(nbt_check_count("count", count, modem->symbol_bits * sizeof *samples, error));
    NBT_TRY(check_symbols(symbols, count, modem->symbol_bits, error));
    const size_t shaped = nbt_min(count, nbt_max(modem->shaped_symbols, start) - start);
    if (modem->bits == modem->symbol_bits) {
        for (size_t i = 0; i < shaped; i++)
            samples[i] = modem->points[symbols[i]];
        for (size_t i = shaped; i < count; i++)
            samples[i] = modem->parity_points[symbols[i]];
        return NBT_OK;
    }
    if (modem->axes == 1) {
        float* along = (float*)samples;
        for (size_t i = 0; i < shaped; i++)
            along[i] = modem->word_axis.levels[symbols[i]];
        for (size_t i = shaped; i < count; i++)
            along[i] = modem->parity_axis.levels[symbols[i]];
        if (count % 2)
            along[count] = 0;
        return NBT_OK;
    }
    const size_t step = nbt_modem_step(modem, count);
    size_t sample = 0;
    uint32_t waiting = 0;
    unsigned held = 0;
    for (size_t i = 0, at = 0; i < count; i++) {
        waiting = waiting << modem->symbol_bits | symbols[at];
        for (held += modem->symbol_bits; held >= modem->bits; sample++) {
            held -= modem->bits;
            samples[sample] = point_of(modem, sample, waiting >> held);
        }
        at += step;
        at -= at >= count ? count : 0;
    }
    if (held)
        samples[sample] = point_of(modem, sample, waiting << (modem->bits - held));
    return NBT_OK;
}
