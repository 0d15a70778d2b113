/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's input, cleaned, brought to two samples a symbol, and kept while it may
 * be needed. Positions count these samples from the start of the stream. */
#ifndef NBTURBO_CORE_LINK_STREAM_H
#define NBTURBO_CORE_LINK_STREAM_H

#include "link/filter.h"

/* Zeros before position 0, so that a stream may start inside a burst's first pulse. */
enum { NBT_STREAM_LEAD = 64 };

typedef struct {
    nbt_cf* samples;
    size_t capacity;
    int64_t first, end; /* the positions held */

    double step; /* input samples for each of ours; 1 needs no filter */
    nbt_filter decimator;
    nbt_cf* input; /* what the decimator has yet to finish with */
    size_t input_count;
    double input_phase; /* of the next output, after the decimator's reach */
} nbt_stream;

/* `span` is the most that the reader ever needs at once. */
void nbt_stream_init(nbt_stream* stream, nbt_arena* arena, double sps, size_t span);
void nbt_stream_reset(nbt_stream* stream);

/* Takes what fits, or so much silence for NULL; may forget what is before `keep`. */
size_t nbt_stream_write(nbt_stream* stream, const nbt_complex* input, size_t count,
                        int64_t keep);

static inline const nbt_cf* nbt_stream_at(const nbt_stream* stream, int64_t position)
{
    return stream->samples + (position - stream->first);
}

#endif
