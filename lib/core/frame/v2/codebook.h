/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Version 2 has thousands of codes, so each that is not on the shelf is built when a
 * frame first names it. The codebook keeps those used last, and belongs to one thread. */
#ifndef NBTURBO_CORE_FRAME_V2_CODEBOOK_H
#define NBTURBO_CORE_FRAME_V2_CODEBOOK_H

#include "dsp/vector.h"
#include "frame/v2/shelf.h"

#include <nbturbo/decoder.h>

/* Every block size of five modes. */
enum { NBT_V2_KEPT_CODES = 480 };

typedef struct {
    const char* name; /* NULL if the place is free */
    uint64_t used;    /* the codebook's clock, when it last was */
    const nbt_code* code;
    const nbt_modem* modem;
    nbt_v2_built own; /* zeros if those are the shelf's */
    nbt_decoder* decoder;
} nbt_v2_code;

/* Set the first two fields, and the others to zeros. */
typedef struct {
    const nbt_v2_shelf* shelf;
    /* Kept beside the newest. A decoder is far larger than its code, and far quicker to
     * make again. */
    size_t decoder_bytes;
    nbt_v2_code entries[NBT_V2_KEPT_CODES];
    uint64_t clock;
} nbt_v2_codebook;

void nbt_v2_codebook_release(nbt_v2_codebook* codebook);

/* The frame's code, valid until the next call. */
nbt_status nbt_v2_find_code(nbt_v2_codebook* codebook, const nbt_v2_plan* plan,
                            bool with_decoder, const nbt_v2_code** code,
                            nbt_error* error);

/* The symbols that fill a codeword's first `samples` samples. */
size_t nbt_v2_symbols(const nbt_v2_code* code, size_t samples);

/* Encodes one block's message, and maps the part that the plan sends. */
nbt_status nbt_v2_map_block(const nbt_v2_code* code, const nbt_v2_plan* plan,
                            const uint8_t* message, nbt_cf* samples, nbt_error* error);

#endif
