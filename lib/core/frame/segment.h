/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A segment is a part of a burst: data symbols, with a pilot after every `spacing` of
 * them and after the last. A symbol scrambler turns each by a number of quarter turns. */
#ifndef NBTURBO_CORE_FRAME_SEGMENT_H
#define NBTURBO_CORE_FRAME_SEGMENT_H

#include "dsp/vector.h"

#include <stdint.h>

typedef struct {
    size_t data, spacing;
    uint64_t seed; /* of the symbol scrambler */
} nbt_segment;

/* A pilot before scrambling: (1 + j) / sqrt(2). */
static inline nbt_cf nbt_segment_pilot(void)
{
    return nbt_cartesian(0.70710678f, 0.70710678f);
}

/* Data symbols and pilots. */
size_t nbt_segment_length(const nbt_segment* segment);

/* Lays out `data`, or for NULL the pilots alone with zeros between. */
void nbt_segment_build(const nbt_segment* segment, const nbt_cf* data, nbt_cf* symbols);

/* Takes the data symbols back out. */
void nbt_segment_extract(const nbt_segment* segment, const nbt_cf* symbols, nbt_cf* data);

#endif
