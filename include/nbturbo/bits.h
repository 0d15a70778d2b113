/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between bytes and the library's bits, which lie one to a byte, highest first. */
#ifndef NBTURBO_BITS_H
#define NBTURBO_BITS_H

#include <nbturbo/api.h>

/* `count` bytes to 8 count bits. */
NBT_API nbt_status nbt_unpack_bytes(const uint8_t* bytes, size_t count, uint8_t* bits,
                                    nbt_error* error);

/* And back. Each bit must be 0 or 1. */
NBT_API nbt_status nbt_pack_bytes(const uint8_t* bits, size_t count, uint8_t* bytes,
                                  nbt_error* error);

#endif
