/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any floats into the receiver, between bursts that are whole or cut, clean or damaged.
 * Noise alone would never get past the search. */
#include "bench.h"

enum { MAX_RAW = 255, MAX_STEPS = 6 };

static void send_burst(bench* b, uint8_t step, input* in)
{
    uint8_t v[8];
    for (size_t i = 0; i < sizeof v; i++)
        v[i] = next_byte(in);
    const nbt_header header = {.mode = step >> 1 & 7,
                               .shaping = step >> 4 & 1,
                               .length = v[0] == 255 ? MAX_SENT : v[0] / 2u + 1,
                               .sequence = (uint16_t)(step >> 5 << 13)};
    bench_send(b, header,
               (channel){.gain = ldexpf(1, (int8_t)v[1] / 2),
                         .lost = (size_t)16 * v[2],
                         .noise = v[3] ? exp2f((float)v[3] / 16 - 15) : 0,
                         .frequency = (int8_t)v[4] / 1024.0,
                         .echo = (float)(int8_t)(v[5] & ~7) / 128,
                         .delay = v[5] % MAX_DELAY,
                         .image = (float)(int8_t)v[6] / 256,
                         .dc = (float)(int8_t)v[7] / 128});
}

static void send_floats(bench* b, input* in)
{
    const size_t count = next_byte(in), repeats = next_byte(in);
    nbt_complex raw[MAX_RAW];
    for (size_t i = 0; i < count; i++) {
        raw[i].re = next_float(in);
        raw[i].im = next_float(in);
    }
    for (size_t i = 0; i <= repeats && i * count < 8192; i++)
        bench_feed(b, raw, count);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static const double sps[] = {2, 2.7, 4}, rolloffs[] = {0.35, 0.2, 1};
    static bench benches[3];
    input in = {data, size};
    const size_t setting = next_byte(&in) % 3;
    bench* b = &benches[setting];
    bench_open(b, sps[setting], rolloffs[setting]);

    for (int steps = 0; in.left && steps < MAX_STEPS; steps++) {
        const uint8_t step = next_byte(&in);
        if (step & 1) {
            send_burst(b, step, &in);
        } else if (step & 2) {
            send_floats(b, &in);
        } else {
            nbt_receiver_finish(b->receiver);
            bench_drain(b);
        }
    }
    bench_close(b);
    return 0;
}
