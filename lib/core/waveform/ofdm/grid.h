/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the receiver stores a row. Columns that are pilots together lie side by side, so a
 * row of which only the pilots are known is one short slice, and a sixteenth of the work.
 */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_GRID_H
#define NBTURBO_CORE_WAVEFORM_OFDM_GRID_H

#include "waveform/ofdm/layout.h"

enum { NBT_OFDM_PILOTS = NBT_OFDM_CARRIERS / NBT_OFDM_PILOT_SPACING };

typedef nbt_cf nbt_ofdm_row[NBT_OFDM_CARRIERS];
typedef float nbt_ofdm_real_row[NBT_OFDM_CARRIERS];

/* Places `first` to end - 1 of a row. */
typedef struct {
    size_t first, end;
} nbt_ofdm_slice;

#define NBT_OFDM_WHOLE_ROW ((nbt_ofdm_slice){0, NBT_OFDM_CARRIERS})

static inline size_t nbt_ofdm_place(size_t column)
{
    return column % NBT_OFDM_PILOT_SPACING * NBT_OFDM_PILOTS +
           column / NBT_OFDM_PILOT_SPACING;
}

static inline nbt_ofdm_slice nbt_ofdm_pilot_slice(size_t row)
{
    const size_t first = nbt_ofdm_place(nbt_ofdm_first_pilot(row));
    return (nbt_ofdm_slice){first, first + NBT_OFDM_PILOTS};
}

static inline void nbt_ofdm_to_places(nbt_cf* restrict places, const nbt_cf* columns)
{
    for (size_t i = 0; i < NBT_OFDM_PILOT_SPACING; i++)
        for (size_t j = 0; j < NBT_OFDM_PILOTS; j++)
            places[i * NBT_OFDM_PILOTS + j] = columns[j * NBT_OFDM_PILOT_SPACING + i];
}

static inline void nbt_ofdm_to_columns(nbt_cf* restrict columns, const nbt_cf* places)
{
    for (size_t i = 0; i < NBT_OFDM_PILOT_SPACING; i++)
        for (size_t j = 0; j < NBT_OFDM_PILOTS; j++)
            columns[j * NBT_OFDM_PILOT_SPACING + i] = places[i * NBT_OFDM_PILOTS + j];
}

#endif
