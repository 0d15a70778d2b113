/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any fields as a header of version 2 whose CRC holds, in an opening of any size, then
 * any symbols where its payload is due. */
#include "bench.h"

#include "waveform/single_carrier/single/layout.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static bench b;
    static nbt_v2_header_codec codec;
    if (size < 9)
        return 0;
    bench_open(&b, 2, 0.35, 0.02);
    CHECK(codec.code || !nbt_v2_header_codec_init(&codec, NULL));

    uint64_t seed = 0;
    for (size_t i = 0; i < 8; i++)
        seed = seed << 8 | data[i];
    seed &= (UINT64_C(1) << NBT_V2_SEED_BITS) - 1;
    nbt_header header = {.waveform = NBT_WAVEFORM_SINGLE,
                         .redundancy = data[8] & NBT_MAX_REDUNDANCY};
    nbt_v2_unpack_seed(&header, seed);
    CHECK(nbt_v2_header_seed(&header) == seed);
    nbt_v2_plan plan;
    const bool supported = nbt_v2_plan_frame(&plan, &header, NULL) == NBT_OK;
    for (size_t span = 0; supported && span < plan.spans; span++)
        CHECK(nbt_v2_span_samples(&plan, span) - 1 < NBT_V2_MAX_SPAN);

    nbt_cf symbols[MAX_SYMBOLS + LEAD] = {0}, samples[NBT_V2_LONGEST_HEADER];
    const unsigned opening = 1u << (data[8] >> 4 & 3);
    nbt_v2_header_map(&codec, &header, NBT_V2_LONGEST_HEADER, samples);
    nbt_single_lay_opening(opening, samples, symbols + LEAD);
    bench_pulses(&b, symbols, LEAD + nbt_single_opening_length(opening), data + 9,
                 size - 9);
    bench_close(&b);

    /* The header was clean, so it must have been read. */
    CHECK(b.first.outcome == (supported ? NBT_BURST_BAD_PAYLOAD : NBT_BURST_UNSUPPORTED));
    CHECK(!supported || (nbt_v2_header_seed(&b.first.header) == seed &&
                         b.first.header.redundancy == header.redundancy));
    return 0;
}
