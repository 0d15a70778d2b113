/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The 16-state double-binary turbo code of DVB-RCS2, at two of its sizes. */
#include <nbturbo/interleaver.h>

#include "base/status.h"
#include "parameters.h"

#include <string.h>

/* Columns S1 S2 S3 S4 A B. With f = A + B + S3 + S4, the next state is
 * (f, S1 + B, S2, S3 + B), Y = f + S1 + S2 + S4 and W = f + S2 + S3 + S4. */
static const nbt_component component = {
    .field_bits = 1,
    .inputs = 2,
    .memory = 4,
    .outputs = 2,
    .next_state = {{0, 0, 1, 1, 1, 1},
                   {1, 0, 0, 0, 0, 1},
                   {0, 1, 0, 0, 0, 0},
                   {0, 0, 1, 0, 0, 1}},
    .parity = {{1, 1, 1, 0, 1, 1}, {0, 1, 0, 0, 1, 1}}};

nbt_status nbt_describe_rcs2(nbt_parameters* parameters, nbt_arena* arena,
                             nbt_description* d, nbt_error* error)
{
    static const struct {
        uint32_t couples, p, q[4];
    } sizes[] = {{752, 37, {1, 3, 4, 2}}, {56, 9, {2, 2, 8, 0}}};
    /* The interleaver reads the even couples at its odd steps. */
    static const uint8_t swap_even_couples[] = {0, 1, 1, 0}, keep_y[] = {1, 0};

    uint32_t k = 2 * sizes[0].couples - d->crc_bits;
    NBT_TRY(nbt_number_parameter(parameters, "k", 1, NBT_MAX_WORDS, &k, error));
    const size_t size = k + d->crc_bits == 2 * sizes[1].couples;
    d->words = sizes[size].couples;
    if (k + d->crc_bits != 2 * d->words)
        return NBT_REFUSE(
            error, "dvb-rcs2 has frames of 112 or 1504 bits, a crc included, not %u",
            k + d->crc_bits);
    const char* rate = nbt_text_parameter(parameters, "rate");
    const bool half = strcmp(rate, "1/2") == 0;
    if (!half && strcmp(rate, "1/3") != 0)
        return NBT_REFUSE(error, "dvb-rcs2 has the rates 1/2 and 1/3, not '%.40s'", rate);

    uint32_t* reads = NBT_TAKE(arena, uint32_t, d->words);
    if (!reads)
        return NBT_OUT_OF_MEMORY(error);
    const uint32_t p = sizes[size].p, *q = sizes[size].q;
    const uint32_t shifts[] = {3, 4 * q[1] + 3, 4 * (q[0] * p + q[2]) + 3,
                               4 * (q[0] * p + q[3]) + 3};
    d->component = component;
    d->encoders = 2;
    d->encoder[1] = (nbt_encoder_description){
        .reads = reads, .bit_orders = swap_even_couples, .bit_order_period = 2};
    for (unsigned e = 0; half && e < 2; e++) {
        d->encoder[e].keep = keep_y;
        d->encoder[e].keep_period = 2;
    }
    return nbt_interleaver_arp(reads, d->words, p, shifts, 4, error);
}
