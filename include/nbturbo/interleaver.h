/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Interleavers. Each fills table[0..length) and refuses what is no permutation. */
#ifndef NBTURBO_INTERLEAVER_H
#define NBTURBO_INTERLEAVER_H

#include <nbturbo/api.h>

/* table[i] = (step i + shifts[i mod period]) mod length. */
NBT_API nbt_status nbt_interleaver_arp(uint32_t* table, size_t length, uint32_t step,
                                       const uint32_t* shifts, size_t period,
                                       nbt_error* error);

/* table[i] = (f1 i + f2 i^2) mod length. */
NBT_API nbt_status nbt_interleaver_qpp(uint32_t* table, size_t length, uint32_t f1,
                                       uint32_t f2, nbt_error* error);

/* Dithered relative prime: P(i) = read(start + step write(i)), where a dither permutes
 * each block of its own size. Word i goes to place P(i), so table[P(i)] = i. */
NBT_API nbt_status nbt_interleaver_drp(uint32_t* table, size_t length, uint32_t step,
                                       uint32_t start, const uint32_t* read,
                                       size_t read_size, const uint32_t* write,
                                       size_t write_size, nbt_error* error);

/* Names the first entry that is out of range or repeated. */
NBT_API nbt_status nbt_interleaver_check(const uint32_t* table, size_t length,
                                         nbt_error* error);

#endif
