/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where an OFDM burst lies in the stream, whose samples are two a symbol. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_LOCK_H
#define NBTURBO_CORE_WAVEFORM_OFDM_LOCK_H

#include "waveform/ofdm/layout.h"
#include "waveform/waveform.h"

enum {
    NBT_OFDM_WINDOW = 2 * NBT_OFDM_CARRIERS, /* samples that are transformed for a row */
    /* Symbols that the window starts before the row's body. Paths may then be as many
     * symbols early or late without mixing rows. */
    NBT_OFDM_ADVANCE = (NBT_OFDM_GUARD - NBT_OFDM_TAPER) / 2,
    NBT_OFDM_WINDOW_START =
        2 * (NBT_OFDM_GUARD - NBT_OFDM_ADVANCE) /* samples into a row */
};

/* Samples from lock->origin to a row's start, on a path in the middle of the echoes. */
static inline double nbt_ofdm_row_offset(const nbt_lock* lock, size_t row)
{
    return lock->offset + 2 * NBT_OFDM_PERIOD * (1 + lock->clock_offset) * (double)row;
}

static inline int64_t nbt_ofdm_row_start(const nbt_lock* lock, size_t row)
{
    return lock->origin + (int64_t)floor(nbt_ofdm_row_offset(lock, row));
}

/* In radians a symbol, at the middle of a row. */
static inline double nbt_ofdm_row_frequency(const nbt_lock* lock, size_t row)
{
    return lock->frequency + lock->drift * NBT_OFDM_PERIOD * ((double)row + 0.5);
}

#endif
