/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the carrier and the equaliser are fitted to: first the known symbols of a window,
 * then also the decoder's soft symbols. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_REFERENCES_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_REFERENCES_H

#include "base/arena.h"
#include "frame/segment.h"

typedef struct {
    size_t context; /* symbols before the segment, all of them known */
    size_t count;   /* with the context */
    nbt_cf* known;  /* the context and the pilots, 0 elsewhere */

    /* What each symbol is fitted to, times the root of its weight. That root is 1 for a
     * known symbol, and `trust` for any other. */
    nbt_cf* values;
    float trust;

    /* The symbols that have a value: first the known ones, in order. */
    uint32_t* places;
    size_t known_count, place_count;
} nbt_classic_references;

/* For windows of up to `capacity` symbols. */
void nbt_classic_references_init(nbt_classic_references* references, nbt_arena* arena,
                                 size_t capacity);

/* Takes the context and the segment's pilots. */
void nbt_classic_references_start(nbt_classic_references* references,
                                  const nbt_cf* context, size_t context_count,
                                  const nbt_segment* segment);

/* Adds the data symbols, from their posterior means and mean variance. `symbols` is the
 * window as it was demodulated, with noise of power n0. */
void nbt_classic_references_add(nbt_classic_references* references,
                                const nbt_segment* segment, const nbt_cf* means,
                                float variance, const nbt_cf* symbols, float n0);

#endif
