/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where the message's bits and their CRC lie in the words. */
#include "base/bits.h"
#include "layout.h"

/* Words that may be moved eight bits at a time without passing the message's end. */
static size_t quick_words(const nbt_code* code)
{
    return code->whole_words > 8 ? code->whole_words - 8 : 0;
}

void nbt_message_to_words(const nbt_code* code, const uint8_t* bits, uint8_t* words)
{
    const unsigned width = code->word_bits;
    const size_t quick = quick_words(code);
    for (size_t w = 0; w < quick; w++)
        words[w] = nbt_pack_byte(bits + w * width) >> (8 - width);

    const uint32_t check = nbt_crc_of(&code->crc, bits, code->k);
    unsigned check_left = code->crc.bits;
    size_t next = quick * width;
    for (size_t w = quick; w < code->words; w++) {
        words[w] = 0;
        for (unsigned b = width; b--;) {
            if (!(code->payload_mask[w] >> b & 1))
                continue;
            const unsigned bit =
                next < code->k ? bits[next++] : check >> (--check_left & 31) & 1;
            words[w] |= (uint8_t)(bit << b);
        }
    }
}

bool nbt_words_to_message(const nbt_code* code, const uint8_t* words, uint8_t* bits)
{
    const unsigned width = code->word_bits;
    const size_t quick = quick_words(code);
    for (size_t w = 0; w < quick; w++)
        nbt_unpack_byte((uint8_t)(words[w] << (8 - width)), bits + w * width);

    uint32_t check = 0;
    size_t next = quick * width;
    for (size_t w = quick; w < code->words; w++) {
        for (unsigned b = width; b--;) {
            if (!(code->payload_mask[w] >> b & 1))
                continue;
            const uint8_t bit = words[w] >> b & 1;
            if (next < code->k)
                bits[next++] = bit;
            else
                check = check << 1 | bit;
        }
    }
    return check == nbt_crc_of(&code->crc, bits, code->k);
}
