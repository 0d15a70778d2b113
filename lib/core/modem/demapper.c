/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact symbol costs. Where a sample holds bits of several symbols, the others' bits are
 * summed out; where a symbol spans several samples, their costs add. */
#include "demapper.h"
#include "base/integers.h"
#include "base/status.h"
#include "costs.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

nbt_status nbt_check_reception(const nbt_reception* received, size_t samples,
                               nbt_error* error)
{
    NBT_REQUIRE(error, received);
    if (samples)
        NBT_REQUIRE(error, received->samples);
    const nbt_reception* r = received;
    if (!r->noise && !(r->n0 >= 0))
        return NBT_REFUSE(
            error, "the noise power n0 must not be negative or NaN, but is %g", r->n0);
    unsigned bad = 0;
    for (size_t i = 0; r->noise && i < samples; i++)
        bad |= !(r->noise[i] > 0);
    for (size_t i = 0; bad && i < samples; i++)
        if (!(r->noise[i] > 0))
            return NBT_REFUSE(
                error, "each sample's noise power must be above 0, but number %zu is %g",
                i, r->noise[i]);
    return NBT_OK;
}

static void label_costs(const nbt_modem* modem, nbt_equalised y, float* costs)
{
    const unsigned count = 1u << modem->bits;
    if (count >= 8) {
        volk_32fc_x2_s32f_square_dist_scalar_mult_32f(
            costs, (lv_32fc_t*)&y.value, (lv_32fc_t*)modem->points, y.weight, count);
        return;
    }
    for (unsigned i = 0; i < count; i++) {
        const float re = y.value.re - modem->points[i].re,
                    im = y.value.im - modem->points[i].im;
        costs[i] = y.weight * (re * re + im * im);
    }
}

/* On a square, a label's bit depends on one axis alone. */
void nbt_summed_bit_costs(const nbt_modem* modem, nbt_equalised y, float costs[][2])
{
    const unsigned axes = modem->square ? 2 : 1, bits = modem->bits / axes;
    for (unsigned axis = 0; axis < axes; axis++) {
        float all[NBT_MAX_POINTS];
        if (modem->square) {
            for (unsigned i = 0; i < 1u << bits; i++) {
                const float distance =
                    (axis ? y.value.im : y.value.re) - modem->levels[i];
                all[i] = y.weight * distance * distance;
            }
        } else {
            label_costs(modem, y, all);
        }
        for (unsigned b = 0; b < bits; b++) {
            float* pair = costs[modem->bits - 1 - (b * axes + axis)];
            nbt_marginalise(all, bits, 1, b, true, pair);
            nbt_normalise_costs(pair, 2);
        }
    }
}

static inline void store_bit(void* costs, size_t index, const float pair[2])
{
    memcpy((float*)costs + 2 * index, pair, 2 * sizeof *pair);
}

void nbt_demap_symbol(const nbt_modem* modem, const nbt_reception* r, size_t index,
                      float* row)
{
    if (modem->bits == modem->symbol_bits) {
        label_costs(modem, nbt_equalise(r, index), row);
        nbt_normalise_costs(row, (size_t)1 << modem->bits);
        return;
    }
    /* The row grows from its lowest bits up, one sample's share at a time. */
    size_t end = (index + 1) * modem->symbol_bits;
    row[0] = 0;
    for (unsigned done = 0; done < modem->symbol_bits;) {
        const size_t sample = (end - 1) / modem->bits;
        const unsigned below = (unsigned)((sample + 1) * modem->bits - end);
        const unsigned width =
            (unsigned)nbt_min(modem->bits - below, modem->symbol_bits - done);
        float all[NBT_MAX_POINTS], summed[256];
        label_costs(modem, nbt_equalise(r, sample), all);
        float* part = width < modem->bits ? summed : all;
        if (width < modem->bits)
            nbt_marginalise(all, modem->bits, width, below, true, part);
        nbt_normalise_costs(part, (size_t)1 << width);
        const size_t known = (size_t)1 << done;
        for (size_t v = (size_t)1 << width; v--;)
            for (size_t j = 0; j < known; j++)
                row[v * known + j] = row[j] + part[v];
        done += width;
        end -= width;
    }
}

nbt_status nbt_demap(const nbt_modem* modem, const nbt_reception* received, size_t count,
                     float* costs, nbt_error* error)
{
    NBT_REQUIRE(error, modem);
    if (count)
        NBT_REQUIRE(error, costs);
    NBT_TRY(nbt_check_count("count", count, sizeof *costs << modem->symbol_bits, error));
    const size_t samples = nbt_modem_samples(modem, count);
    NBT_TRY(nbt_check_reception(received, samples, error));
    const nbt_reception known = nbt_with_noise(modem, received, samples);
    if (modem->symbol_bits == 1) {
        nbt_demap_bits(modem, &known, count, store_bit, costs);
        return NBT_OK;
    }
    for (size_t i = 0; i < count; i++)
        nbt_demap_symbol(modem, &known, i, costs + (i << modem->symbol_bits));
    return NBT_OK;
}
