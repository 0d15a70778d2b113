/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v1/format.h"

#include "base/integers.h"
#include "frame/v1/preamble.h"

#define FAMILY(field, rate)                                                              \
    field ":k=5368,rate=" rate ",crc=32", field ":k=%zu,rate=" rate ",crc=32"

static const nbt_v1_mode modes[] = {
    {"0.5", FAMILY("gf64", "1/4"), {"qpsk", "qpsk"}, 8, 12},
    {"1", FAMILY("gf64", "1/2"), {"qpsk", "qpsk"}, 4, 12},
    {"2", FAMILY("gf64", "1/3"), {"64qam", "64qam-shaped"}, 1, 24},
    {"3", FAMILY("gf64", "1/2"), {"64qam", "64qam-shaped"}, 1, 24},
    {"4", FAMILY("gf64", "2/3"), {"64qam", "64qam-shaped"}, 1, 16},
    {"5", FAMILY("gf256", "5/8"), {"256qam", "256qam-shaped"}, 1, 16},
    {"6", FAMILY("gf256", "3/4"), {"256qam", "256qam-shaped"}, 1, 16},
    {"paper", "klaimi-gf64:crc=32", NULL, {"64qam", "64qam"}, 1, 24},
};

/* With the CRC's four bytes they are multiples of three, and so fill GF(64) symbols. */
static const size_t block_bytes[] = {
    NBT_CODEWORD_BYTES, 536, 416, 296, 206, 140, 92, 56, 32, 14};

enum { VERSION = 1, MODES = sizeof modes / sizeof *modes };

const nbt_v1_descriptor nbt_v1_format = {
    .preamble = NBT_V1_PREAMBLE,
    .header_code = "short-m4:crc=24",
    .header_modulation = "qpsk",
    .header_points = 64,
    .header_spacing = 8,
    .guard = 12,
    .modes = modes,
    .mode_count = MODES,
    .block_bytes = block_bytes,
    .block_count = sizeof block_bytes / sizeof *block_bytes,
};

const char* nbt_mode_code(unsigned mode)
{
    return mode < MODES ? modes[mode].code : NULL;
}

const char* nbt_mode_modulation(unsigned mode, bool shaping)
{
    return mode < MODES ? modes[mode].modulation[shaping] : NULL;
}

/* The lowest bit of each of the header's fields. The sequence number is last. */
enum { VERSION_AT = 37, MODE_AT = 33, SHAPING_AT = 32, LENGTH_AT = 16 };

uint64_t nbt_v1_header_pack(const nbt_header* header)
{
    return (uint64_t)VERSION << VERSION_AT | (uint64_t)header->mode << MODE_AT |
           (uint64_t)header->shaping << SHAPING_AT |
           (uint64_t)header->length << LENGTH_AT | header->sequence;
}

bool nbt_v1_header_unpack(nbt_header* header, uint64_t packed)
{
    const nbt_header read = {.mode = packed >> MODE_AT & 0xF,
                             .shaping = packed >> SHAPING_AT & 1,
                             .length = packed >> LENGTH_AT & 0xFFFF,
                             .sequence = packed & 0xFFFF};
    if (packed >> VERSION_AT != VERSION || read.mode >= MODES || !read.length)
        return false;
    *header = read;
    return true;
}

size_t nbt_v1_piece_count(size_t length)
{
    return nbt_ceil_div(length, NBT_CODEWORD_BYTES);
}

size_t nbt_v1_piece_bytes(size_t length, size_t piece)
{
    const size_t count = nbt_v1_piece_count(length);
    return length / count + (piece < length % count);
}

/* Ties a codeword to its header and its place, so that a stream with a gap cannot join
 * one burst's header to another's payload. */
static uint64_t piece_seed(const nbt_header* header, size_t piece)
{
    return nbt_v1_header_pack(header) << 8 | piece << 1;
}

void nbt_v1_scramble(uint8_t* bytes, const nbt_header* header, size_t piece)
{
    uint64_t state = piece_seed(header, piece) | 1, draw = 0;
    const size_t count = nbt_v1_piece_bytes(header->length, piece);
    for (size_t i = 0; i < count; i++, draw >>= 8) {
        if (i % 8 == 0)
            draw = nbt_splitmix(&state);
        bytes[i] ^= (uint8_t)draw;
    }
}

nbt_segment nbt_v1_header_segment(unsigned copies)
{
    return (nbt_segment){copies * nbt_v1_format.header_points,
                         nbt_v1_format.header_spacing, 0};
}

nbt_segment nbt_v1_payload_segment(const nbt_header* header, size_t piece, size_t points)
{
    return (nbt_segment){points, modes[header->mode].spacing, piece_seed(header, piece)};
}

size_t nbt_v1_opening_length(unsigned copies)
{
    const nbt_segment header = nbt_v1_header_segment(copies);
    return nbt_v1_format.preamble + nbt_segment_length(&header);
}
