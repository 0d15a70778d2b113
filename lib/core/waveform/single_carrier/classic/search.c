/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Golay recursion correlates with both sequences in six butterflies a sample, and a
 * frequency offset only turns each butterfly's weight. Early stages span few symbols, so
 * neighbouring frequencies share them, as in an FFT. */
#include "waveform/single_carrier/classic/search.h"

#include "dsp/spur.h"
#include "frame/v1/preamble.h"

#include <math.h>
#include <string.h>

enum {
    BLOCK = 2 * NBT_V1_GOLAY_LENGTH, /* places scored at a time */
    SPAN = 2 * BLOCK, /* samples that the parts starting in one block cover */
    BINS_A_SYMBOL_RATE = 2 * NBT_V1_GOLAY_LENGTH,
    MAX_BINS = BINS_A_SYMBOL_RATE / 2 + 1,
    PARTS = NBT_V1_GOLAY_PARTS,
    LANES = 16 /* floats in the widest vector */
};

/* Bins that share each stage. */
static const size_t sharing[NBT_V1_GOLAY_STAGES] = {8, 8, 4, 2, 1, 1};

/* Noise passes this once in some 300,000 symbols; mode 0.5 at its limit scores 70. */
static const float THRESHOLD = 22;

/* The preamble's sidelobes score less than this. A weaker candidate is therefore held
 * for the length of a preamble, in case a better one follows. */
static const float ABOVE_SIDELOBES = 100;

typedef struct {
    float re[SPAN + LANES], im[SPAN + LANES]; /* with room to round lengths up */
} planes;

struct nbt_classic_search {
    planes input, a[NBT_V1_GOLAY_STAGES], b[NBT_V1_GOLAY_STAGES];
    float inverse_energy[BLOCK];
    float scores[MAX_BINS][PARTS][BLOCK]; /* of the first one, two, ... parts */
    float best[BLOCK];
    nbt_cf filtered[SPAN];
    nbt_cf weights[MAX_BINS][NBT_V1_GOLAY_STAGES];
    const nbt_filter* matched;
    size_t bins;
    int64_t from;   /* no candidate lies before it */
    int64_t start;  /* of the first block since the restart */
    int64_t blocks; /* filtered since then */
    nbt_classic_candidate held;
    unsigned patience; /* blocks until `held` is let go; 0 if there is none */
};

static double bin_frequency(const nbt_classic_search* s, double bin)
{
    return 2 * NBT_PI * (bin - (double)(s->bins - 1) / 2) / BINS_A_SYMBOL_RATE;
}

nbt_classic_search* nbt_classic_search_create(nbt_arena* arena, const nbt_filter* matched,
                                              double max_offset)
{
    nbt_classic_search* s = NBT_TAKE(arena, nbt_classic_search, 1);
    if (!s)
        return NULL;
    s->matched = matched;
    s->bins = (size_t)(2 * max_offset * BINS_A_SYMBOL_RATE) + 1;
    for (unsigned stage = 0; stage < NBT_V1_GOLAY_STAGES; stage++)
        for (size_t bin = 0; bin < s->bins; bin += sharing[stage]) {
            const double last = fmin((double)(bin + sharing[stage]), (double)s->bins) - 1;
            const double turn = bin_frequency(s, ((double)bin + last) / 2) * (1 << stage);
            s->weights[bin][stage] =
                (nbt_cf)conj(nbt_v1_golay_weight(stage) * cexp(I * turn));
        }
    return s;
}

void nbt_classic_search_restart(nbt_classic_search* search, int64_t position)
{
    /* Blocks lie on a fixed grid, so no candidate depends on where the search began. */
    search->from = position;
    search->start = position - (position % BLOCK + BLOCK) % BLOCK;
    search->blocks = 0;
    search->patience = 0;
}

/* The first place that the block filtered last completes. */
static int64_t block_position(const nbt_classic_search* s)
{
    return s->start + (s->blocks - 1 - PARTS) * BLOCK;
}

int64_t nbt_classic_search_earliest(const nbt_classic_search* search)
{
    if (search->patience)
        return search->held.position;
    const int64_t next = block_position(search) + BLOCK;
    return next > search->from ? next : search->from;
}

/* Splits the samples into planes, less their DC, and takes each part's energy. */
static void prepare(nbt_classic_search* s)
{
    /* Only the later half is sure to hold nothing of a stronger burst before this one. */
    const nbt_cf dc = nbt_mean(s->filtered + BLOCK, BLOCK);
    double sums[SPAN + 2] = {0};
    for (size_t i = 0; i < SPAN; i++) {
        const nbt_cf x = s->filtered[i] - dc;
        s->input.re[i] = crealf(x);
        s->input.im[i] = cimagf(x);
        sums[i + 2] = sums[i] + nbt_norm(x);
    }
    /* Keeps the rounding of the sums, and silence, from giving a large score. */
    const double least = 1e-12 * (sums[SPAN] + sums[SPAN + 1]) + 1e-30;
    for (size_t i = 0; i < BLOCK; i++)
        s->inverse_energy[i] = 1 / (float)(sums[i + BLOCK] - sums[i] + least);
}

