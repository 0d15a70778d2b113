/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a header, or a piece of a packet, fits into one of the ladder's codes. */
#ifndef NBTURBO_CORE_LINK_CODEWORD_H
#define NBTURBO_CORE_LINK_CODEWORD_H

#include "link/ladder.h"

enum { NBT_MAX_CODED = 3600 }; /* symbols of the longest codeword, or mother codeword */

/* The first `copies` copies of the header, without pilots or cover. */
void nbt_header_map(const nbt_ladder* ladder, uint64_t word, unsigned copies,
                    nbt_cf* data);

/* The smallest code that holds a piece. Of its first `whole` symbols, which hold no CRC,
 * `shortened` are zero and are not sent. */
typedef struct {
    const nbt_code* code;
    const nbt_modem* modem;
    size_t rung, bytes;
    unsigned symbol_bits;
    size_t whole, shortened;
    size_t spread; /* points for each coded symbol */
    nbt_burst_field field;
} nbt_codeword;

nbt_codeword nbt_codeword_plan(const nbt_ladder* ladder, const nbt_header* header,
                               size_t piece);

/* The shortened symbols are evenly spread. */
static inline bool nbt_is_shortened(const nbt_codeword* word, size_t symbol)
{
    return word->shortened && symbol < word->whole &&
           symbol * word->shortened % word->whole < word->shortened;
}

/* The piece's bytes to the code's k bits, and back. */
void nbt_codeword_place(const nbt_codeword* word, const uint8_t* bytes, uint8_t* bits);
void nbt_codeword_gather(const nbt_codeword* word, const uint8_t* bits, uint8_t* bytes);

/* k bits to the field.data points that are sent. */
void nbt_codeword_map(const nbt_codeword* word, const uint8_t* bits, nbt_cf* data);

#endif
