/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A block of symbols' costs as short tables of bytes; see demapper.h. Each inner loop
 * runs over the block's symbols, so that the compiler makes vectors of it, and a decoder
 * compiles this file once for each instruction set. */
#include "demapper.h"

#include <string.h>

#define EACH_ENTRY _Pragma("GCC unroll 16")

/* One sample of each symbol of a block, equalised. */
typedef struct {
    float re[NBT_TERM_SYMBOLS], im[NBT_TERM_SYMBOLS], weight[NBT_TERM_SYMBOLS];
} sample_column;

/* Without gains or a noise for each sample. False if some sample needs a closer look. */
static inline bool copy_column(const nbt_complex* samples, size_t stride, size_t count,
                               float weight, sample_column* restrict out)
{
    int unusable = 0;
    for (size_t i = 0; i < count; i++) {
        const nbt_complex y = samples[i * stride];
        const float power = y.re * y.re + y.im * y.im;
        unusable |= !(power < NBT_FARTHEST_SAMPLE) | (power == 0);
        out->re[i] = y.re;
        out->im[i] = y.im;
        out->weight[i] = weight;
    }
    return !unusable;
}

static void equalise_column(const nbt_frame* frame, size_t first, size_t stride,
                            size_t count, sample_column* out)
{
    const nbt_reception* r = &frame->received;
    if (count < NBT_TERM_SYMBOLS)
        memset(out, 0, sizeof *out);
    if (!r->gains && !r->noise) {
        const float weight = fminf(1 / r->n0, NBT_HEAVIEST_SAMPLE);
        if (stride == 1 ? copy_column(r->samples + first, 1, count, weight, out)
                        : copy_column(r->samples + first, stride, count, weight, out))
            return;
    }
    for (size_t i = 0; i < count; i++) {
        const nbt_equalised y = nbt_frame_sample(frame, first + i * stride);
        out->re[i] = y.value.re;
        out->im[i] = y.value.im;
        out->weight[i] = y.weight;
    }
}

/* What a term's entries stand for: points, or levels on one axis, and their priors. */
typedef struct {
    float along[NBT_TERM_ENTRIES], across[NBT_TERM_ENTRIES], priors[NBT_TERM_ENTRIES];
} term_points;

/* One term's tables, less the least cost of each. `across` is NULL for one axis. */
static inline __attribute__((always_inline)) void
tabulate(const term_points* restrict p, unsigned entries, const float* restrict along,
         const float* restrict across, const float* restrict weights, float steps,
         uint32_t* restrict tables)
{
    /* Adding 2^23 leaves the rounded value in the low mantissa bits. */
    const float rounder = 0x1p23f;
    const int32_t most = 0x4B000000 + UINT8_MAX;
    for (size_t i = 0; i < NBT_TERM_SYMBOLS; i++) {
        float costs[NBT_TERM_ENTRIES], least = 0;
        EACH_ENTRY
        for (unsigned j = 0; j < entries; j++) {
            float distance = (along[i] - p->along[j]) * (along[i] - p->along[j]);
            if (across)
                distance += (across[i] - p->across[j]) * (across[i] - p->across[j]);
            costs[j] = distance * weights[i] + p->priors[j];
            least = j && least < costs[j] ? least : costs[j];
        }
        /* Every CPU that has kernels for these tables is little-endian. */
        uint32_t packed = 0;
        EACH_ENTRY
        for (unsigned j = 0; j < entries; j++) {
            const float cost = (costs[j] - least) * steps + rounder;
            int32_t bits = 0;
            memcpy(&bits, &cost, sizeof bits);
            /* A shift drops the rounder's own bits. */
            const uint32_t held = (uint32_t)(bits < most ? bits : most);
            packed = j % 4 ? packed | held << 8 * (j % 4) : held & UINT8_MAX;
            if (j % 4 == 3)
                tables[i * (entries / 4) + j / 4] = packed;
        }
    }
}

/* The same, unrolled for each size. */
static inline __attribute__((always_inline)) void
tabulate_any(const term_points* p, size_t entries, const float* along,
             const float* across, const float* weights, float steps, uint32_t* tables)
{
    if (entries == 4)
        tabulate(p, 4, along, across, weights, steps, tables);
    else if (entries == 8)
        tabulate(p, 8, along, across, weights, steps, tables);
    else
        tabulate(p, NBT_TERM_ENTRIES, along, across, weights, steps, tables);
}

/* Fills a block from symbol `first` on, in steps of 1 / `steps` nats that saturate at
 * 255. Returns how many symbols it holds: a shaped code's words end a block. */
static size_t frame_terms(const nbt_frame* frame, size_t first, float steps,
                          nbt_term_block* block)
{
    const nbt_modem* modem = frame->modem;
    const size_t end = first < modem->shaped_symbols ? modem->shaped_symbols : SIZE_MAX,
                 count = nbt_min(NBT_TERM_SYMBOLS, nbt_min(end, frame->symbols) - first),
                 samples = modem->symbol_bits / modem->bits;
    const unsigned axes = nbt_term_axes(modem), distinct = 1u << modem->bits / axes;
    const size_t entries = block->entries = nbt_max(distinct, sizeof(uint32_t));
    const nbt_axis* shaped = modem->shaped_symbols ? nbt_axis_at(modem, first) : NULL;
    term_points p = {0};
    for (size_t j = 0; j < entries; j++) {
        const nbt_complex point = modem->points[j & (distinct - 1)];
        p.along[j] = shaped ? shaped->levels[j] : axes == 2 ? modem->levels[j] : point.re;
        p.across[j] = point.im;
        p.priors[j] = shaped ? shaped->priors[j] : 0;
    }
    for (size_t s = 0; s < samples; s++) {
        sample_column y;
        equalise_column(frame, first * samples + s, samples, count, &y);
        if (axes == 1)
            tabulate_any(&p, entries, y.re, y.im, y.weight, steps, block->tables[s]);
        for (size_t axis = 0; axes == 2 && axis < 2; axis++)
            tabulate_any(&p, entries, axis ? y.im : y.re, NULL, y.weight, steps,
                         block->tables[2 * s + axis]);
    }
    memset(block->cap, (int)rintf(fminf(frame->cap * steps, UINT8_MAX)),
           sizeof block->cap);
    for (size_t i = 0; frame->received.noise && i < count; i++)
        if (nbt_are_known(&frame->received, (first + i) * samples, samples))
            block->cap[i] = UINT8_MAX;
    return count;
}

#undef EACH_ENTRY
