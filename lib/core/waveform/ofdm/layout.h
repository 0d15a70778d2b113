/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The OFDM burst, as docs/reference/link-format-ofdm.md specifies it.
 *
 * A burst is a grid of cells. A row is one OFDM symbol, and column c is the carrier at
 * (c - 64) / 128 of the symbol rate. Times are in symbol periods. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_LAYOUT_H
#define NBTURBO_CORE_WAVEFORM_OFDM_LAYOUT_H

#include "dsp/vector.h"

#include <stdbool.h>

enum {
    NBT_OFDM_CARRIERS = 128,
    NBT_OFDM_GUARD = 16, /* before a row's body */
    NBT_OFDM_TAPER = 4,  /* of the guard, in which the row before fades out */
    NBT_OFDM_PERIOD = NBT_OFDM_GUARD + NBT_OFDM_CARRIERS,
    NBT_OFDM_TAIL = 16, /* after the last row: its taper, then silence for echoes */

    NBT_OFDM_PREAMBLE_ROWS = 2,
    NBT_OFDM_MAX_HEADER_ROWS = 8,
    NBT_OFDM_PILOT_SPACING = 16,
    /* Columns that the pilots move with each row. Any three rows then have nearly evenly
     * spaced pilots, which tell delays apart over 24 symbols. */
    NBT_OFDM_PILOT_SHIFT = 5,
    /* Data cells from one sample to the next, so that even a few span the band. */
    NBT_OFDM_DATA_STEP = 49,
    NBT_OFDM_ROW_DATA = NBT_OFDM_CARRIERS - NBT_OFDM_CARRIERS / NBT_OFDM_PILOT_SPACING
};

static inline size_t nbt_ofdm_first_pilot(size_t row)
{
    return row * NBT_OFDM_PILOT_SHIFT % NBT_OFDM_PILOT_SPACING;
}

/* The column of a row's data sample `index`. */
static inline size_t nbt_ofdm_data_column(size_t row, size_t index)
{
    const size_t between = NBT_OFDM_PILOT_SPACING - 1;
    const size_t cell = index * NBT_OFDM_DATA_STEP % NBT_OFDM_ROW_DATA;
    return cell + (cell + between - nbt_ofdm_first_pilot(row)) / between;
}

/* The rows that so many data samples take. */
size_t nbt_ofdm_rows(size_t samples);

/* The rows of the header in a mode of so many quarters of a bit. */
size_t nbt_ofdm_header_rows(unsigned quarters);

/* A row's cells from its next `count` data samples. Pilots are 1, and so are the
 * cells that no data is left for. Returns the number of samples taken. */
size_t nbt_ofdm_fill_row(nbt_cf cells[NBT_OFDM_CARRIERS], size_t row, const nbt_cf* data,
                         size_t count);

/* What multiplies a row's cells: a chirp in the preamble, and then powers of j. */
void nbt_ofdm_scrambler(nbt_cf factors[NBT_OFDM_CARRIERS], size_t row);

/* From cells to the bins of a transform of `size`, and back. Other bins are zeroed. */
void nbt_ofdm_to_bins(nbt_cf* bins, size_t size, const nbt_cf cells[NBT_OFDM_CARRIERS]);
void nbt_ofdm_from_bins(nbt_cf cells[NBT_OFDM_CARRIERS], const nbt_cf* bins, size_t size);

/* The response of the columns to a path of gain 1 that is `delay` symbols late. */
void nbt_ofdm_delay_response(nbt_cf response[NBT_OFDM_CARRIERS], double delay);

#endif
