/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cyclic redundancy checks over bits, highest first, from a register of all ones. */
#ifndef NBTURBO_CODE_CRC_H
#define NBTURBO_CODE_CRC_H

#include <nbturbo/api.h>

typedef struct {
    unsigned bits;
    uint32_t polynomial;     /* moved to the top of the word, as the register is */
    uint32_t tables[4][256]; /* [j][x] the register 8 (j + 1) shifts after x led it */
} nbt_crc;

/* A width of 0 is no check. */
nbt_status nbt_crc_init(nbt_crc* crc, unsigned bits, nbt_error* error);

/* The check of `count` bits, one a byte. */
uint32_t nbt_crc_of(const nbt_crc* crc, const uint8_t* bits, size_t count);

#endif
