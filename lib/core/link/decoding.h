/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes the field of a demodulated window: a header, or a codeword. */
#ifndef NBTURBO_CORE_LINK_DECODING_H
#define NBTURBO_CORE_LINK_DECODING_H

#include "link/codeword.h"
#include "link/window.h"

#include <nbturbo/decoder.h>

typedef struct {
    const nbt_ladder* ladder;
    nbt_decoder* header_decoder;
    nbt_decoder* decoders[NBT_MODES][NBT_RUNGS];
    float* costs; /* of every value of every coded symbol */

    nbt_cf data[NBT_MAX_DATA]; /* the field's data symbols, as last demodulated */
    nbt_cf sent[NBT_MAX_DATA]; /* what they were, or are believed to have been */
    nbt_cf points[NBT_MAX_DATA];
    float noise[NBT_MAX_DATA];
    uint8_t bits[NBT_CODEWORD_BITS];
    unsigned iterations, refinements; /* that the last codeword took */
} nbt_decoding;

/* Starts from zeros. Release it even if this fails. */
nbt_status nbt_decoding_init(nbt_decoding* decoding, nbt_arena* arena,
                             const nbt_ladder* ladder, nbt_error* error);
void nbt_decoding_release(nbt_decoding* decoding);

/* True if the CRC holds. The window's field is any number of copies of the header. */
bool nbt_decode_header(nbt_decoding* decoding, const nbt_window* window, uint64_t* word);

/* True if the CRC holds; `bytes` is then the scrambled piece, and `bits` its message. */
bool nbt_decode_codeword(nbt_decoding* decoding, nbt_window* window, unsigned mode,
                         const nbt_codeword* word, uint8_t* bytes);

#endif
