/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <nbturbo/bits.h>

#include "base/bits.h"
#include "base/status.h"

nbt_status nbt_unpack_bytes(const uint8_t* bytes, size_t count, uint8_t* bits,
                            nbt_error* error)
{
    if (count)
        NBT_REQUIRE(error, bytes, bits);
    for (size_t i = 0; i < count; i++)
        nbt_unpack_byte(bytes[i], bits + 8 * i);
    return NBT_OK;
}

nbt_status nbt_pack_bytes(const uint8_t* bits, size_t count, uint8_t* bytes,
                          nbt_error* error)
{
    if (count)
        NBT_REQUIRE(error, bits, bytes);
    uint8_t any = 0;
    for (size_t i = 0; i < 8 * count; i++)
        any |= bits[i];
    if (any > 1)
        return NBT_REFUSE(error, "bits must be 0 or 1");
    for (size_t i = 0; i < count; i++)
        bytes[i] = nbt_pack_byte(bits + 8 * i);
    return NBT_OK;
}
