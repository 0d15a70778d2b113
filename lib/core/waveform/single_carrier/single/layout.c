/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/layout.h"

#include "base/integers.h"
#include "frame/v2/scrambling.h"

#include <string.h>

enum {
    SHORT_BLOCK =
        128,        /* bytes: up to this, codes need 0.7 dB or more above the longest */
    HEADER_SEED = 3 /* of its pilots; the spans' follow */
};

static nbt_cf corner(uint64_t turns)
{
    return nbt_v2_turn(nbt_cartesian(0.70710678f, 0.70710678f), turns);
}

nbt_cf nbt_single_golay_weight(size_t stage)
{
    static const uint8_t turns[NBT_SINGLE_STAGES] = {1, 1, 1, 0, 2};
    return nbt_v2_turn(1, turns[stage]);
}

void nbt_single_preamble(unsigned size, nbt_cf* symbols)
{
    /* These keep a preamble 8 dB from itself one or two pairs away, at any frequency. */
    static const uint8_t turns[2 * NBT_SINGLE_LARGEST] = {2, 2, 0, 3, 1, 0, 0, 1,
                                                          1, 0, 0, 1, 2, 2, 0, 0};
    nbt_cf pair[2][NBT_SINGLE_GOLAY] = {{corner(0)}, {corner(0)}};
    for (size_t stage = 0; stage < NBT_SINGLE_STAGES; stage++)
        for (size_t i = NBT_SINGLE_GOLAY, delay = nbt_single_golay_delay(stage);
             i-- > 0;) {
            const nbt_cf late =
                i < delay ? 0
                          : nbt_times(nbt_single_golay_weight(stage), pair[1][i - delay]);
            pair[1][i] = pair[0][i] - late;
            pair[0][i] += late;
        }
    for (size_t s = 2 * (size_t)(NBT_SINGLE_LARGEST - size); s < sizeof turns; s++)
        for (size_t i = 0; i < NBT_SINGLE_GOLAY; i++)
            *symbols++ = nbt_v2_turn(pair[s % 2][i], turns[s]);
}

/* The opening needs 2.5 dB or more less than the payload, and more where a long payload
 * could outlast a fade. */
unsigned nbt_single_size(const nbt_v2_plan* plan)
{
    static const uint8_t sizes[2][12] = {{0, 8, 4, 2, 2, 2, 2, 2, 1, 1, 1, 1},
                                         {0, 8, 8, 4, 4, 2, 2, 2, 2, 2, 2, 2}};
    return plan->quarters < sizeof *sizes
               ? sizes[plan->block_bytes > SHORT_BLOCK][plan->quarters]
               : 1;
}

nbt_single_part nbt_single_header_part(unsigned size)
{
    return (nbt_single_part){(size_t)size * NBT_V2_SHORTEST_HEADER, NBT_SINGLE_DENSEST,
                             HEADER_SEED};
}

nbt_single_part nbt_single_span_part(const nbt_v2_plan* plan, size_t span)
{
    const unsigned mode = plan->quarters / 4;
    return (nbt_single_part){nbt_v2_span_samples(plan, span),
                             (size_t)NBT_SINGLE_DENSEST << ((mode >= 1) + (mode >= 5)),
                             HEADER_SEED + 1 + span};
}

size_t nbt_single_part_length(const nbt_single_part* part)
{
    return part->data + nbt_ceil_div(part->data, part->period - 1);
}

size_t nbt_single_opening_length(unsigned size)
{
    const nbt_single_part header = nbt_single_header_part(size);
    return (size_t)size * NBT_SINGLE_PAIR + nbt_single_part_length(&header);
}

size_t nbt_single_burst_length(const nbt_v2_plan* plan)
{
    size_t length = nbt_single_opening_length(nbt_single_size(plan));
    for (size_t span = 0; span < plan->spans; span++) {
        const nbt_single_part part = nbt_single_span_part(plan, span);
        length += nbt_single_part_length(&part);
    }
    return length;
}

void nbt_single_lay_part(const nbt_single_part* part, const nbt_cf* data, nbt_cf* symbols)
{
    uint64_t state = part->seed;
    for (size_t first = 0; first < part->data; first += part->period - 1) {
        const size_t count = nbt_min(part->period - 1, part->data - first);
        if (data)
            memcpy(symbols, data + first, count * sizeof *symbols);
        else
            memset(symbols, 0, count * sizeof *symbols);
        symbols[count] = corner(nbt_splitmix(&state));
        symbols += count + 1;
    }
}

void nbt_single_lay_opening(unsigned size, const nbt_cf* header, nbt_cf* symbols)
{
    const nbt_single_part part = nbt_single_header_part(size);
    nbt_single_preamble(size, symbols);
    nbt_single_lay_part(&part, header, symbols + (size_t)size * NBT_SINGLE_PAIR);
}

void nbt_single_lay_burst(const nbt_v2_frame* frame, nbt_cf* symbols)
{
    const unsigned size = nbt_single_size(&frame->plan);
    nbt_single_lay_opening(size, frame->header, symbols);
    symbols += nbt_single_opening_length(size);
    const nbt_cf* data = frame->payload;
    for (size_t span = 0; span < frame->plan.spans; span++) {
        const nbt_single_part part = nbt_single_span_part(&frame->plan, span);
        nbt_single_lay_part(&part, data, symbols);
        data += part.data;
        symbols += nbt_single_part_length(&part);
    }
}
