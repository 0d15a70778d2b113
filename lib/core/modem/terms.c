/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A block of symbols' costs as short tables of bytes; see demapper.h. Each inner loop
 * runs over the block's symbols, so that the compiler makes vectors of it. */
#include "demapper.h"

#include <string.h>

enum { BLOCK = NBT_TERM_SYMBOLS, BYTES_A_WORD = 4 };

/* From 16 points up, a square's two axes take fewer entries than its points. */
static bool by_axes(const nbt_modem* modem)
{
    return modem->square && modem->bits >= 4;
}

void nbt_plan_terms(nbt_modem* modem)
{
    const unsigned axes = by_axes(modem) ? 2 : 1, points = 1u << modem->bits;
    if (modem->symbol_bits % modem->bits || 1u << modem->bits / axes > NBT_TERM_ENTRIES)
        return;
    modem->terms = modem->symbol_bits / modem->bits * axes;
    for (unsigned t = 0; t < modem->terms; t++) {
        const unsigned below = modem->symbol_bits - (t / axes + 1) * modem->bits;
        for (unsigned x = 0; x < 1u << modem->symbol_bits; x++) {
            const unsigned label = x >> below & (points - 1);
            modem->term_entries[t][x] = axes == 1 ? (uint8_t)label
                                        : t % 2   ? modem->quadrature[label]
                                                  : modem->in_phase[label];
        }
    }
}

/* One sample of each symbol of a block, equalised. */
typedef struct {
    float re[BLOCK], im[BLOCK], weight[BLOCK];
} sample_column;

static void equalise_column(const nbt_frame* frame, size_t first, size_t stride,
                            size_t count, sample_column* out)
{
    const nbt_reception* r = &frame->received;
    if (!r->gains && !r->noise && count == BLOCK) {
        int unusable = 0;
        const float weight = fminf(1 / r->n0, NBT_HEAVIEST_SAMPLE);
        for (size_t i = 0; i < BLOCK; i++) {
            const nbt_complex y = r->samples[first + i * stride];
            const float power = y.re * y.re + y.im * y.im;
            unusable |= !(power < NBT_FARTHEST_SAMPLE) | (power == 0);
            out->re[i] = y.re;
            out->im[i] = y.im;
            out->weight[i] = weight;
        }
        if (!unusable)
            return;
    }
    for (size_t i = 0; i < BLOCK; i++) {
        const nbt_equalised y = i < count ? nbt_frame_sample(frame, first + i * stride)
                                          : (nbt_equalised){{0, 0}, 0};
        out->re[i] = y.value.re;
        out->im[i] = y.value.im;
        out->weight[i] = y.weight;
    }
}

/* tables[i][j] = (distances[j][i] - their least over j) x steps, and x weights[i]
 * unless that is NULL. */
static void quantise(float distances[][BLOCK], unsigned entries, const float* weights,
                     float steps, uint8_t tables[][NBT_TERM_ENTRIES])
{
    /* Adding 2^23 leaves the rounded value in the low mantissa bits. */
    const float rounder = 0x1p23f, most = rounder + UINT8_MAX;
    float least[BLOCK], scale[BLOCK];
    for (size_t i = 0; i < BLOCK; i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.*): a table has entries */
        least[i] = distances[0][i];
        scale[i] = weights ? weights[i] * steps : steps;
    }
    for (unsigned j = 1; j < entries; j++)
        for (size_t i = 0; i < BLOCK; i++)
            least[i] = least[i] < distances[j][i] ? least[i] : distances[j][i];

    for (unsigned first = 0; first < entries; first += BYTES_A_WORD) {
        uint32_t packed[BLOCK] = {0};
        for (unsigned j = first; j < entries && j < first + BYTES_A_WORD; j++) {
            const unsigned shift = 8 * (j - first);
            for (size_t i = 0; i < BLOCK; i++) {
                const float cost = (distances[j][i] - least[i]) * scale[i] + rounder;
                const float held = cost < most ? cost : most;
                uint32_t bits = 0;
                memcpy(&bits, &held, sizeof bits);
                packed[i] |= (bits & UINT8_MAX) << shift;
            }
        }
        /* Every CPU that has kernels for these tables is little-endian. */
        for (size_t i = 0; i < BLOCK; i++)
            memcpy(&tables[i][first], &packed[i], sizeof *packed);
    }
}

/* A shaped code's costs along one axis, with their weights and priors. */
static void shaped_axis(const nbt_modem* modem, size_t first, unsigned entries,
                        const float* along, const float* weights, float costs[][BLOCK])
{
    const size_t words = nbt_min(nbt_max(modem->shaped_symbols, first) - first, BLOCK);
    for (size_t i = 0, end = words; i < BLOCK; i = end, end = BLOCK) {
        const nbt_axis* axis = nbt_axis_at(modem, first + i);
        for (unsigned j = 0; j < entries; j++) {
            const float level = axis->levels[j], prior = axis->priors[j];
            for (size_t s = i; s < end; s++)
                costs[j][s] =
                    (along[s] - level) * (along[s] - level) * weights[s] + prior;
        }
    }
}

size_t nbt_frame_terms(const nbt_frame* frame, size_t first, float steps,
                       nbt_term_block* block)
{
    const nbt_modem* modem = frame->modem;
    const size_t count = nbt_min(BLOCK, frame->symbols - first),
                 samples = modem->symbol_bits / modem->bits;
    const unsigned axes = by_axes(modem) ? 2 : 1, entries = 1u << modem->bits / axes;
    for (size_t s = 0; s < samples; s++) {
        sample_column y;
        equalise_column(frame, first * samples + s, samples, count, &y);
        for (unsigned axis = 0; axis < axes; axis++) {
            float distances[NBT_TERM_ENTRIES][BLOCK];
            const float* along = axis ? y.im : y.re;
            if (modem->shaped_symbols)
                shaped_axis(modem, first, entries, along, y.weight, distances);
            for (unsigned j = 0; j < entries && !modem->shaped_symbols; j++) {
                const nbt_complex p = modem->points[j];
                const float level = axes == 2 ? modem->levels[j] : p.re;
                for (size_t i = 0; i < BLOCK; i++)
                    distances[j][i] = (along[i] - level) * (along[i] - level);
                for (size_t i = 0; axes == 1 && i < BLOCK; i++)
                    distances[j][i] += (y.im[i] - p.im) * (y.im[i] - p.im);
            }
            quantise(distances, entries, modem->shaped_symbols ? NULL : y.weight, steps,
                     block->tables[s * axes + axis]);
        }
    }
    memset(block->cap, (int)rintf(fminf(frame->cap * steps, UINT8_MAX)), BLOCK);
    for (size_t i = 0; frame->received.noise && i < count; i++)
        if (nbt_are_known(&frame->received, (first + i) * samples, samples))
            block->cap[i] = UINT8_MAX;
    return count;
}
