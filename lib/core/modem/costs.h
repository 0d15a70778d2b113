/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Operations on a row of costs. */
#ifndef NBTURBO_MODEM_COSTS_H
#define NBTURBO_MODEM_COSTS_H

#include <nbturbo/modem.h>

#include <math.h>

enum { NBT_MAX_Q = 256 };

/* A term this many nats behind the best adds nothing to a single-precision sum. */
#define NBT_NEGLIGIBLE 17.0f

/* Makes any row safe to decode: its least cost becomes 0, and the others at most `cap`,
 * or +infinity where the row rules them out. An erasure becomes zeros. `out` may be
 * `costs`. */
void nbt_cap_costs(const float* costs, size_t count, float cap, float* out);

/* Whether any of the costs is infinite. */
bool nbt_any_infinite(const float* costs, size_t count);

/* The analyser does not know that a row has at least one cost.
 * NOLINTBEGIN(clang-analyzer-core.*) */
static inline float nbt_least_cost(const float* costs, size_t count)
{
    float best = costs[0];
    for (size_t i = 1; i < count; i++)
        best = costs[i] < best ? costs[i] : best;
    return best;
}

static inline void nbt_normalise_costs(float* costs, size_t count)
{
    const float best = nbt_least_cost(costs, count);
    for (size_t i = 0; i < count; i++)
        costs[i] -= best;
}

/* From the costs of every value of `bits` bits to those of `width` of them, with `below`
 * bits under them. If `exact` the other bits are summed out; else they take their best.
 */
static inline void nbt_marginalise(const float* costs, unsigned bits, unsigned width,
                                   unsigned below, bool exact, float* part)
{
    const unsigned others = 1u << (bits - width), low = (1u << below) - 1;
    for (unsigned v = 0; v < 1u << width; v++) {
        float terms[NBT_MAX_POINTS / 2];
        terms[0] = costs[v << below];
        for (unsigned j = 1; j < others; j++)
            terms[j] = costs[(j & ~low) << width | v << below | (j & low)];
        const float best = nbt_least_cost(terms, others);
        float sum = 0;
        for (unsigned j = 0; exact && others > 1 && j < others; j++)
            sum += terms[j] - best < NBT_NEGLIGIBLE ? expf(best - terms[j]) : 0;
        part[v] = sum > 1 ? best - logf(sum) : best;
    }
}
/* NOLINTEND(clang-analyzer-core.*) */

#endif
