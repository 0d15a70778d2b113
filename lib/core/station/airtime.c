/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/airtime.h"

#include "dsp/filter.h"
#include "waveform/ofdm/layout.h"
#include "waveform/single_carrier/single/layout.h"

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
