/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Version 1 of the format, as docs/reference/link-format.md specifies it. Lengths are in
 * symbols. */
#ifndef NBTURBO_CORE_FRAME_V1_FORMAT_H
#define NBTURBO_CORE_FRAME_V1_FORMAT_H

#include "frame/segment.h"

#include <nbturbo/link.h>

typedef struct {
    const char *name, *code;
    const char* pattern;       /* names the code of k bits; NULL if there is one size */
    const char* modulation[2]; /* without shaping, and with */
    unsigned copies;           /* of the header */
    unsigned spacing;          /* data symbols for each pilot */
} nbt_v1_mode;

/* Every buffer of the two ends is sized from this, through the mode table. */
typedef struct {
    size_t preamble;
    const char *header_code, *header_modulation;
    size_t header_points; /* of one copy */
    size_t header_spacing;
    size_t guard; /* silence after the last pulse, for the receiver's filters */
    const nbt_v1_mode* modes;
    size_t mode_count;
    const size_t* block_bytes; /* that a codeword holds, largest first */
    size_t block_count;
} nbt_v1_descriptor;

extern const nbt_v1_descriptor nbt_v1_format;

enum { NBT_V1_HEADER_BYTES = 5 };

uint64_t nbt_v1_header_pack(const nbt_header* header);

/* False for another version, or values that this one lacks. */
bool nbt_v1_header_unpack(nbt_header* header, uint64_t packed);

/* A packet is cut into pieces as equal as can be, one for each codeword. */
size_t nbt_v1_piece_count(size_t length);
size_t nbt_v1_piece_bytes(size_t length, size_t piece);

/* XORs a piece with its scrambling sequence, which also undoes it. */
void nbt_v1_scramble(uint8_t* bytes, const nbt_header* header, size_t piece);

nbt_segment nbt_v1_header_segment(unsigned copies);
nbt_segment nbt_v1_payload_segment(const nbt_header* header, size_t piece, size_t points);

/* The preamble and so many copies of the header. */
size_t nbt_v1_opening_length(unsigned copies);

#endif
