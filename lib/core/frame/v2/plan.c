/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/plan.h"

#include "base/integers.h"
#include "base/status.h"

#include <stdio.h>

enum {
    LEAST_BLOCK = 8,  /* bytes: the family's shortest message, and the CRC */
    QPSK_SAMPLES = 3, /* for a symbol of GF(64) */
    LAST_QPSK = 5,    /* in quarters: above, four points cost more than 0.5 dB */
    LAST_GF64 = 17    /* and above this, 64 points do */
};

/* Faded carriers need a low code rate: on independent Rayleigh gains, 64 points save 1 dB
 * in mode 1. */
enum { LAST_OFDM_QPSK = 2 };

/* Bytes: gf16's shortest message and the CRC. From there up it needs the least Es/N0 of
 * all, and the least time. Its code rates are too high for faded carriers. Its peak is
 * bounded where that costs nothing, or a rare outer point would lower the whole burst. */
enum { LEAST_GF16_BLOCK = 68 };

/* Above so many quarters, smaller blocks than this leave gf16 too few parities. */
enum { DENSE = 24, LEAST_DENSE_BLOCK = 160 };

static bool is_gf16(const nbt_v2_plan* plan)
{
    return plan->header.waveform != NBT_WAVEFORM_OFDM && plan->header.shaping &&
           plan->block_bytes >=
               (plan->quarters > DENSE ? LEAST_DENSE_BLOCK : LEAST_GF16_BLOCK);
}

static bool is_qpsk(const nbt_v2_plan* plan)
{
    const bool ofdm = plan->header.waveform == NBT_WAVEFORM_OFDM;
    return plan->quarters <= (ofdm ? LAST_OFDM_QPSK : LAST_QPSK);
}

static size_t round_up(size_t count, size_t step)
{
    return nbt_ceil_div(count, step) * step;
}

/* The sizes of each octave, in 64ths of its largest. Codes take time to build, so they
 * are few, and they fit packets of 671, 1316, 1400 and 1500 bytes closely. */
static const uint8_t SIZES[] = {34, 36, 38, 40, 43, 45, 47, 50, 53, 56, 60, 64};

size_t nbt_v2_block_size(size_t bytes)
{
    size_t octave = LEAST_BLOCK;
    while (octave < bytes)
        octave *= 2;
    size_t size = 0;
    for (size_t i = 0; size < bytes; i++)
        size = nbt_ceil_div(octave * SIZES[i], 64);
    return nbt_max(size, LEAST_BLOCK);
}

static nbt_status check_header(const nbt_header* header, nbt_error* error)
{
    if (header->mode <= NBT_MODE(0) || header->mode > NBT_MODE(0) + NBT_V2_QUARTERS)
        return NBT_REFUSE(error,
                          "version 2 has no mode number %u; NBT_MODE gives its numbers",
                          header->mode);
    if (header->length < 1 || header->length > NBT_MAX_PACKET)
        return NBT_REFUSE(error, "a packet has 1 to %d bytes, not %zu", NBT_MAX_PACKET,
                          header->length);
    if (header->kind > NBT_MAX_KIND)
        return NBT_REFUSE(error, "kind must be from 0 to %d, not %u", NBT_MAX_KIND,
                          header->kind);
    if (header->redundancy > NBT_MAX_REDUNDANCY)
        return NBT_REFUSE(error, "redundancy must be from 0 to %d, not %u",
                          NBT_MAX_REDUNDANCY, header->redundancy);
    return NBT_OK;
}

nbt_status nbt_v2_plan_frame(nbt_v2_plan* plan, const nbt_header* header,
                             nbt_error* error)
{
    NBT_TRY(check_header(header, error));
    const size_t room = NBT_V2_MAX_BLOCK - NBT_V2_CRC_BYTES;
    const size_t bytes =
        header->length + (header->length > room ? NBT_V2_CHECK_BYTES : 0);
    nbt_v2_plan p = {.header = *header,
                     .quarters = header->mode - NBT_MODE(0),
                     .blocks = nbt_ceil_div(bytes, room)};
    p.block_bytes = nbt_v2_block_size(nbt_ceil_div(bytes, p.blocks) + NBT_V2_CRC_BYTES);
    p.first_samples = nbt_ceil_div(4 * (8 * p.block_bytes), p.quarters);
    if (is_qpsk(&p))
        p.first_samples -= p.first_samples % QPSK_SAMPLES;
    p.quarter_samples = round_up(nbt_ceil_div(p.first_samples, 4), QPSK_SAMPLES);
    p.spans = nbt_ceil_div(p.blocks, NBT_V2_MAX_SPREAD / p.first_samples);
    p.block_samples = p.first_samples;

    /* Eight quarters, then four halves, then three wholes, each from the same start. */
    const unsigned version = header->redundancy;
    if (version) {
        if (p.spans > 1)
            return NBT_REFUSE(error,
                              "%zu bytes are too long for further redundancy in mode %g; "
                              "%zu fit in any mode",
                              header->length, p.quarters / 4.0, room);
        const size_t length = version <= 8 ? 1 : version <= 12 ? 2 : 4;
        const size_t index = version - (version <= 8 ? 1 : version <= 12 ? 9 : 13);
        p.block_samples = length * p.quarter_samples;
        p.start = p.first_samples + index * p.block_samples;
    }
    *plan = p;
    return NBT_OK;
}

uint64_t nbt_v2_header_seed(const nbt_header* header)
{
    uint64_t seed = header->mode - NBT_MODE(0);
    seed = seed << 1 | header->shaping;
    seed = seed << 1 | header->bundle;
    seed = seed << 4 | header->kind;
    seed = seed << 8 | header->source;
    seed = seed << 8 | header->destination;
    seed = seed << 16 | header->length;
    return seed << 16 | header->sequence;
}

void nbt_v2_unpack_seed(nbt_header* header, uint64_t seed)
{
    header->sequence = seed & 0xFFFF;
    header->length = seed >> 16 & 0xFFFF;
    header->destination = seed >> 32 & 0xFF;
    header->source = seed >> 40 & 0xFF;
    header->kind = seed >> 48 & 15;
    header->bundle = seed >> 52 & 1;
    header->shaping = seed >> 53 & 1;
    header->mode = NBT_MODE(0) + (unsigned)(seed >> 54);
}

size_t nbt_v2_first_block(const nbt_v2_plan* plan, size_t span)
{
    return span * plan->blocks / plan->spans;
}

size_t nbt_v2_span_samples(const nbt_v2_plan* plan, size_t span)
{
    return (nbt_v2_first_block(plan, span + 1) - nbt_v2_first_block(plan, span)) *
           plan->block_samples;
}

void nbt_v2_code_name(const nbt_v2_plan* plan, char name[NBT_CODE_NAME])
{
    const unsigned k = (unsigned)(8 * (plan->block_bytes - NBT_V2_CRC_BYTES));
    const unsigned n = (unsigned)plan->first_samples;
    const char* shaped = plan->header.shaping ? "-shaped" : "";
    if (is_qpsk(plan))
        snprintf(name, NBT_CODE_NAME, "gf64:k=%u,n=%u,crc=32,modulation=qpsk", k,
                 n / QPSK_SAMPLES);
    else if (is_gf16(plan))
        snprintf(name, NBT_CODE_NAME, "gf16:k=%u,samples=%u,peak=10,crc=32", k, n);
    else {
        const unsigned q = plan->quarters <= LAST_GF64 ? 64 : 256;
        snprintf(name, NBT_CODE_NAME, "gf%u:k=%u,n=%u,crc=32,modulation=%uqam%s", q, k, n,
                 q, shaped);
    }
}
