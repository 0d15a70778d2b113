/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <nbturbo/interleaver.h>

#include "base/integers.h"
#include "base/status.h"

#include <stdlib.h>

static nbt_status check_room(const char* what, const uint32_t* table, size_t length,
                             nbt_error* error)
{
    if (!length)
        return NBT_REFUSE(error, "the %s is empty", what);
    if (length > UINT32_MAX)
        return NBT_REFUSE(error, "the %s has %zu entries, too many to number in 32 bits",
                          what, length);
    return table ? NBT_OK : NBT_REFUSE(error, "the %s's table is NULL", what);
}

static nbt_status check(const char* what, const uint32_t* table, size_t length,
                        nbt_error* error)
{
    NBT_TRY(check_room(what, table, length, error));
    bool* seen = calloc(length, sizeof *seen);
    if (!seen)
        return NBT_OUT_OF_MEMORY(error);
    size_t i = 0;
    while (i < length && table[i] < length && !seen[table[i]])
        seen[table[i++]] = true;
    free(seen);
    if (i < length)
        return NBT_REFUSE(
            error, "the %s is no permutation of 0 to %zu: entry %zu is %u, which %s",
            what, length - 1, i, table[i],
            table[i] < length ? "came before" : "is out of range");
    return NBT_OK;
}

nbt_status nbt_interleaver_check(const uint32_t* table, size_t length, nbt_error* error)
{
    return check("interleaver", table, length, error);
}

nbt_status nbt_interleaver_arp(uint32_t* table, size_t length, uint32_t step,
                               const uint32_t* shifts, size_t period, nbt_error* error)
{
    NBT_TRY(check_room("ARP interleaver", table, length, error));
    if (!period)
        return NBT_REFUSE(error, "an ARP interleaver needs at least one shift");
    NBT_REQUIRE(error, shifts);
    for (size_t i = 0; i < length; i++)
        table[i] = (uint32_t)(((uint64_t)step * i + shifts[i % period]) % length);
    return check("ARP interleaver", table, length, error);
}

nbt_status nbt_interleaver_qpp(uint32_t* table, size_t length, uint32_t f1, uint32_t f2,
                               nbt_error* error)
{
    NBT_TRY(check_room("QPP interleaver", table, length, error));
    for (size_t i = 0; i < length; i++)
        table[i] = (uint32_t)((f1 + (uint64_t)f2 * i) % length * i % length);
    return check("QPP interleaver", table, length, error);
}

static size_t dither(size_t i, const uint32_t* pattern, size_t size)
{
    return i - i % size + pattern[i % size];
}

nbt_status nbt_interleaver_drp(uint32_t* table, size_t length, uint32_t step,
                               uint32_t start, const uint32_t* read, size_t read_size,
                               const uint32_t* write, size_t write_size, nbt_error* error)
{
    NBT_TRY(check_room("DRP interleaver", table, length, error));
    NBT_TRY(check("read dither", read, read_size, error));
    NBT_TRY(check("write dither", write, write_size, error));
    if (length % read_size || length % write_size)
        return NBT_REFUSE(
            error,
            "the dithers' sizes, %zu and %zu, must divide the interleaver's length, %zu",
            read_size, write_size, length);
    if (nbt_gcd(step, length) != 1)
        return NBT_REFUSE(error,
                          "the DRP interleaver is no permutation: its step, %u, shares a "
                          "factor with its length, %zu",
                          step, length);
    for (size_t i = 0; i < length; i++) {
        const size_t middle =
            (start + (uint64_t)step * dither(i, write, write_size)) % length;
        table[dither(middle, read, read_size)] = (uint32_t)i;
    }
    return check("DRP interleaver", table, length, error);
}
