/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/scrambling.h"

#include "base/integers.h"

#include <string.h>

/* The header's draws are the seeds of these. */
enum { BYTES_DRAW, CHECK_DRAW, FIRST_SPAN_DRAW };

static uint64_t seed(const nbt_v2_plan* plan, size_t draw)
{
    uint64_t state = nbt_v2_header_seed(&plan->header), value = 0;
    for (size_t i = 0; i <= draw; i++)
        value = nbt_splitmix(&state);
    return value;
}

static void scramble(const nbt_v2_plan* plan, uint8_t* bytes)
{
    uint64_t state = seed(plan, BYTES_DRAW), draw = 0;
    for (size_t i = 0, count = nbt_v2_message_bytes(plan); i < count; i++, draw >>= 8) {
        if (i % 8 == 0)
            draw = nbt_splitmix(&state);
        bytes[i] ^= (uint8_t)draw;
    }
}

/* Not a CRC, which is blind to a swap of two records that end in their own CRC. */
static void compute_check(const nbt_v2_plan* plan, const uint8_t* payload,
                          uint8_t check[NBT_V2_CHECK_BYTES])
{
    uint64_t hash = seed(plan, CHECK_DRAW);
    for (size_t i = 0, length = plan->header.length; i < length; i++) {
        hash ^= (uint64_t)payload[i] << i % 8 * 8;
        if (i % 8 == 7 || i + 1 == length) {
            uint64_t state = hash;
            hash = nbt_splitmix(&state);
        }
    }
    for (size_t i = 0; i < NBT_V2_CHECK_BYTES; i++)
        check[i] = (uint8_t)(hash >> 8 * i);
}

void nbt_v2_seal(const nbt_v2_plan* plan, const uint8_t* payload, uint8_t* bytes)
{
    const size_t length = plan->header.length;
    memcpy(bytes, payload, length);
    memset(bytes + length, 0, nbt_v2_message_bytes(plan) - length);
    if (plan->blocks > 1)
        compute_check(plan, payload, bytes + length);
    scramble(plan, bytes);
}

bool nbt_v2_unseal(const nbt_v2_plan* plan, uint8_t* bytes)
{
    scramble(plan, bytes);
    if (plan->blocks == 1)
        return true;
    uint8_t check[NBT_V2_CHECK_BYTES];
    compute_check(plan, bytes, check);
    return !memcmp(check, bytes + plan->header.length, sizeof check);
}

void nbt_v2_draw_spreading(nbt_v2_spreading* spreading, const nbt_v2_plan* plan,
                           size_t span)
{
    uint64_t state = seed(plan, FIRST_SPAN_DRAW + span);
    const size_t count = spreading->count = nbt_v2_span_samples(plan, span);
    nbt_draw_permutation(&state, spreading->order, count);
    uint64_t draw = 0;
    for (size_t p = 0; p < count; p++, draw >>= 2) {
        if (p % 32 == 0)
            draw = nbt_splitmix(&state);
        spreading->turns[p] = draw % 4;
    }
}

void nbt_v2_spread(const nbt_v2_spreading* spreading, const nbt_cf* samples, nbt_cf* sent)
{
    for (size_t p = 0; p < spreading->count; p++)
        sent[p] = nbt_v2_turn(samples[spreading->order[p]], spreading->turns[p]);
}

void nbt_v2_gather(const nbt_v2_spreading* spreading, const nbt_cf* sent, nbt_cf* samples)
{
    for (size_t p = 0; p < spreading->count; p++)
        samples[spreading->order[p]] = nbt_v2_turn(sent[p], 4u - spreading->turns[p]);
}
