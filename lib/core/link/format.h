/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layout of a burst, as docs/link-format.md specifies it. Lengths are in symbols. */
#ifndef NBTURBO_CORE_LINK_FORMAT_H
#define NBTURBO_CORE_LINK_FORMAT_H

#include "link/vector.h"

#include <nbturbo/link.h>

enum {
    NBT_MODES = 8,
    NBT_GOLAY_STAGES = 6,
    NBT_SEGMENT = 1 << NBT_GOLAY_STAGES, /* the preamble is a Golay pair as A B B A */
    NBT_PREAMBLE = 4 * NBT_SEGMENT,
    NBT_HEADER_BITS = 40,
    NBT_HEADER_DATA = 64, /* QPSK symbols of one copy of the header */
    NBT_HEADER_SPACING = 8,
    NBT_MAX_COPIES = 8,
    NBT_GUARD = 12, /* silence after the last pulse, for the receiver's filters */
    NBT_CODEWORD_BITS = 5400,
    NBT_MAX_DATA = 2 * NBT_CODEWORD_BITS,            /* of one codeword, in mode 0.5 */
    NBT_MAX_FIELD = NBT_MAX_DATA + NBT_MAX_DATA / 12 /* and with its pilots */
};

typedef struct {
    const char *name, *code;
    const char* pattern;       /* names the code of k bits; NULL if there is one size */
    const char* modulation[2]; /* without shaping, and with */
    unsigned copies;           /* of the header */
    unsigned spacing;          /* data symbols for each pilot */
} nbt_mode;

extern const nbt_mode nbt_modes[NBT_MODES];

/* Stage s of the Golay recursion is A, B <- (A, w B), (A, -w B), with this w. */
nbt_cf nbt_golay_weight(unsigned stage);
void nbt_preamble(nbt_cf symbols[NBT_PREAMBLE]);

uint64_t nbt_header_pack(const nbt_header* header);

/* False for another version, or values that this one lacks. */
bool nbt_header_unpack(nbt_header* header, uint64_t word);

/* A packet is cut into pieces as equal as can be, one for each codeword. */
size_t nbt_piece_count(size_t length);
size_t nbt_piece_bytes(size_t length, size_t piece);

/* XORs a piece with its scrambling sequence, which also undoes it. */
void nbt_scramble(uint8_t* bytes, const nbt_header* header, size_t piece);

/* A run of data symbols, with a pilot after every `spacing` of them and after the last.
 * All are turned by the quarter turns that `seed` draws: the cover. */
typedef struct {
    size_t data, spacing;
    uint64_t seed;
} nbt_burst_field;

nbt_burst_field nbt_header_field(unsigned copies);
nbt_burst_field nbt_payload_field(const nbt_header* header, size_t piece, size_t data);
size_t nbt_field_length(const nbt_burst_field* field);

/* Lays out `data`, or for NULL the pilots alone with zeros between. */
void nbt_field_build(const nbt_burst_field* field, const nbt_cf* data, nbt_cf* symbols);

/* Takes the data symbols back out. */
void nbt_field_extract(const nbt_burst_field* field, const nbt_cf* symbols, nbt_cf* data);

#endif
