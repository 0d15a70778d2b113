/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A stream of samples, cleaned, brought to 0 Hz and two samples a symbol, and kept while
 * it may be needed. Positions count these samples from the start of the stream. */
#ifndef NBTURBO_CORE_DSP_STREAM_H
#define NBTURBO_CORE_DSP_STREAM_H

#include "dsp/filter.h"

#include <nbturbo/converter.h>

/* Samples that may be read before the earliest position of interest. Twice as many zeros
 * precede position 0, so that a signal may start a little before the stream does. */
enum { NBT_STREAM_LEAD = 1024 };

/* The samples at positions `first` to end - 1. */
typedef struct {
    const nbt_cf* samples;
    int64_t first, end;
} nbt_samples;

static inline const nbt_cf* nbt_samples_at(const nbt_samples* samples, int64_t position)
{
    return samples->samples + (position - samples->first);
}

typedef struct {
    nbt_samples held; /* in `buffer` */
    nbt_cf* buffer;
    size_t capacity;

    double step;              /* input samples for each of ours; 1 needs no filter */
    nbt_converter* converter; /* for an offset or a wide band, in place of the rest */
    nbt_filter decimator;
    nbt_cf* input; /* what the decimator has yet to finish with */
    size_t input_count;
    double input_phase; /* of the next output, after the decimator's reach */
} nbt_stream;

/* `offset` is the signal's frequency, as a share of the input's rate. `span` is the most
 * samples that must ever be kept at once. */
nbt_status nbt_stream_init(nbt_stream* stream, nbt_arena* arena, double sps,
                           double offset, size_t span, nbt_error* error);
void nbt_stream_release(nbt_stream* stream);
void nbt_stream_reset(nbt_stream* stream);

/* Takes what fits, or so much silence for NULL; may forget what is before `keep`. */
size_t nbt_stream_write(nbt_stream* stream, const nbt_complex* input, size_t count,
                        int64_t keep);

#endif
