/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A writer joins a format, a waveform and the encoder, and makes the transmitter's
 * bursts. */
#ifndef NBTURBO_CORE_LINK_WRITER_H
#define NBTURBO_CORE_LINK_WRITER_H

#include "base/arena.h"
#include "dsp/vector.h"

#include <nbturbo/transmitter.h>

/* A burst that is ready to be read. */
typedef struct {
    size_t samples;
    double level; /* its RMS amplitude */
} nbt_written;

typedef struct {
    /* Takes its buffers from the arena, and is NULL if that fails. */
    void* (*create)(const nbt_ladder* ladder, const nbt_transmitter_options* options,
                    nbt_arena* arena);
    void (*release)(void* writer);

    /* Checks the header and starts its burst. A failure leaves the last burst whole. */
    nbt_status (*write)(void* writer, const nbt_header* header, const uint8_t* data,
                        nbt_written* written, nbt_error* error);

    /* Samples `first` to first + count - 1 of that burst. Calls come in their order. */
    void (*modulate)(void* writer, size_t first, size_t count, nbt_cf* samples);
} nbt_writer;

extern const nbt_writer nbt_classic_writer, nbt_single_writer, nbt_ofdm_writer;

#endif
