/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/airtime.h"

#include "base/integers.h"
#include "dsp/filter.h"
#include "waveform/ofdm/layout.h"
#include "waveform/single_carrier/single/layout.h"

enum {
    ROOM = NBT_V2_MAX_BLOCK - NBT_V2_CRC_BYTES, /* for payload, in the largest codeword */
    LEAST_OCTAVE = 32,                          /* bytes */
    LONGEST_CODEWORD = 24576 /* samples: longer ones gain little, and delay feedback */
};

static const unsigned SIZES[] = {40, 50, 64}; /* in 64ths of an octave's largest */
enum { SIZE_COUNT = sizeof SIZES / sizeof *SIZES };

static size_t ofdm_symbols(const nbt_v2_plan* plan)
{
    size_t rows = NBT_OFDM_PREAMBLE_ROWS + nbt_ofdm_header_rows(plan->quarters);
    for (size_t span = 0; span < plan->spans; span++)
        rows += nbt_ofdm_rows(nbt_v2_span_samples(plan, span));
    return rows * NBT_OFDM_PERIOD + NBT_OFDM_TAIL;
}

nbt_airtime nbt_airtime_of(const nbt_header* header)
{
    nbt_v2_plan plan;
    if (nbt_v2_plan_frame(&plan, header, NULL) != NBT_OK)
        return (nbt_airtime){0};
    return (nbt_airtime){.quarters = plan.quarters,
                         .block_bits = 8 * plan.block_bytes,
                         .bits = 8 * plan.block_bytes * plan.blocks,
                         .samples = plan.block_samples * plan.blocks,
                         .quarter_samples = plan.quarter_samples * plan.blocks,
                         .symbols = header->waveform == NBT_WAVEFORM_OFDM
                                        ? ofdm_symbols(&plan)
                                        : nbt_single_burst_length(&plan) +
                                              2 * (size_t)NBT_PULSE_REACH};
}

static size_t block_size(size_t index)
{
    return ((size_t)LEAST_OCTAVE << index / SIZE_COUNT) * SIZES[index % SIZE_COUNT] / 64;
}

static size_t payload_of(size_t blocks, size_t block_bytes)
{
    return blocks * (block_bytes - NBT_V2_CRC_BYTES) -
           (blocks > 1 ? NBT_V2_CHECK_BYTES : 0);
}

size_t nbt_fitting_length(size_t length)
{
    if (length > ROOM)
        return payload_of((length + NBT_V2_CHECK_BYTES) / ROOM, NBT_V2_MAX_BLOCK);
    size_t index = 0;
    while (payload_of(1, block_size(index)) < length)
        index++;
    return payload_of(1, block_size(index));
}

size_t nbt_full_length(unsigned quarters, double symbols)
{
    const double bytes_a_sample = quarters / 32.0;
    const double blocks = round(symbols * bytes_a_sample / NBT_V2_MAX_BLOCK);
    if (blocks > 1)
        return payload_of((size_t)blocks, NBT_V2_MAX_BLOCK);
    const double most = fmin(LONGEST_CODEWORD * bytes_a_sample, NBT_V2_MAX_BLOCK);
    size_t index = 0;
    while ((double)block_size(index + 1) <= most)
        index++;
    return payload_of(1, block_size(index));
}
