/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Golay recursion correlates with both sequences at once, and a frequency offset only
 * turns its weights. Neighbouring frequencies share the early stages. */
#include "waveform/single_carrier/single/search.h"

#include "dsp/spur.h"

#include <string.h>

enum {
    BLOCK = NBT_SINGLE_SEARCH_BLOCK,
    HALF = BLOCK / 2,    /* samples of one Golay sequence */
    HELD = BLOCK + HALF, /* samples that the sequences ending in one block cover */
    PADDED = HELD + 16,  /* so that lengths may be rounded up */
    STAGES = NBT_SINGLE_STAGES,
    PAIRS = NBT_SINGLE_LARGEST,
    SIZES = 4
};

/* Bins that share each stage. */
static const size_t SHARING[STAGES] = {4, 4, 2, 1, 1};

/* For the sizes 1, 2, 4 and 8. Noise passes them less than once in ten million symbols,
 * and a preamble whose header can just be decoded scores about 1.6 times as much. */
static const float THRESHOLDS[SIZES] = {22, 28, 38, 50};

typedef struct {
    float re[PADDED], im[PADDED];
} planar;

typedef struct {
    float pairs[PAIRS][BLOCK]; /* the scores of the last blocks, as a ring */
    float first[HALF + BLOCK]; /* of the sequence A, from half a block before B's */
    nbt_cf weights[STAGES];
} bin_state;

struct nbt_single_search {
    planar input, a[STAGES], b[STAGES];
    float energy[2][PADDED], inverse_energy[BLOCK];
    float best[BLOCK]; /* over all bins and sizes, as a share of the threshold */
    nbt_cf filtered[HELD];
    const nbt_filter* matched;
    size_t bin_count;
    bin_state* bins;
    int64_t start; /* of the search */
    int64_t block; /* the next, counted from position 0 */
};

static double bin_frequency(const nbt_single_search* s, double bin)
{
    return NBT_SINGLE_BIN * (bin - (double)(s->bin_count - 1) / 2);
}

nbt_single_search* nbt_single_search_create(nbt_arena* arena, const nbt_filter* matched,
                                            double max_offset)
{
    nbt_single_search* s = NBT_TAKE(arena, nbt_single_search, 1);
    const size_t count = (size_t)(4 * NBT_PI * max_offset / NBT_SINGLE_BIN) + 1;
    bin_state* bins = NBT_TAKE(arena, bin_state, count);
    if (!s || !bins)
        return NULL;
    s->matched = matched;
    s->bin_count = count;
    s->bins = bins;
    for (size_t bin = 0; bin < count; bin++)
        for (unsigned stage = 0; stage < STAGES; stage++) {
            const double sharers = fmin((double)SHARING[stage], (double)(count - bin));
            const double middle = bin_frequency(s, (double)bin + (sharers - 1) / 2);
            bins[bin].weights[stage] = conjf(
                nbt_times(nbt_single_golay_weight(stage),
                          nbt_phasor(middle * (double)nbt_single_golay_delay(stage))));
        }
    return s;
}

void nbt_single_search_restart(nbt_single_search* search, int64_t position)
{
    search->start = position;
    search->block = (position - (position & (BLOCK - 1))) / BLOCK;
    memset(search->filtered, 0, sizeof search->filtered);
    for (size_t bin = 0; bin < search->bin_count; bin++) {
        bin_state* state = &search->bins[bin];
        memset(state->pairs, 0, sizeof state->pairs);
        memset(state->first, 0, sizeof state->first);
    }
}

/* A block completes the pairs that start in the block before. */
static int64_t first_place(const nbt_single_search* s)
{
    return (s->block - 1) * BLOCK;
}

int64_t nbt_single_search_earliest(const nbt_single_search* search)
{
    const int64_t earliest = first_place(search) - (int64_t)(PAIRS - 1) * BLOCK;
    return earliest > search->start ? earliest : search->start;
}

int64_t nbt_single_search_needs(const nbt_single_search* search)
{
    return (search->block + 1) * BLOCK + NBT_MATCHED_REACH;
}

/* Splits the samples into planes, and sums each sequence's energy by doubling. */
NBT_EVERY_WIDTH static void prepare(nbt_single_search* s)
{
    for (size_t i = 0; i < HELD; i++) {
        s->input.re[i] = crealf(s->filtered[i]);
        s->input.im[i] = cimagf(s->filtered[i]);
        s->energy[0][i] = nbt_norm(s->filtered[i]);
    }
#pragma GCC unroll 5
    for (size_t stage = 0; stage < STAGES; stage++) {
        const size_t delay = (size_t)2 << stage;
        for (size_t i = 0; i < (HELD - 2 * delay + 15) / 16 * 16; i++)
            s->energy[~stage & 1][i] =
                s->energy[stage & 1][i] + s->energy[stage & 1][i + delay];
    }
    for (size_t i = 0; i < BLOCK; i++)
        s->inverse_energy[i] = 1 / (s->energy[STAGES & 1][i] + 1e-30f);
}

