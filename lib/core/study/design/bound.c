/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The union bound on the frame error rate, for BPSK in Gaussian noise. */
#include <nbturbo/design/hamming.h>

#include <limits.h>
#include <math.h>

double nbt_union_bound(const double* counts, unsigned max_weight, double rate,
                       double ebn0_db)
{
    if (!counts || max_weight == UINT_MAX)
        return NAN;
    const double esn0 = rate * pow(10, ebn0_db / 10);
    double sum = 0;
    for (unsigned weight = 1; weight <= max_weight; weight++)
        sum += counts[weight] * erfc(sqrt(weight * esn0)) / 2;
    return sum;
}

double nbt_union_bound_ebn0(const double* counts, unsigned max_weight, double rate,
                            double target)
{
    if (isnan(target) || isnan(nbt_union_bound(counts, max_weight, rate, 0)))
        return NAN;
    double low = -10, high = 40;
    while (high - low > 1e-6) {
        const double middle = (low + high) / 2;
        *(nbt_union_bound(counts, max_weight, rate, middle) > target ? &low : &high) =
            middle;
    }
    return high;
}
