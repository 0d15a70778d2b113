/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "crc.h"

#include "base/bits.h"
#include "base/status.h"

static uint32_t shift(const nbt_crc* crc, uint32_t reg)
{
    return reg << 1 ^ (reg >> 31 ? crc->polynomial : 0);
}

nbt_status nbt_crc_init(nbt_crc* crc, unsigned bits, nbt_error* error)
{
    /* 6, 11, 16 and 24 (A) are 5G's, 8 is LTE's and 32 is Ethernet's. */
    static const uint32_t polynomials[33] = {
        [6] = 0x21,    [8] = 0x9B,      [11] = 0x621,
        [16] = 0x1021, [24] = 0x864CFB, [32] = 0x04C11DB7};
    crc->bits = bits;
    if (!bits)
        return NBT_OK;
    if (bits > 32 || !polynomials[bits])
        return NBT_REFUSE(error, "a crc has 6, 8, 11, 16, 24 or 32 bits, not %u", bits);
    crc->polynomial = polynomials[bits] << (32 - bits);
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t reg = byte << 24;
        for (unsigned i = 0; i < 32; i++)
            crc->tables[i / 8][byte] = reg = shift(crc, reg);
    }
    return NBT_OK;
}

uint32_t nbt_crc_of(const nbt_crc* crc, const uint8_t* bits, size_t count)
{
    if (!crc->bits)
        return 0;
    uint32_t reg = UINT32_MAX << (32 - crc->bits);
    size_t i = 0;
    for (; i + 32 <= count; i += 32) {
        uint32_t next = 0;
        for (size_t j = 0; j < 4; j++)
            next ^= crc->tables[3 - j][(reg >> (24 - 8 * j) & 0xFF) ^
                                       nbt_pack_byte(bits + i + 8 * j)];
        reg = next;
    }
    for (; i < count; i++)
        reg = shift(crc, reg ^ (uint32_t)bits[i] << 31);
    return reg >> (32 - crc->bits);
}
