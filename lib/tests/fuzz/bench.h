/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A transmitter, a channel and a receiver for the link's targets. Every packet sent is
 * all 0x5A. */
#ifndef NBTURBO_TESTS_FUZZ_BENCH_H
#define NBTURBO_TESTS_FUZZ_BENCH_H

#include "input.h"

#include "dsp/filter.h"
#include "study/random.h"

#include <nbturbo/receiver.h>
#include <nbturbo/transmitter.h>

#include <string.h>

enum { MAX_SENT = 700, FILLING = 0x5A, BLOCK = 256, MAX_DELAY = 8 };

typedef struct {
    nbt_ladder* ladder;
    nbt_transmitter* transmitter;
    nbt_receiver* receiver;
    size_t bursts;         /* reported since the bench was opened */
    nbt_burst first, last; /* their pointers are stale */
} bench;

/* Zero in every field but the gain leaves a burst as it is. */
typedef struct {
    float gain, noise, echo, image, dc;
    unsigned delay;   /* of the echo, in samples, below MAX_DELAY */
    double frequency; /* radians a sample */
    size_t lost;      /* samples at the end */
} channel;

static inline void bench_open(bench* b, double sps, double rolloff, double max_offset)
{
    static nbt_ladder* ladder;
    CHECK(ladder || !nbt_ladder_create(&ladder, NULL));
    if (!b->receiver) {
        CHECK(!nbt_transmitter_create(&b->transmitter, ladder,
                                      &(nbt_transmitter_options){sps, rolloff, 0.25},
                                      NULL));
        CHECK(!nbt_receiver_create(&b->receiver, ladder,
                                   &(nbt_receiver_options){.sps = sps,
                                                           .rolloff = rolloff,
                                                           .max_offset = max_offset,
                                                           .soft_buffers = 2},
                                   NULL));
    }
    b->ladder = ladder;
    b->bursts = 0;
    nbt_receiver_restart(b->receiver);
}

static inline void check_burst(const nbt_burst* burst)
{
    CHECK(!burst->data == (burst->outcome != NBT_BURST_PACKET));
    for (size_t i = 0; burst->data && i < burst->header.length; i++)
        CHECK(burst->data[i] == FILLING);
    CHECK(isfinite(burst->position) && isfinite(burst->snr_db) &&
          isfinite(burst->level_db));
    CHECK(isfinite(burst->capacity) && isfinite(burst->frequency_offset) &&
          isfinite(burst->clock_offset_ppm));
    for (size_t i = 0; i < burst->symbol_count; i++)
        CHECK(isfinite(burst->symbols[i].re) && isfinite(burst->symbols[i].im));
}

static inline void bench_drain(bench* b)
{
    for (const nbt_burst* burst; (burst = nbt_receiver_read(b->receiver));) {
        check_burst(burst);
        b->last = *burst;
        if (!b->bursts++)
            b->first = *burst;
    }
}

static inline void bench_feed(bench* b, const nbt_complex* samples, size_t count)
{
    for (size_t done = 0; done < count; bench_drain(b)) {
        const size_t taken =
            nbt_receiver_write(b->receiver, samples + done, count - done);
        CHECK(taken);
        done += taken;
    }
}

static inline void bench_send(bench* b, nbt_header header, channel path)
{
    uint8_t data[MAX_SENT];
    memset(data, FILLING, sizeof data);
    if (header.bundle) { /* of one packet */
        data[0] = (uint8_t)((header.length - NBT_BUNDLE_PREFIX) >> 8);
        data[1] = (uint8_t)(header.length - NBT_BUNDLE_PREFIX);
    }
    CHECK(!nbt_transmitter_write(b->transmitter, &header, data, NULL));
    const size_t whole = nbt_transmitter_remaining(b->transmitter);
    const size_t length = whole - path.lost % whole;
    uint64_t random = length;
    nbt_cf past[MAX_DELAY] = {0}, samples[BLOCK];
    for (size_t done = 0; done < length; done += BLOCK) {
        const size_t count = nbt_transmitter_read(b->transmitter, (nbt_complex*)samples,
                                                  nbt_min(BLOCK, length - done));
        for (size_t i = 0, at = done; i < count; i++, at++) {
            past[at % MAX_DELAY] = samples[i];
            const nbt_cf y =
                nbt_times(samples[i] + path.echo * past[(at - path.delay) % MAX_DELAY],
                          nbt_phasor(path.frequency * (double)at));
            samples[i] = y + path.image * conjf(y) + path.dc;
        }
        nbt_add_noise(&random, path.noise, (nbt_complex*)samples, count);
        nbt_scale(samples, path.gain, count);
        bench_feed(b, (nbt_complex*)samples, count);
    }
}

enum { LEAD = 2 * NBT_PULSE_REACH, MAX_SYMBOLS = 4096 };

/* Feeds `count` symbols, of which the first LEAD are 0, and one more for each byte. */
static inline void bench_pulses(bench* b, nbt_cf symbols[MAX_SYMBOLS + LEAD],
                                size_t count, const uint8_t* more, size_t size)
{
    static nbt_arena arena;
    static nbt_filter pulse;
    if (!pulse.taps)
        nbt_filter_pulse(&pulse, &arena, 0.35, 2);
    for (size_t i = 0; i < size && count < MAX_SYMBOLS; i++)
        symbols[count++] =
            nbt_cartesian((float)(more[i] >> 4) - 8, (float)(more[i] & 15) - 8) / 6;
    nbt_cf samples[2 * MAX_SYMBOLS];
    for (size_t i = 0; i < 2 * count; i++)
        samples[i] = nbt_filter_at(&pulse, symbols + NBT_PULSE_REACH, (double)i / 2);
    bench_feed(b, (nbt_complex*)samples, 2 * count);
}

/* Whatever came before, a good burst after a short pause must decode. */
static inline void bench_close(bench* b)
{
    static const nbt_complex pause[BLOCK];
    bench_feed(b, pause, BLOCK);
    bench_send(b, (nbt_header){.mode = 2, .length = 1, .sequence = 999},
               (channel){.gain = 1});
    nbt_receiver_finish(b->receiver);
    bench_drain(b);
    CHECK(b->bursts && b->last.outcome == NBT_BURST_PACKET &&
          b->last.header.sequence == 999);
}

#endif
