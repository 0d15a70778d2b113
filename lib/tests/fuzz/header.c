/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any 40 bits as a header whose CRC holds, then any symbols where its payload is due. */
#include "bench.h"

#include "link/ladder.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static bench b;
    static nbt_arena arena;
    static nbt_codeword_buffers buffers;
    if (size < 6)
        return 0;
    bench_open(&b, 2, 0.35, 0.02);
    const nbt_v1_mode_table* table = &b.ladder->v1;
    if (!arena.blocks)
        nbt_codeword_buffers_init(&buffers, &arena, &table->header_sizes);

    uint64_t packed = 0;
    for (size_t i = 0; i < 5; i++)
        packed = packed << 8 | data[i];
    nbt_header header;
    const bool supported = nbt_v1_header_unpack(&header, packed);
    CHECK(!supported || nbt_v1_header_pack(&header) == packed);

    nbt_cf symbols[MAX_SYMBOLS + LEAD] = {0}, points[MAX_SYMBOLS];
    const unsigned copies = data[5] % table->most_copies + 1;
    nbt_v1_build_opening(table, packed, copies, &buffers, points, symbols + LEAD);
    bench_pulses(&b, symbols, LEAD + nbt_v1_opening_length(copies), data + 6, size - 6);
    bench_close(&b);

    /* The header was clean, so it must have been read. */
    CHECK(b.first.outcome == (supported ? NBT_BURST_BAD_PAYLOAD : NBT_BURST_UNSUPPORTED));
    CHECK(!supported || nbt_v1_header_pack(&b.first.header) == packed);
    return 0;
}
