/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any floats into the receiver, between whole and cut bursts of any gain. Each step of
 * four bytes picks one of these, so that the input reaches the steps after the search. */
#include "bench.h"

#include <math.h>

enum { MAX_RAW = 255, MAX_STEPS = 8 };

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static bench benches[2];
    bench* b = &benches[size % 2];
    bench_open(b, size % 2 ? 2.7 : 2);
    for (int steps = 0; size >= 4 && steps < MAX_STEPS; steps++) {
        const uint8_t* step = data;
        data += 4;
        size -= 4;
        if (step[0] & 1) {
            const nbt_header header = {.mode = step[0] >> 1 & 7,
                                       .shaping = step[0] >> 4 & 1,
                                       .length =
                                           step[1] == 255 ? MAX_SENT : step[1] / 4u + 1};
            bench_send(b, header, ldexpf(1, (int8_t)step[2] / 2),
                       step[3] ? 16u * step[3] : SIZE_MAX);
            continue;
        }
        nbt_complex raw[MAX_RAW];
        const size_t count = step[1] < size / sizeof *raw ? step[1] : size / sizeof *raw;
        memcpy(raw, data, count * sizeof *raw);
        data += count * sizeof *raw;
        size -= count * sizeof *raw;
        for (unsigned repeat = 0; repeat <= step[2]; repeat++)
            bench_feed(b, raw, count);
    }
    bench_close(b);
    return 0;
}
