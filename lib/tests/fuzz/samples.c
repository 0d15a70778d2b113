/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any floats into the receiver, between bursts that are whole or cut, clean or damaged.
 * Noise alone would never get past the search. */
#include "bench.h"

enum { MAX_RAW = 255, MAX_STEPS = 6 };

/* Two more bytes choose what only version 2 has. */
static void choose_version_2(nbt_header* header, input* in)
{
    const uint8_t mode = next_byte(in), flags = next_byte(in);
    header->mode = NBT_MODE(0.25) + mode % 26u;
    header->redundancy = flags & NBT_MAX_REDUNDANCY;
    header->bundle = flags >> 4 & 1 && header->length > NBT_BUNDLE_PREFIX;
}

static void send_burst(bench* b, nbt_waveform waveform, uint8_t step, input* in)
{
    uint8_t v[8];
    for (size_t i = 0; i < sizeof v; i++)
        v[i] = next_byte(in);
    nbt_header header = {.mode = step >> 1 & 7,
                         .shaping = step >> 4 & 1,
                         .length = v[0] == 255 ? MAX_SENT : v[0] / 2u + 1,
                         .sequence = (uint16_t)(step >> 5 << 13),
                         .waveform = waveform};
    if (waveform != NBT_WAVEFORM_CLASSIC)
        choose_version_2(&header, in);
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
    enum { SETTINGS = 4, WIDE = 3 };
    static const double sps[] = {2, 2.7, 4, 6}, rolloffs[] = {0.35, 0.2, 1, 0.35};
    static bench benches[SETTINGS];
    input in = {data, size};
    const size_t first = next_byte(&in), setting = first % SETTINGS;
    nbt_waveform waveform = (nbt_waveform)(first / SETTINGS % 4);
    while (!nbt_waveform_name(waveform))
        waveform--;
    bench* b = &benches[setting];
    bench_open(b, sps[setting], rolloffs[setting], setting == WIDE ? 3 : 0.02);

    for (int steps = 0; in.left && steps < MAX_STEPS; steps++) {
        const uint8_t step = next_byte(&in);
        if (step & 1) {
            send_burst(b, waveform, step, &in);
        } else if (step & 2) {
            send_floats(b, &in);
        } else {
            nbt_receiver_finish(b->receiver);
            bench_drain(b);
        }
    }
    /* A tuner may still be busy with another signal. */
    if (setting == WIDE) {
        nbt_receiver_finish(b->receiver);
        bench_drain(b);
    }
    bench_close(b);
    return 0;
}
