/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All that version 2 draws from its header: the scrambling of bytes, the packet's check,
 * and each span's order and quarter turns. */
#ifndef NBTURBO_CORE_FRAME_V2_SCRAMBLING_H
#define NBTURBO_CORE_FRAME_V2_SCRAMBLING_H

#include "dsp/vector.h"
#include "frame/v2/plan.h"

/* Bytes of all blocks' messages: the payload, its check, and padding. */
static inline size_t nbt_v2_message_bytes(const nbt_v2_plan* plan)
{
    return plan->blocks * (plan->block_bytes - NBT_V2_CRC_BYTES);
}

/* Fills those bytes from the payload. */
void nbt_v2_seal(const nbt_v2_plan* plan, const uint8_t* payload, uint8_t* bytes);

/* The reverse, in place. False if the check fails. */
bool nbt_v2_unseal(const nbt_v2_plan* plan, uint8_t* bytes);

/* The place p of a span holds its sample order[p], turned turns[p] times by j. */
typedef struct {
    size_t count;
    uint32_t order[NBT_V2_MAX_SPAN];
    uint8_t turns[NBT_V2_MAX_SPAN];
} nbt_v2_spreading;

void nbt_v2_draw_spreading(nbt_v2_spreading* spreading, const nbt_v2_plan* plan,
                           size_t span);

/* From the order of the codewords to the order sent, and back. */
void nbt_v2_spread(const nbt_v2_spreading* spreading, const nbt_cf* samples,
                   nbt_cf* sent);
void nbt_v2_gather(const nbt_v2_spreading* spreading, const nbt_cf* sent,
                   nbt_cf* samples);

/* value j^turns */
static inline nbt_cf nbt_v2_turn(nbt_cf value, uint64_t turns)
{
    static const float re[4] = {1, 0, -1, 0}, im[4] = {0, 1, 0, -1};
    return nbt_times(value, nbt_cartesian(re[turns % 4], im[turns % 4]));
}

#endif
