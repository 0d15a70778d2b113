/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/ofdm/levels.h"

#include "base/integers.h"

#include <math.h>
#include <stdbool.h>

enum { REACH = 4 }; /* neighbours either side */

/* No place counts as quieter than this share of the mean: it would outvote the rest. */
static const float QUIETEST = 0.1f;
/* Standard deviations by which a neighbourhood must differ. */
static const float SIGNIFICANT = 2.5f;

typedef struct {
    float sum, count;
} tally;

/* Over places first to end - 1, but for those that have a level in `outliers`. */
static tally add_up(const float* sums, const float* counts, const float* outliers,
                    size_t first, size_t end)
{
    tally total = {0, 1e-9f};
    for (size_t i = first; i < end; i++)
        if (!outliers || !(outliers[i] > 0))
            total.sum += sums[i], total.count += counts[i];
    return total;
}

static tally around(const float* sums, const float* counts, const float* outliers,
                    size_t place, size_t size)
{
    return add_up(sums, counts, outliers, place > REACH ? place - REACH : 0,
                  nbt_min(place + REACH + 1, size));
}

void nbt_ofdm_levels(const float* sums, const float* counts, size_t size, float* levels)
{
    /* Chance makes an outlier of about one place in a thousand. */
    for (size_t i = 0; i < size; i++) {
        const tally near = around(sums, counts, NULL, i, size);
        const float expected = near.sum / near.count;
        const bool outlier = sums[i] > expected * (counts[i] + 3 * sqrtf(counts[i]) + 3);
        levels[i] = outlier ? sums[i] / counts[i] : 0;
    }
    const tally all = add_up(sums, counts, levels, 0, size);
    const float mean = all.sum / all.count;

    /* Until the last loop, a sign tells the other places from the outliers. */
    for (size_t i = 0; i < size; i++) {
        if (levels[i] > 0)
            continue;
        const tally near = around(sums, counts, levels, i, size);
        const float excess = near.sum - mean * near.count;
        const bool differs = fabsf(excess) > SIGNIFICANT * mean * sqrtf(near.count);
        levels[i] = differs ? -near.sum / near.count : -mean;
    }
    for (size_t i = 0; i < size; i++)
        levels[i] = fmaxf(fabsf(levels[i]), QUIETEST * mean);
}
