/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sizes of a version 2 frame, from its header alone, as
 * docs/reference/link-format-2.md specifies them.
 *
 * A payload is cut into blocks of one size, a codeword each. Codewords that are spread
 * together make a span. A waveform sends the header's samples, then span after span. */
#ifndef NBTURBO_CORE_FRAME_V2_PLAN_H
#define NBTURBO_CORE_FRAME_V2_PLAN_H

#include <nbturbo/link.h>

enum {
    NBT_V2_QUARTERS = 26,    /* modes: quarters of a bit a sample, from 1 */
    NBT_V2_MAX_BLOCK = 2048, /* bytes of a codeword's message, with its CRC */
    NBT_V2_CRC_BYTES = 4,
    NBT_V2_CHECK_BYTES = 4,                    /* over a payload of several blocks */
    NBT_V2_MAX_SPREAD = 65536,                 /* samples of a span as first sent */
    NBT_V2_MAX_SPAN = NBT_V2_MAX_SPREAD + 512, /* and with redundancy, which rounds up */
    NBT_V2_MORE_QUARTERS = 12,                 /* of redundancy, in all */
    NBT_V2_MAX_BLOCKS = 33
};

typedef struct {
    nbt_header header;
    unsigned quarters;
    size_t blocks, block_bytes; /* the bytes include the CRC */
    size_t spans;
    /* A codeword with its further redundancy is one long run of samples. */
    size_t first_samples;        /* that redundancy version 0 sends */
    size_t quarter_samples;      /* the unit of the other versions */
    size_t start, block_samples; /* the part that this one sends */
} nbt_v2_plan;

/* The least size of a block, with its CRC, that is at least so many bytes. */
size_t nbt_v2_block_size(size_t bytes);

/* Refuses a header that version 2 cannot send. */
nbt_status nbt_v2_plan_frame(nbt_v2_plan* plan, const nbt_header* header,
                             nbt_error* error);

/* Packs every field but the waveform and the redundancy version, and unpacks them. This
 * seeds the payload's draws. */
enum { NBT_V2_SEED_BITS = 59 };
uint64_t nbt_v2_header_seed(const nbt_header* header);
void nbt_v2_unpack_seed(nbt_header* header, uint64_t seed);

/* A span has the blocks from this one to just before the next span's first. */
size_t nbt_v2_first_block(const nbt_v2_plan* plan, size_t span);
size_t nbt_v2_span_samples(const nbt_v2_plan* plan, size_t span);

/* The mode table: the code of each block. */
void nbt_v2_code_name(const nbt_v2_plan* plan, char name[NBT_CODE_NAME]);

#endif
