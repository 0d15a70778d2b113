/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Golay recursion correlates with both sequences in six butterflies a sample, and a
 * frequency offset only turns each butterfly's weight. Early stages span few symbols, so
 * neighbouring frequencies share them, as in an FFT. */
#include "link/search.h"

#include <math.h>
#include <string.h>

enum {
    BLOCK = NBT_SEARCH_BLOCK,
    SPAN = 2 * BLOCK, /* samples that the segments starting in one block cover */
    BINS_A_SYMBOL_RATE = 2 * NBT_SEGMENT,
    MAX_BINS = BINS_A_SYMBOL_RATE / 2 + 1,
    SEGMENTS = NBT_PREAMBLE / NBT_SEGMENT
};

/* Bins that share each stage. */
static const size_t sharing[NBT_GOLAY_STAGES] = {8, 8, 4, 2, 1, 1};

/* Noise passes this once in some 300,000 symbols; mode 0.5 at its limit scores 70. */
static const float THRESHOLD = 22;

/* The preamble's sidelobes score less. A candidate that could be one waits for a better
 * over a whole preamble. */
static const float ABOVE_SIDELOBES = 100;

typedef struct {
    float re[SPAN + 16], im[SPAN + 16]; /* with room to round lengths up */
} planes;

struct nbt_search {
    planes input, a[NBT_GOLAY_STAGES], b[NBT_GOLAY_STAGES];
    float inverse_energy[BLOCK];
    float scores[MAX_BINS][SEGMENTS][BLOCK]; /* of the first one, two, ... segments */
    float best[BLOCK];
    nbt_cf filtered[SPAN];
    nbt_cf weights[MAX_BINS][NBT_GOLAY_STAGES];
    const nbt_filter* matched;
    size_t bins;
    int64_t start;  /* of the first block since the restart */
    int64_t blocks; /* filtered since then */
    nbt_candidate held;
    unsigned patience; /* blocks until `held` is let go; 0 if there is none */
};

static double bin_frequency(const nbt_search* s, double bin)
{
    return 2 * NBT_PI * (bin - (double)(s->bins - 1) / 2) / BINS_A_SYMBOL_RATE;
}

nbt_search* nbt_search_create(nbt_arena* arena, const nbt_filter* matched,
                              double max_offset)
{
    nbt_search* s = NBT_TAKE(arena, nbt_search, 1);
    if (!s)
        return NULL;
    s->matched = matched;
    s->bins = (size_t)(2 * max_offset * BINS_A_SYMBOL_RATE) + 1;
    for (unsigned stage = 0; stage < NBT_GOLAY_STAGES; stage++)
        for (size_t bin = 0; bin < s->bins; bin += sharing[stage]) {
            const double last = fmin((double)(bin + sharing[stage]), (double)s->bins) - 1;
            const double turn = bin_frequency(s, ((double)bin + last) / 2) * (1 << stage);
            s->weights[bin][stage] =
                (nbt_cf)conj(nbt_golay_weight(stage) * cexp(I * turn));
        }
    return s;
}

void nbt_search_restart(nbt_search* search, int64_t position)
{
    search->start = position;
    search->blocks = 0;
    search->patience = 0;
}

/* The first place that the block filtered last completes. */
static int64_t block_position(const nbt_search* s)
{
    return s->start + (s->blocks - 1 - SEGMENTS) * BLOCK;
}

int64_t nbt_search_earliest(const nbt_search* search)
{
    if (search->patience)
        return search->held.position;
    const int64_t next = block_position(search) + BLOCK;
    return next > search->start ? next : search->start;
}

/* Splits the samples into planes, less their DC, and takes each segment's energy. */
static void prepare(nbt_search* s)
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
    const double least = 1e-12 * (sums[SPAN] + sums[SPAN + 1]) + 1e-30;
    for (size_t i = 0; i < BLOCK; i++)
        s->inverse_energy[i] = 1 / (float)(sums[i + BLOCK] - sums[i] + least);
}

static inline void butterfly(planes* restrict a, planes* restrict b,
                             const planes* restrict from_a, const planes* restrict from_b,
                             nbt_cf weight, unsigned stage)
{
    const size_t delay = (size_t)2 << stage, count = (SPAN - 2 * delay + 15) / 16 * 16;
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

/* A block is one segment long, so the scores of A B B A move on one step a block. */
NBT_EVERY_WIDTH static void score_block(nbt_search* s)
{
    memset(s->best, 0, sizeof s->best);
    for (size_t bin = 0; bin < s->bins; bin++) {
#pragma GCC unroll 6
        for (unsigned stage = 0; stage < NBT_GOLAY_STAGES; stage++)
            if (bin % sharing[stage] == 0)
                butterfly(
                    &s->a[stage], &s->b[stage], stage ? &s->a[stage - 1] : &s->input,
                    stage ? &s->b[stage - 1] : &s->input, s->weights[bin][stage], stage);
        const planes *a = &s->a[NBT_GOLAY_STAGES - 1], *b = &s->b[NBT_GOLAY_STAGES - 1];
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
static void hold_best(nbt_search* s)
{
    float score = s->patience ? s->held.score : THRESHOLD;
    size_t place = BLOCK, bin = 0;
    for (size_t i = 0; i < BLOCK; i++)
        if (s->best[i] > score) {
            score = s->best[i];
            place = i;
        }
    if (place == BLOCK)
        return;
    while (bin + 1 < s->bins && s->scores[bin][SEGMENTS - 1][place] < score)
        bin++;
    s->held = (nbt_candidate){block_position(s) + (int64_t)place,
                              bin_frequency(s, (double)bin), score};
    s->patience = score > ABOVE_SIDELOBES ? 1 : SEGMENTS + 1;
}

bool nbt_search_run(nbt_search* search, const nbt_stream* stream, nbt_candidate* found)
{
    nbt_search* s = search;
    while (s->start + (s->blocks + 1) * BLOCK + NBT_MATCHED_REACH <= stream->end) {
        const nbt_cf* samples = nbt_stream_at(stream, s->start + s->blocks * BLOCK);
        memcpy(s->filtered, s->filtered + BLOCK, BLOCK * sizeof(nbt_cf));
        for (size_t i = 0; i < BLOCK; i += NBT_MATCHED_BLOCK)
            nbt_filter_block(s->matched, samples + i, 0, s->filtered + BLOCK + i);
        if (++s->blocks == 1)
            continue;
        prepare(s);
        score_block(s);
        if (s->blocks > SEGMENTS)
            hold_best(s);
        if (s->patience && !--s->patience) {
            *found = s->held;
            return true;
        }
    }
    return false;
}
