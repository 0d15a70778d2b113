/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/ofdm/layout.h"

#include "base/integers.h"

#include <string.h>

enum { HALF = NBT_OFDM_CARRIERS / 2, CELLS_A_DRAW = 32 };

size_t nbt_ofdm_rows(size_t samples)
{
    return nbt_ceil_div(samples, NBT_OFDM_ROW_DATA);
}

/* A header has no time diversity, so it is made to outlast a fade of 6 dB or more. */
size_t nbt_ofdm_header_rows(unsigned quarters)
{
    return quarters >= 13 ? 1 : quarters >= 7 ? 2 : quarters >= 3 ? 4 : 8;
}

size_t nbt_ofdm_fill_row(nbt_cf cells[NBT_OFDM_CARRIERS], size_t row, const nbt_cf* data,
                         size_t count)
{
    const size_t taken =
        row < NBT_OFDM_PREAMBLE_ROWS ? 0 : nbt_min(count, NBT_OFDM_ROW_DATA);
    for (size_t c = 0; c < NBT_OFDM_CARRIERS; c++)
        cells[c] = 1;
    for (size_t i = 0; i < taken; i++)
        cells[nbt_ofdm_data_column(row, i)] = data[i];
    return taken;
}

void nbt_ofdm_scrambler(nbt_cf factors[NBT_OFDM_CARRIERS], size_t row)
{
    if (row < NBT_OFDM_PREAMBLE_ROWS) {
        const double rate = (row ? NBT_PI : -NBT_PI) / NBT_OFDM_CARRIERS;
        for (size_t c = 0; c < NBT_OFDM_CARRIERS; c++)
            factors[c] = nbt_phasor(rate * (double)(c * c % (2 * NBT_OFDM_CARRIERS)));
        return;
    }
    static const nbt_cf powers[] = {1, I, -1, -I};
    uint64_t state = row, draw = 0;
    for (size_t c = 0; c < NBT_OFDM_CARRIERS; c++, draw >>= 2) {
        if (c % CELLS_A_DRAW == 0)
            draw = nbt_splitmix(&state);
        factors[c] = powers[draw & 3];
    }
}

void nbt_ofdm_to_bins(nbt_cf* bins, size_t size, const nbt_cf cells[NBT_OFDM_CARRIERS])
{
    memcpy(bins, cells + HALF, HALF * sizeof *bins);
    memset(bins + HALF, 0, (size - NBT_OFDM_CARRIERS) * sizeof *bins);
    memcpy(bins + size - HALF, cells, HALF * sizeof *bins);
}

void nbt_ofdm_from_bins(nbt_cf cells[NBT_OFDM_CARRIERS], const nbt_cf* bins, size_t size)
{
    memcpy(cells, bins + size - HALF, HALF * sizeof *bins);
    memcpy(cells + HALF, bins, HALF * sizeof *bins);
}

void nbt_ofdm_delay_response(nbt_cf response[NBT_OFDM_CARRIERS], double delay)
{
    /* Each doubling of the columns done takes one product a column, side by side. */
    const double step = -2 * NBT_PI * delay / NBT_OFDM_CARRIERS;
    double complex turn = cexp(I * step);
    response[0] = (nbt_cf)cexp(-I * step * HALF);
    for (size_t done = 1; done < NBT_OFDM_CARRIERS; done *= 2, turn *= turn)
        for (size_t c = 0; c < done; c++)
            response[done + c] = nbt_times(response[c], (nbt_cf)turn);
}
