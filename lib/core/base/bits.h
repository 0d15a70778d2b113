/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Eight bits, one a byte and highest first, to and from one byte. */
#ifndef NBTURBO_CORE_BITS_H
#define NBTURBO_CORE_BITS_H

#include <stdint.h>
#include <string.h>

/* Multiplying by this moves bit 8 j to bit 63 - j, and bit 7 - j to bit 8 j + 7. */
#define NBT_BIT_SPREAD UINT64_C(0x8040201008040201)

static inline uint64_t nbt_little_endian(uint64_t value)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? value : __builtin_bswap64(value);
}

/* Each of the eight bytes must be 0 or 1. */
static inline uint8_t nbt_pack_byte(const uint8_t* bits)
{
    uint64_t eight;
    memcpy(&eight, bits, sizeof eight);
    return (uint8_t)(nbt_little_endian(eight) * NBT_BIT_SPREAD >> 56);
}

static inline void nbt_unpack_byte(uint8_t byte, uint8_t* bits)
{
    const uint64_t eight =
        nbt_little_endian(byte * NBT_BIT_SPREAD >> 7 & UINT64_C(0x0101010101010101));
    memcpy(bits, &eight, sizeof eight);
}

#endif
