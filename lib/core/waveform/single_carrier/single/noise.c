/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/noise.h"

#include <string.h>

enum { LEVELS = NBT_SINGLE_LEVELS };

static const float LEAST_NOISE = 1e-5f; /* of the power: the filters' own errors */

/* Errors past the first times the noise are left out of its mean, which for Gaussian
 * noise then is the second times too low. */
static const float TRIM = 5, TRIMMED_MEAN = 0.966f;

/* The fits take about so many values' worth of noise out of the known symbols. */
static const float FITTED_VALUES = 5;

/* Gaussian noise passes these, in one symbol and in a chunk's mean, once in 400,000. */
static const float LOUD_SYMBOL = 13, LOUD_CHUNK = 2.6f;

/* The levels of interference rise evenly in dB, from so many times the floor to so many
 * times the signal. */
static const float LOWEST_LEVEL = 5, HIGHEST_LEVEL = 40;

/* The chances, in one symbol, that interference of a given level starts, and that it
 * ends. */
static const float STARTS = 3e-4f, ENDS = 0.08f;

/* Interference that is less likely is ignored, lest its small share swamp a low floor. */
static const float UNLIKELY = 0.15f;

void nbt_single_noise_init(nbt_single_noise* noise, nbt_arena* arena, size_t capacity)
{
    noise->errors = NBT_TAKE(arena, float, capacity);
    noise->spreads = NBT_TAKE(arena, float, capacity);
    noise->fits = nbt_arena_take(arena, capacity, sizeof *noise->fits);
    noise->forward = nbt_arena_take(arena, capacity, sizeof *noise->forward);
}

void nbt_single_level_noise(nbt_single_signal* signal)
{
    const float n0 = signal->n0;
    for (size_t k = 0; k < signal->count; k++)
        signal->noise[k] = n0;
}

NBT_EVERY_WIDTH static void measure(float* restrict errors, float* restrict spreads,
                                    const nbt_single_signal* s)
{
    for (size_t k = 0; k < s->count; k++) {
        errors[k] = nbt_norm(nbt_single_residual(s, k));
        spreads[k] = nbt_norm(s->gain[k]) * s->variances[k];
    }
}

/* The mean error of the references from the `first`, without outliers. Its weight in
 * known symbols goes to `weight`. */
static float trimmed_mean(const nbt_single_noise* n, const nbt_single_signal* s,
                          size_t first, float* weight)
{
    enum { ROUNDS = 4, ENOUGH = 4096 };
    const size_t step = s->place_count / ENOUGH | 1;
    float mean = INFINITY;
    for (unsigned round = 0; round < ROUNDS; round++) {
        float sum = 0;
        *weight = 1e-6f;
        for (size_t i = first; i < s->place_count; i += step) {
            const size_t k = s->places[i];
            const float error = n->errors[k] + n->spreads[k];
            const float own = error < TRIM * mean ? s->trust[k] * s->trust[k] : 0;
            sum += own * error;
            *weight += own;
        }
        const float before = mean;
        mean = sum / *weight / (round ? TRIMMED_MEAN : 1);
        if (mean > 0.9f * before)
            break;
    }
    return mean;
}

/* Most known symbols are the context's, where the gain is best known. So the pilots' own
 * mean counts if it is clearly higher. */
static float find_floor(const nbt_single_noise* n, const nbt_single_signal* s)
{
    float all = 0, later = 0;
    const float overall = trimmed_mean(n, s, 0, &all) * (1 + FITTED_VALUES / (all + 1));
    const float own = trimmed_mean(n, s, s->context, &later) * (1 - 2 / sqrtf(later));
    return fmaxf(fmaxf(overall, own), LEAST_NOISE);
}

