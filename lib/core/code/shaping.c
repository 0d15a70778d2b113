/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a family's rule to a code's levels, within a bound on the peak. */
#include "base/integers.h"
#include "base/status.h"
#include "keys.h"
#include "matcher.h"

#include <string.h>

/* Levels that hold less than this part more than the payload are hardly shaped at all. */
enum { LEAST_SLACK = 32 };

size_t nbt_shaped_words(const nbt_shaping_rule* rule, size_t payload, size_t samples)
{
    const unsigned load = nbt_load(payload, samples);
    size_t i = 0;
    while (i + 1 < NBT_RULE_POINTS && rule->entropy[i + 1].load &&
           rule->entropy[i + 1].load <= load)
        i++;
    size_t entropy = rule->entropy[i].value;
    if (i + 1 < NBT_RULE_POINTS && rule->entropy[i + 1].load &&
        rule->entropy[i].load < load)
        entropy += (rule->entropy[i + 1].value - entropy) *
                   (load - rule->entropy[i].load) /
                   (rule->entropy[i + 1].load - rule->entropy[i].load);
    return nbt_ceil_div(100 * (payload + NBT_MATCHER_LOSS), entropy);
}

/* The least whole number of tenths of a dB that `peak` is within, over `mean`. */
static unsigned tenths_over(uint64_t peak, uint64_t mean)
{
    const uint64_t tenth = 67062; /* 10^0.01 in 65536ths, rounded down */
    unsigned tenths = 0;
    for (; mean < peak; tenths++)
        mean = mean * tenth >> 16;
    return tenths;
}

static unsigned parity_peak(const uint16_t* levels, unsigned count)
{
    uint64_t sum = 0;
    for (unsigned j = 0; j < count; j++)
        sum += (uint64_t)levels[j] * levels[j];
    const uint64_t outer = levels[count - 1];
    return tenths_over(outer * outer * count << NBT_MATCHER_PRECISION,
                       sum << NBT_MATCHER_PRECISION);
}

static unsigned word_peak(const nbt_matcher* matcher, const nbt_shaping* s, unsigned used)
{
    const uint64_t outer = s->word_levels[used - 1];
    return tenths_over(s->axes * outer * outer << NBT_MATCHER_PRECISION,
                       nbt_matcher_least_energy(matcher));
}

nbt_status nbt_describe_shaping(nbt_parameters* p, const nbt_family_keys* keys,
                                const nbt_shaping_rule* rule, size_t* words, size_t step,
                                nbt_arena* arena, nbt_description* d, nbt_error* error)
{
    if (nbt_user_gave(p, "modulation") && strcmp(d->modulation, NBT_SHAPED) != 0)
        return NBT_REFUSE(error,
                          "a shaped code has its own points; for the modulation %.40s, "
                          "give it a rate in place of bits",
                          d->modulation);
    d->modulation = NBT_SHAPED;
    nbt_shaping* s = &d->shaping;
    *s = (nbt_shaping){.message_bits = keys->k, .axes = rule->axes};
    memcpy(s->word_levels, rule->word_levels, sizeof s->word_levels);
    memcpy(s->parity_levels, rule->parity_levels, sizeof s->parity_levels);
    unsigned bound = 0;
    NBT_TRY(nbt_read_peak(p, &bound, error));
    if (!bound)
        return NBT_OK;

    const unsigned count = nbt_shaped_level_count(s, rule->symbol_bits);
    if (parity_peak(s->parity_levels, count) > bound)
        for (unsigned j = 0; j < count; j++)
            s->parity_levels[j] = (uint16_t)(2 * j + 1);
    /* Fewer levels cost least. Then fewer words, each fuller and so more uniform. */
    nbt_matcher matcher;
    NBT_TRY(nbt_matcher_init(&matcher, s, rule->symbol_bits, keys->payload, *words, arena,
                             error));
    unsigned used = count;
    while (used > 1 && word_peak(&matcher, s, used) > bound) {
        nbt_shaping fewer = *s;
        nbt_matcher trial;
        fewer.word_levels[used - 1] = 0;
        if (nbt_matcher_init(&trial, &fewer, rule->symbol_bits, keys->payload, *words,
                             arena, NULL) ||
            nbt_matcher_capacity(&trial, *words) <
                keys->payload + keys->payload / LEAST_SLACK)
            break;
        *s = fewer;
        matcher = trial;
        used--;
    }
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    while (word_peak(&matcher, s, used) > bound && matcher.words > step &&
           nbt_matcher_capacity(&matcher, matcher.words - step) >= keys->payload)
        matcher.words -= step;
    *words = matcher.words;
    const unsigned peak = (unsigned)nbt_max(word_peak(&matcher, s, used),
                                            parity_peak(s->parity_levels, count));
    if (peak > bound)
        return NBT_REFUSE(
            error,
            "no shaping of this code has a peak within %u.%u dB; allow %u.%u, "
            "or give it a rate in place of bits",
            bound / 10, bound % 10, peak / 10, peak % 10);
    return NBT_OK;
}