static inline void combine(planar* restrict sum, planar* restrict difference,
                           const planar* restrict early, const planar* restrict late,
                           nbt_cf weight, size_t stage)
{
    const size_t delay = 2 * nbt_single_golay_delay(stage);
    size_t count = HELD; /* less what the stages so far have reached ahead */
#pragma GCC unroll 5
    for (size_t done = 0; done <= stage; done++)
        count -= 2 * nbt_single_golay_delay(done);
    count = stage + 1 < STAGES ? (count + 7) / 8 * 8 : BLOCK;
    for (size_t i = 0; i < count; i++) {
        const nbt_cf x =
            nbt_times(weight, nbt_cartesian(late->re[i + delay], late->im[i + delay]));
        sum->re[i] = early->re[i] + crealf(x);
        sum->im[i] = early->im[i] + cimagf(x);
        difference->re[i] = early->re[i] - crealf(x);
        difference->im[i] = early->im[i] - cimagf(x);
    }
}

static const float* earlier_pairs(const nbt_single_search* s, const bin_state* bin,
                                  size_t back)
{
    return bin->pairs[((uint64_t)s->block - back) % PAIRS];
}

static inline float larger(float a, float b)
{
    return a > b ? a : b;
}

static inline void score_pairs(float* restrict pair, float* restrict first,
                               const planar* restrict a, const planar* restrict b,
                               const float* restrict scale)
{
    memcpy(first, first + BLOCK, HALF * sizeof *first);
    for (size_t i = 0; i < BLOCK; i++)
        first[HALF + i] = (a->re[i] * a->re[i] + a->im[i] * a->im[i]) * scale[i];
    for (size_t i = 0; i < BLOCK; i++)
        pair[i] = first[i] + (b->re[i] * b->re[i] + b->im[i] * b->im[i]) * scale[i];
}

static inline void score_sizes(float* restrict best, const float* const p[PAIRS])
{
    for (size_t i = 0; i < BLOCK; i++) {
        const float one = p[0][i], two = one + p[1][i], four = two + (p[2][i] + p[3][i]);
        const float eight = four + ((p[4][i] + p[5][i]) + (p[6][i] + p[7][i]));
        best[i] = larger(
            best[i],
            larger(larger(one * (1 / THRESHOLDS[0]), two * (1 / THRESHOLDS[1])),
                   larger(four * (1 / THRESHOLDS[2]), eight * (1 / THRESHOLDS[3]))));
    }
}

NBT_EVERY_WIDTH static void score_block(nbt_single_search* s)
{
    memset(s->best, 0, sizeof s->best);
    for (size_t index = 0; index < s->bin_count; index++) {
        bin_state* bin = &s->bins[index];
#pragma GCC unroll 5
        for (size_t stage = 0; stage < STAGES; stage++)
            if (index % SHARING[stage] == 0)
                combine(&s->a[stage], &s->b[stage], stage ? &s->a[stage - 1] : &s->input,
                        stage ? &s->b[stage - 1] : &s->input, bin->weights[stage], stage);
        float* pair = bin->pairs[(uint64_t)s->block % PAIRS];
        score_pairs(pair, bin->first, &s->a[STAGES - 1], &s->b[STAGES - 1],
                    s->inverse_energy);
        for (int64_t i = 0; i < BLOCK && first_place(s) + i < s->start; i++)
            pair[i] = 0;
        const float* pairs[PAIRS];
        for (size_t back = 0; back < PAIRS; back++)
            pairs[back] = earlier_pairs(s, bin, back);
        score_sizes(s->best, pairs);
    }
}

static bool pick_candidate(const nbt_single_search* s, nbt_single_candidate* found)
{
    size_t place = BLOCK;
    float highest = 1;
    for (size_t i = 0; i < BLOCK; i++)
        if (s->best[i] > highest)
            highest = s->best[place = i];
    if (place == BLOCK)
        return false;
    highest = 0;
    for (size_t bin = 0; bin < s->bin_count; bin++) {
        float score = 0;
        for (unsigned level = 0, back = 0; level < SIZES; level++) {
            for (; back < 1u << level; back++)
                score += earlier_pairs(s, &s->bins[bin], back)[place];
            if (score / THRESHOLDS[level] > highest) {
                highest = score / THRESHOLDS[level];
                *found =
                    (nbt_single_candidate){first_place(s) + (int64_t)place,
                                           bin_frequency(s, (double)bin), back, score};
            }
        }
    }
    return highest > 0;
}

bool nbt_single_search_step(nbt_single_search* search, const nbt_samples* stream,
                            nbt_single_candidate* found)
{
    nbt_single_search* s = search;
    const nbt_cf* samples = nbt_samples_at(stream, s->block * BLOCK);
    memcpy(s->filtered, s->filtered + BLOCK, HALF * sizeof(nbt_cf));
    for (size_t i = 0; i < BLOCK; i += NBT_MATCHED_BLOCK)
        nbt_filter_block(s->matched, samples + i, 0, s->filtered + HALF + i);
    nbt_remove_spur_and_dc(s->filtered + HALF, BLOCK);
    prepare(s);
    score_block(s);
    const bool any = pick_candidate(s, found);
    s->block++;
    return any;
}
