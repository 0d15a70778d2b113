/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any 40 bits as a header whose CRC holds, then any symbols where its payload is due. */
#include "bench.h"

#include "link/codeword.h"
#include "link/filter.h"

enum { LEAD = 2 * NBT_PULSE_REACH, MAX_SYMBOLS = 4096 };

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static bench b;
    static nbt_arena arena;
    static nbt_filter pulse;
    if (size < 6)
        return 0;
    bench_open(&b, 2, 0.35);
    if (!pulse.taps)
        nbt_filter_pulse(&pulse, &arena, 0.35, 2);

    uint64_t word = 0;
    for (size_t i = 0; i < 5; i++)
        word = word << 8 | data[i];
    nbt_header header;
    const bool supported = nbt_header_unpack(&header, word);
    CHECK(!supported || nbt_header_pack(&header) == word);

    nbt_cf symbols[MAX_SYMBOLS + LEAD] = {0}, coded[NBT_MAX_COPIES * NBT_HEADER_DATA];
    const unsigned copies = data[5] % NBT_MAX_COPIES + 1;
    const nbt_burst_field field = nbt_header_field(copies);
    nbt_preamble(symbols + LEAD);
    nbt_header_map(b.ladder, word, copies, coded);
    nbt_field_build(&field, coded, symbols + LEAD + NBT_PREAMBLE);
    size_t count = LEAD + NBT_PREAMBLE + nbt_field_length(&field);
    for (size_t i = 6; i < size && count < MAX_SYMBOLS; i++)
        symbols[count++] =
            nbt_cartesian((float)(data[i] >> 4) - 8, (float)(data[i] & 15) - 8) / 6;

    nbt_cf samples[2 * MAX_SYMBOLS];
    for (size_t i = 0; i < 2 * count; i++)
        samples[i] = nbt_filter_at(&pulse, symbols + NBT_PULSE_REACH, (double)i / 2);
    bench_feed(&b, (nbt_complex*)samples, 2 * count);
    bench_close(&b);

    /* The header was clean, so it must have been read. */
    CHECK(b.first.outcome == (supported ? NBT_BURST_BAD_PAYLOAD : NBT_BURST_UNSUPPORTED));
    CHECK(!supported || nbt_header_pack(&b.first.header) == word);
    return 0;
}
