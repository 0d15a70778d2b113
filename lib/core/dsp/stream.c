/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/stream.h"

#include "base/integers.h"
#include "base/status.h"

#include <string.h>

enum { MAX_WRITE = 4096 }; /* input samples a call, so that they stay in the cache */

enum { ZEROS = 2 * NBT_STREAM_LEAD };

/* The most samples a symbol at which one filter is cheap enough to do all the work. */
static const double SINGLE_STAGE_SPS = 64;

nbt_status nbt_stream_init(nbt_stream* stream, nbt_arena* arena, double sps,
                           double offset, size_t span, nbt_error* error)
{
    /* Twice the span, so that each sample is moved down about once. */
    *stream = (nbt_stream){.capacity = 2 * span + ZEROS + MAX_WRITE, .step = sps / 2};
    stream->buffer = NBT_TAKE(arena, nbt_cf, stream->capacity);
    if (offset != 0 || sps > SINGLE_STAGE_SPS) {
        const nbt_converter_options options = {NBT_CONVERT_DOWN, stream->step, offset};
        NBT_TRY(nbt_converter_create(&stream->converter, &options, error));
    } else if (stream->step > 1) {
        nbt_filter_decimator(&stream->decimator, arena, sps);
        stream->input = NBT_TAKE(arena, nbt_cf, MAX_WRITE + 2 * stream->decimator.reach);
    }
    return arena->failed ? NBT_OUT_OF_MEMORY(error) : NBT_OK;
}

void nbt_stream_release(nbt_stream* stream)
{
    nbt_converter_destroy(stream->converter);
}

void nbt_stream_reset(nbt_stream* stream)
{
    stream->held = (nbt_samples){stream->buffer, -ZEROS, 0};
    memset(stream->buffer, 0, ZEROS * sizeof(nbt_cf));
    nbt_converter_restart(stream->converter);
    if (stream->input) {
        stream->input_count = stream->decimator.reach - 1;
        stream->input_phase = 0;
        memset(stream->input, 0, stream->input_count * sizeof(nbt_cf));
    }
}

static size_t decimate(nbt_stream* s, nbt_cf* out)
{
    /* The phase stays below 1, so its rounding does not depend on where calls end. */
    const size_t reach = s->decimator.reach;
    size_t used = 0, made = 0;
    while (used + 2 * reach <= s->input_count) {
        out[made++] =
            nbt_filter_at(&s->decimator, s->input + used + reach - 1, s->input_phase);
        s->input_phase += s->step;
        const int whole = (int)s->input_phase;
        s->input_phase -= whole;
        used += (size_t)whole;
    }
    s->input_count -= used;
    memmove(s->input, s->input + used, s->input_count * sizeof *s->input);
    return made;
}

size_t nbt_stream_write(nbt_stream* stream, const nbt_complex* input, size_t count,
                        int64_t keep)
{
    nbt_stream* s = stream;
    count = nbt_min(count, MAX_WRITE);
    keep = keep < s->held.end ? keep : s->held.end;
    if ((size_t)(s->held.end - s->held.first) + count > s->capacity &&
        keep > s->held.first) {
        memmove(s->buffer, nbt_samples_at(&s->held, keep),
                (size_t)(s->held.end - keep) * sizeof(nbt_cf));
        s->held.first = keep;
    }
    const size_t held = (size_t)(s->held.end - s->held.first);
    count = nbt_min(count, s->capacity - held);
    if (s->converter) {
        count = nbt_converter_write(s->converter, input, count);
        s->held.end += (int64_t)nbt_converter_read(
            s->converter, (nbt_complex*)s->buffer + held, s->capacity - held);
    } else if (s->input) {
        nbt_copy_clean(s->input + s->input_count, (const nbt_cf*)input, count);
        s->input_count += count;
        s->held.end += (int64_t)decimate(s, s->buffer + held);
    } else {
        nbt_copy_clean(s->buffer + held, (const nbt_cf*)input, count);
        s->held.end += (int64_t)count;
    }
    return count;
}
