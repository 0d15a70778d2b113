/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Random interleavers of a given kind and spread. */
#ifndef NBTURBO_CORE_STUDY_DESIGN_DRAW_H
#define NBTURBO_CORE_STUDY_DESIGN_DRAW_H

#include "tasks.h"

#include <nbturbo/design/interleavers.h>

nbt_status nbt_check_shape(const nbt_interleaver_shape* shape, size_t length,
                           nbt_error* error);

/* Candidate task->index of the seed. It is not `drawn` if a fixed number of tries missed
 * the spread. */
nbt_status nbt_draw_candidate(const nbt_task* task, uint64_t seed,
                              const nbt_interleaver_shape* shape, uint32_t* table,
                              size_t length, nbt_interleaver_parameters* parameters,
                              bool* drawn);

nbt_spread nbt_spread_of(const uint32_t* table, size_t length);

static inline void nbt_swap_entries(uint32_t* values, size_t i, size_t j)
{
    const uint32_t kept = values[i];
    values[i] = values[j];
    values[j] = kept;
}

static inline size_t nbt_circular_gap(size_t a, size_t b, size_t length)
{
    const size_t gap = a > b ? a - b : b - a;
    return 2 * gap > length ? length - gap : gap;
}

#endif
