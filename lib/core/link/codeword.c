/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/codeword.h"

#include "base/bits.h"
#include "base/integers.h"
#include "code/layout.h"

#include <string.h>

/* Allocates nothing, so that no packet can fail halfway. */
static void encode(const nbt_code* code, const uint8_t* bits, uint8_t* coded)
{
    uint8_t mother[NBT_MAX_CODED];
    nbt_encode_with(code, bits, 0, code->n, mother, coded);
}

/* Mapping refuses only values out of range, which this file never makes. */

void nbt_header_map(const nbt_ladder* ladder, uint64_t word, unsigned copies,
                    nbt_cf* data)
{
    uint8_t bits[NBT_HEADER_BITS], coded[2 * NBT_HEADER_DATA];
    for (size_t i = 0; i < NBT_HEADER_BITS; i++)
        bits[i] = word >> (NBT_HEADER_BITS - 1 - i) & 1;
    encode(ladder->header_code, bits, coded);
    nbt_map(ladder->header_modem, coded, sizeof coded, (nbt_complex*)data, NULL);
    for (size_t copy = 1; copy < copies; copy++)
        memcpy(data + copy * NBT_HEADER_DATA, data, NBT_HEADER_DATA * sizeof *data);
}

nbt_codeword nbt_codeword_plan(const nbt_ladder* ladder, const nbt_header* header,
                               size_t piece)
{
    nbt_code* const* codes = ladder->codes[header->mode];
    nbt_codeword word = {.modem = ladder->modems[header->mode][header->shaping],
                         .bytes = nbt_piece_bytes(header->length, piece)};
    while (word.rung + 1 < NBT_RUNGS && codes[word.rung + 1] &&
           nbt_code_k(codes[word.rung + 1]) >= 8 * word.bytes)
        word.rung++;
    word.code = codes[word.rung];
    word.symbol_bits = nbt_code_description(word.code)->component.field_bits;
    word.whole = nbt_code_k(word.code) / word.symbol_bits;
    word.shortened = (nbt_code_k(word.code) - 8 * word.bytes) / word.symbol_bits;
    word.spread = nbt_modem_samples(word.modem, 1);
    word.field = nbt_payload_field(
        header, piece, (nbt_code_n(word.code) - word.shortened) * word.spread);
    return word;
}

/* Copies the bits of the symbols that are sent, between a run with no gaps and their
 * places among the k. */
static void move_bits(const nbt_codeword* word, const uint8_t* from, uint8_t* to,
                      bool into_places)
{
    const size_t k = nbt_code_k(word->code), size = word->symbol_bits;
    size_t packed = 0;
    for (size_t symbol = 0; symbol * size < k; symbol++) {
        if (nbt_is_shortened(word, symbol))
            continue;
        const size_t place = symbol * size;
        const size_t count = word->shortened ? nbt_min(size, k - place) : k;
        memcpy(to + (into_places ? place : packed), from + (into_places ? packed : place),
               count);
        packed += count;
        if (count == k)
            return;
    }
}

void nbt_codeword_place(const nbt_codeword* word, const uint8_t* bytes, uint8_t* bits)
{
    uint8_t run[NBT_CODEWORD_BITS] = {0};
    for (size_t i = 0; i < word->bytes; i++)
        nbt_unpack_byte(bytes[i], run + 8 * i);
    memset(bits, 0, nbt_code_k(word->code));
    move_bits(word, run, bits, true);
}

void nbt_codeword_gather(const nbt_codeword* word, const uint8_t* bits, uint8_t* bytes)
{
    uint8_t run[NBT_CODEWORD_BITS] = {0};
    move_bits(word, bits, run, false);
    for (size_t i = 0; i < word->bytes; i++)
        bytes[i] = nbt_pack_byte(run + 8 * i);
}

void nbt_codeword_map(const nbt_codeword* word, const uint8_t* bits, nbt_cf* data)
{
    uint8_t coded[NBT_MAX_CODED];
    encode(word->code, bits, coded);
    size_t sent = 0;
    for (size_t i = 0, n = nbt_code_n(word->code); i < n; i++)
        if (!nbt_is_shortened(word, i))
            coded[sent++] = coded[i];
    nbt_map(word->modem, coded, sent, (nbt_complex*)data, NULL);
}