static inline void butterfly(planes* restrict a, planes* restrict b,
                             const planes* restrict from_a, const planes* restrict from_b,
                             nbt_cf weight, unsigned stage)
{
    const size_t delay = (size_t)2 << stage,
                 count = (SPAN - 2 * delay + LANES - 1) / LANES * LANES;
    const float c = crealf(weight), d = cimagf(weight);
    for (size_t i = 0; i < count; i++) {
        const float re = c * from_b->re[i + delay] - d * from_b->im[i + delay];
        const float im = c * from_b->im[i + delay] + d * from_b->re[i + delay];
        a->re[i] = from_a->re[i] + re;
        a->im[i] = from_a->im[i] + im;
        b->re[i] = from_a->re[i] - re;
        b->im[i] = from_a->im[i] - im;
    }
}

/* A block is one part long, so the scores of A B B A move on one step a block. */
NBT_EVERY_WIDTH static void score_block(nbt_classic_search* s)
{
    memset(s->best, 0, sizeof s->best);
    for (size_t bin = 0; bin < s->bins; bin++) {
#pragma GCC unroll 6
        for (unsigned stage = 0; stage < NBT_V1_GOLAY_STAGES; stage++)
            if (bin % sharing[stage] == 0)
                butterfly(
                    &s->a[stage], &s->b[stage], stage ? &s->a[stage - 1] : &s->input,
                    stage ? &s->b[stage - 1] : &s->input, s->weights[bin][stage], stage);
        const planes *a = &s->a[NBT_V1_GOLAY_STAGES - 1],
                     *b = &s->b[NBT_V1_GOLAY_STAGES - 1];
        for (size_t i = 0; i < BLOCK; i++) {
            const float scale = s->inverse_energy[i];
            const float of_a = (a->re[i] * a->re[i] + a->im[i] * a->im[i]) * scale;
            const float of_b = (b->re[i] * b->re[i] + b->im[i] * b->im[i]) * scale;
            const float score = s->scores[bin][2][i] + of_a;
            s->scores[bin][3][i] = score;
            s->scores[bin][2][i] = s->scores[bin][1][i] + of_b;
            s->scores[bin][1][i] = s->scores[bin][0][i] + of_b;
            s->scores[bin][0][i] = of_a;
            s->best[i] = score > s->best[i] ? score : s->best[i];
        }
    }
}

/* Holds the block's best place if it beats the one held. */
static void hold_best(nbt_classic_search* s)
{
    float score = s->patience ? s->held.score : THRESHOLD;
    size_t place = BLOCK, bin = 0;
    const int64_t too_early = s->from - block_position(s);
    for (size_t i = too_early > 0 ? (size_t)too_early : 0; i < BLOCK; i++)
        if (s->best[i] > score) {
            score = s->best[i];
            place = i;
        }
    if (place == BLOCK)
        return;
    while (bin + 1 < s->bins && s->scores[bin][PARTS - 1][place] < score)
        bin++;
    s->held = (nbt_classic_candidate){block_position(s) + (int64_t)place,
                                      bin_frequency(s, (double)bin), score};
    s->patience = score > ABOVE_SIDELOBES ? 1 : PARTS + 1;
}

int64_t nbt_classic_search_end(const nbt_classic_search* search)
{
    return search->start + (search->blocks + 1) * BLOCK + NBT_MATCHED_REACH;
}

bool nbt_classic_search_step(nbt_classic_search* search, const nbt_samples* samples,
                             nbt_classic_candidate* found)
{
    nbt_classic_search* s = search;
    const nbt_cf* block = nbt_samples_at(samples, s->start + s->blocks * BLOCK);
    memcpy(s->filtered, s->filtered + BLOCK, BLOCK * sizeof(nbt_cf));
    for (size_t i = 0; i < BLOCK; i += NBT_MATCHED_BLOCK)
        nbt_filter_block(s->matched, block + i, 0, s->filtered + BLOCK + i);
    nbt_remove_spur(s->filtered + BLOCK, BLOCK);
    if (++s->blocks == 1)
        return false;
    prepare(s);
    score_block(s);
    if (s->blocks > PARTS)
        hold_best(s);
    if (!s->patience || --s->patience)
        return false;
    *found = s->held;
    return true;
}
