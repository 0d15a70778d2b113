/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where the message's bits and their CRC lie in the words. */
#include "base/bits.h"
#include "layout.h"

/* Words that may be moved eight bits at a time without passing the message's end. */
static size_t quick_words(const nbt_code* code)
{
    return code->whole_words > 8 ? code->whole_words - 8 : 0;
}

static void match(const nbt_code* code, const uint8_t* bits, uint8_t* words)
{
    uint32_t digits[NBT_MATCHER_DIGITS];
    const size_t whole = code->k / 16, end = code->matcher.bits;
    for (size_t i = 0; i < whole; i++)
        digits[i] = (uint32_t)nbt_pack_byte(bits + 16 * i) << 8 |
                    nbt_pack_byte(bits + 16 * i + 8);
    memset(digits + whole, 0, (nbt_ceil_div(end, 16) - whole) * sizeof *digits);
    const uint32_t check = nbt_crc_of(&code->crc, bits, code->k);
    for (size_t i = 16 * whole; i < end; i++)
        digits[i / 16] |= (i < code->k ? bits[i] : check >> (end - 1 - i) & 1)
                          << (15 - i % 16);
    nbt_match(&code->matcher, digits, words);
    memset(words + code->matcher.words, 0, code->words - code->matcher.words);
}

static bool unmatch(const nbt_code* code, const uint8_t* words, uint8_t* bits)
{
    uint32_t digits[NBT_MATCHER_DIGITS], check = 0;
    nbt_unmatch(&code->matcher, words, digits);
    const size_t whole = code->k / 16;
    for (size_t i = 0; i < whole; i++) {
        nbt_unpack_byte((uint8_t)(digits[i] >> 8), bits + 16 * i);
        nbt_unpack_byte((uint8_t)digits[i], bits + 16 * i + 8);
    }
    for (size_t i = 16 * whole; i < code->matcher.bits; i++) {
        const uint8_t bit = digits[i / 16] >> (15 - i % 16) & 1;
        if (i < code->k)
            bits[i] = bit;
        else
            check = check << 1 | bit;
    }
    return check == nbt_crc_of(&code->crc, bits, code->k);
}

void nbt_message_to_words(const nbt_code* code, const uint8_t* bits, uint8_t* words)
{
    if (nbt_is_shaped(&code->description)) {
        match(code, bits, words);
        return;
    }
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
    if (nbt_is_shaped(&code->description))
        return unmatch(code, words, bits);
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
