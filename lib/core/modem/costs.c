/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "costs.h"

/* Four floats are a vector on every CPU that has any. */
enum { WIDTH = 4, STRIDE = 2 * WIDTH };
typedef float quad __attribute__((vector_size(WIDTH * sizeof(float)),
                                  aligned(sizeof(float)), may_alias));

static inline quad lesser(quad a, quad b)
{
    quad out;
    for (size_t i = 0; i < WIDTH; i++)
        out[i] = a[i] < b[i] ? a[i] : b[i];
    return out;
}

/* The usual row: a multiple of STRIDE finite costs. Returns false for any other. */
static bool cap_finite_costs(const float* costs, size_t count, float cap, float* out)
{
    if (count % STRIDE)
        return false;
    const quad* in = (const quad*)costs;
    quad even = in[0], odd = in[1], sum = even + odd;
    for (size_t i = 2; i < count / WIDTH; i += 2) {
        even = lesser(even, in[i]);
        odd = lesser(odd, in[i + 1]);
        sum += in[i] + in[i + 1];
    }
    if (!isfinite((sum[0] + sum[2]) + (sum[1] + sum[3])))
        return false;
    quad least = lesser(even, odd);
    least = lesser(least, (quad){least[2], least[3], least[0], least[1]});
    least = lesser(least, (quad){least[1], least[0], least[3], least[2]});
    const quad caps = {cap, cap, cap, cap};
    for (size_t i = 0; i < count / WIDTH; i += 2) {
        ((quad*)out)[i] = lesser(in[i] - least, caps);
        ((quad*)out)[i + 1] = lesser(in[i + 1] - least, caps);
    }
    return true;
}

void nbt_cap_costs(const float* costs, size_t count, float cap, float* out)
{
    if (cap_finite_costs(costs, count, cap, out))
        return;
    float least = INFINITY;
    bool erased = false;
    for (size_t i = 0; i < count; i++) {
        erased |= isnan(costs[i]);
        least = costs[i] < least ? costs[i] : least;
    }
    for (size_t i = 0; i < count; i++) {
        const float excess = costs[i] - least;
        const bool ruled_out = costs[i] == INFINITY || least == -INFINITY;
        out[i] = erased || costs[i] == least ? 0
                 : ruled_out                 ? INFINITY
                 : excess < cap              ? excess
                                             : cap;
    }
}

bool nbt_any_infinite(const float* costs, size_t count)
{
    int found = 0;
    for (size_t i = 0; i < count; i++)
        found |= fabsf(costs[i]) == INFINITY;
    return found;
}
