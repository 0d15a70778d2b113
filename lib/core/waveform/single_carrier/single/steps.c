/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/steps.h"

#include "base/integers.h"

enum {
    CHUNK = NBT_SINGLE_CHUNK,
    REACH = 16,      /* chunks on either side of a step that show it, and hold no other */
    NEAR = 2 * CHUNK /* symbols on either side that show whether it is sudden */
};

/* Ratios of power. A smaller step is left to the gain's tracking. After a larger one the
 * signal is gone. */
static const double LEAST_STEP = 1.7, LARGEST_STEP = 100;

static const double CLEAR = 9; /* nats, in favour of a step */

void nbt_single_steps_init(nbt_single_steps* steps, nbt_arena* arena, size_t capacity)
{
    steps->energy = NBT_TAKE(arena, double, capacity / CHUNK + 2);
}

static bool differ(double power, double other)
{
    return power > LEAST_STEP * other || other > LEAST_STEP * power;
}

static double power_of(const nbt_single_signal* s, size_t first, size_t end)
{
    return nbt_energy(s->received + first, end - first) / (double)(end - first) + 1e-12;
}

/* The log-likelihood ratio of two powers against one, around the start of a chunk. */
static double contrast(const double* energy, size_t chunks, size_t chunk)
{
    const size_t before = nbt_min(REACH, chunk), after = nbt_min(REACH, chunks - chunk);
    const double b = (double)before, a = (double)after;
    const double early = (energy[chunk] - energy[chunk - before]) / b + 1e-12;
    const double late = (energy[chunk + after] - energy[chunk]) / a + 1e-12;
    if (!differ(early, late))
        return 0;
    const double both = (early * b + late * a) / (a + b);
    return CHUNK * (b * log(both / early) + a * log(both / late));
}

/* The likeliest first symbol of a step near `rough`, or 0 if the change is gradual. */
static size_t place_step(const nbt_single_signal* s, size_t rough)
{
    const size_t reach = (size_t)REACH * CHUNK;
    const double early = power_of(s, rough - nbt_min(rough, reach), rough);
    const double late = power_of(s, rough, nbt_min(rough + reach, s->count));
    const double each = log(late / early), weight = 1 / early - 1 / late;
    double sum = 0, highest = -INFINITY;
    size_t place = rough;
    for (size_t k = rough - nbt_min(rough - 1, NEAR); k < nbt_min(rough + NEAR, s->count);
         k++) {
        if (sum > highest) {
            highest = sum;
            place = k;
        }
        sum += each - weight * nbt_norm(s->received[k]);
    }
    return differ(power_of(s, place - nbt_min(place, NEAR), place),
                  power_of(s, place, nbt_min(place + NEAR, s->count)))
               ? place
               : 0;
}

/* Keeps the steps between stretches whose whole powers differ. */
static void measure_levels(nbt_single_steps* steps, const nbt_single_signal* s)
{
    steps->places[steps->count] = s->count;
    const double first = power_of(s, 0, steps->places[0]);
    double before = first;
    size_t kept = 0;
    for (size_t i = 0; i < steps->count; i++) {
        const double power = power_of(s, steps->places[i], steps->places[i + 1]);
        if (!differ(before, power))
            continue;
        before = power;
        steps->places[kept] = steps->places[i];
        steps->levels[kept++] =
            (float)sqrt(fmax(1 / LARGEST_STEP, fmin(LARGEST_STEP, power / first)));
    }
    steps->count = kept;
    steps->places[kept] = s->count;
}

bool nbt_single_find_steps(nbt_single_steps* steps, const nbt_single_signal* signal)
{
    const size_t chunks = signal->count / CHUNK;
    steps->energy[0] = 0;
    for (size_t c = 0; c < chunks; c++)
        steps->energy[c + 1] =
            steps->energy[c] + nbt_energy(signal->received + c * CHUNK, CHUNK);

    steps->count = 0;
    size_t best = 0;
    double highest = CLEAR;
    for (size_t c = 1; c <= chunks && steps->count < NBT_SINGLE_MAX_STEPS; c++) {
        if (best && (c == chunks || c > best + REACH)) {
            const size_t place = place_step(signal, best * CHUNK);
            if (place)
                steps->places[steps->count++] = place;
            best = 0;
            highest = CLEAR;
        }
        const double own = c < chunks ? contrast(steps->energy, chunks, c) : 0;
        if (own > highest) {
            highest = own;
            best = c;
        }
    }
    if (steps->count)
        measure_levels(steps, signal);
    return steps->count;
}

void nbt_single_apply_steps(const nbt_single_steps* steps, nbt_single_signal* signal,
                            float exponent)
{
    for (size_t i = 0; i < steps->count; i++) {
        const size_t first = steps->places[i], count = steps->places[i + 1] - first;
        const float factor = powf(steps->levels[i], exponent);
        nbt_scale(signal->received + first, factor, count);
        nbt_scale(signal->derivative + first, factor, count);
    }
}

double nbt_single_step_log_power(const nbt_single_steps* steps, size_t symbol)
{
    for (size_t i = steps->count; i-- > 0;)
        if (symbol >= steps->places[i])
            return 2 * logf(steps->levels[i]);
    return 0;
}
