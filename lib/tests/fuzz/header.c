/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any 40 bits as a header whose CRC holds, then any symbols where its payload is due. */
#include "bench.h"

#include "dsp/filter.h"
#include "link/ladder.h"

enum { LEAD = 2 * NBT_PULSE_REACH, MAX_SYMBOLS = 4096 };

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static bench b;
    static nbt_arena arena;
    static nbt_filter pulse;
    static nbt_codepacked_buffers buffers;
    if (size < 6)
        return 0;
    bench_open(&b, 2, 0.35);
    const nbt_v1_mode_table* table = &b.ladder->v1;
    if (!pulse.taps) {
        nbt_filter_pulse(&pulse, &arena, 0.35, 2);
        nbt_codepacked_buffers_init(&buffers, &arena, &table->header_sizes);
    }

    uint64_t packed = 0;
    for (size_t i = 0; i < 5; i++)
        packed = packed << 8 | data[i];
    nbt_header header;
    const bool supported = nbt_v1_header_unpack(&header, packed);
    CHECK(!supported || nbt_v1_header_pack(&header) == packed);

    nbt_cf symbols[MAX_SYMBOLS + LEAD] = {0}, points[MAX_SYMBOLS];
    const unsigned copies = data[5] % table->most_copies + 1;
    nbt_v1_build_opening(table, packed, copies, &buffers, points, symbols + LEAD);
    size_t count = LEAD + nbt_v1_opening_length(copies);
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
    CHECK(!supported || nbt_v1_header_pack(&b.first.header) == packed);
    return 0;
}