NBT_EVERY_WIDTH static bool any_loud(const float* restrict errors,
                                     const float* restrict spreads, size_t count,
                                     float n0)
{
    enum { CHUNK = NBT_SINGLE_CHUNK };
    int loud = 0;
    for (size_t k = 0; k < count; k++)
        loud |= errors[k] > LOUD_SYMBOL * (spreads[k] + n0);
    for (size_t start = 0; !loud && start + CHUNK <= count; start += CHUNK) {
        float ratios[CHUNK], sum = 0;
        for (size_t i = 0; i < CHUNK; i++)
            ratios[i] = errors[start + i] / (spreads[start + i] + n0);
        for (size_t i = 0; i < CHUNK; i++)
            sum += ratios[i];
        loud = sum > LOUD_CHUNK * CHUNK;
    }
    return loud;
}

/* Each level's likelihood at each symbol, up to a factor. (1 + x / 32)^-32 stands for
 * exp(-x), and has the heavier tail of real noise. */
NBT_EVERY_WIDTH static void fit_levels(nbt_single_noise* n, size_t count,
                                       const float powers[LEVELS])
{
    for (size_t k = 0; k < count; k++)
        for (size_t level = 0; level < LEVELS; level++) {
            const float inverse = 1 / (n->spreads[k] + powers[level]);
            const float x = n->errors[k] * inverse;
            float tail = 1 / (1 + (x < 64 ? x : 64) / 32);
            for (unsigned i = 0; i < 5; i++)
                tail *= tail;
            n->fits[k][level] = tail * inverse;
        }
}

static void normalise(float p[LEVELS])
{
    float sum = 0;
    for (size_t level = 0; level < LEVELS; level++)
        sum += p[level];
    const float inverse = 1 / sum;
    for (size_t level = 0; level < LEVELS; level++)
        p[level] *= inverse;
}

/* The chain is reversible, so this one step serves both directions. */
static void absorb(float p[LEVELS], const float fits[LEVELS])
{
    for (size_t level = 0; level < LEVELS; level++)
        p[level] *= fits[level];
    normalise(p);
    const float clean = p[0];
    p[0] = clean * (1 - (LEVELS - 1) * STARTS) + (1 - clean) * ENDS;
    for (size_t level = 1; level < LEVELS; level++)
        p[level] = p[level] * (1 - ENDS) + clean * STARTS;
}

static void find_interference(nbt_single_noise* n, nbt_single_signal* s)
{
    float powers[LEVELS] = {s->n0}, usual[LEVELS] = {1}, p[LEVELS];
    const float lowest = LOWEST_LEVEL * s->n0;
    const float step = fmaxf(powf(HIGHEST_LEVEL / lowest, 1.0f / (LEVELS - 2)), 3);
    for (size_t level = 1; level < LEVELS; level++) {
        powers[level] = level == 1 ? lowest : step * powers[level - 1];
        usual[level] = STARTS / ENDS;
    }
    fit_levels(n, s->count, powers);

    memcpy(p, usual, sizeof p);
    for (size_t k = 0; k < s->count; k++) {
        memcpy(n->forward[k], p, sizeof p);
        absorb(p, n->fits[k]);
    }
    memcpy(p, usual, sizeof p);
    for (size_t k = s->count; k-- > 0;) {
        float both[LEVELS], power = 0;
        for (size_t level = 0; level < LEVELS; level++)
            both[level] =
                n->forward[k][level] * n->fits[k][level] * p[level] / usual[level];
        normalise(both);
        /* Only the levels that are likely count: a mean would be the loudest one's. */
        for (size_t level = 0; level < LEVELS; level++)
            power += both[level] * powers[both[level] > UNLIKELY ? level : 0];
        if (power > 2 * s->n0) {
            s->noise[k] = power;
            n->even = false;
        }
        absorb(p, n->fits[k]);
    }
}

void nbt_single_fit_noise(nbt_single_noise* noise, nbt_single_signal* signal)
{
    measure(noise->errors, noise->spreads, signal);
    signal->n0 = find_floor(noise, signal);
    nbt_single_level_noise(signal);
    noise->even = true;
    if (any_loud(noise->errors, noise->spreads, signal->count, signal->n0))
        find_interference(noise, signal);
}
