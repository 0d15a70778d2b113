/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A mark for each byte of a stream's window, in a ring. It starts from zeros. */
#ifndef NBTURBO_CORE_STATION_MARKS_H
#define NBTURBO_CORE_STATION_MARKS_H

#include "base/integers.h"
#include "station/wire.h"

#include <string.h>

typedef struct {
    uint8_t ring[NBT_BYTE_WINDOW];
} nbt_marks;

/* Of the bytes from `first` to just before `end`, those before the ring wraps. */
static inline size_t nbt_ring_run(uint64_t first, uint64_t end)
{
    return nbt_min((size_t)(end - first), NBT_BYTE_WINDOW - first % NBT_BYTE_WINDOW);
}

static inline void nbt_marks_set(nbt_marks* marks, uint64_t first, uint64_t end,
                                 bool mark)
{
    for (; first < end; first += nbt_ring_run(first, end))
        memset(marks->ring + first % NBT_BYTE_WINDOW, mark, nbt_ring_run(first, end));
}

/* The first byte with that mark, or `end`. */
static inline uint64_t nbt_marks_find(const nbt_marks* marks, uint64_t first,
                                      uint64_t end, bool mark)
{
    for (; first < end; first += nbt_ring_run(first, end)) {
        const uint8_t* start = marks->ring + first % NBT_BYTE_WINDOW;
        const uint8_t* found =
            (const uint8_t*)memchr(start, mark, nbt_ring_run(first, end));
        if (found)
            return first + (uint64_t)(found - start);
    }
    return end;
}

#endif
