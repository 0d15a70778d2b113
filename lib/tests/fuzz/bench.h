/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A transmitter and a receiver for the link's targets. Every packet sent is all 0x5A. */
#ifndef NBTURBO_TESTS_FUZZ_BENCH_H
#define NBTURBO_TESTS_FUZZ_BENCH_H

#include <nbturbo/receiver.h>
#include <nbturbo/transmitter.h>

#include <stdlib.h>
#include <string.h>

enum { MAX_SENT = 700, FILLING = 0x5A };

typedef struct {
    nbt_ladder* ladder;
    nbt_transmitter* transmitter;
    nbt_receiver* receiver;
    uint16_t last_sequence; /* of a packet received */
} bench;

static inline void bench_open(bench* b, double sps)
{
    static nbt_ladder* ladder;
    if (!b->receiver &&
        ((!ladder && nbt_ladder_create(&ladder, NULL)) ||
         nbt_transmitter_create(&b->transmitter, ladder,
                                &(nbt_transmitter_options){sps, 0.35, 0.25}, NULL) ||
         nbt_receiver_create(&b->receiver, ladder,
                             &(nbt_receiver_options){sps, 0.35, 0.02}, NULL)))
        abort();
    b->ladder = ladder;
    b->last_sequence = 0;
    nbt_receiver_restart(b->receiver);
}

static inline void bench_drain(bench* b)
{
    for (const nbt_burst* burst; (burst = nbt_receiver_read(b->receiver));) {
        for (size_t i = 0; burst->data && i < burst->header.length; i++)
            if (burst->data[i] != FILLING)
                abort();
        if (burst->data)
            b->last_sequence = burst->header.sequence;
    }
}

static inline void bench_feed(bench* b, const nbt_complex* samples, size_t count)
{
    for (size_t done = 0; done < count; bench_drain(b)) {
        const size_t taken =
            nbt_receiver_write(b->receiver, samples + done, count - done);
        if (!taken)
            abort();
        done += taken;
    }
}

/* Sends at most `limit` samples of a burst. */
static inline void bench_send(bench* b, nbt_header header, float gain, size_t limit)
{
    uint8_t data[MAX_SENT];
    if (nbt_transmitter_write(b->transmitter, &header, memset(data, FILLING, sizeof data),
                              NULL))
        abort();
    nbt_complex samples[256];
    for (size_t count; (count = nbt_transmitter_read(b->transmitter, samples,
                                                     limit < 256 ? limit : 256));
         limit -= count) {
        for (size_t i = 0; i < count; i++)
            samples[i] = (nbt_complex){gain * samples[i].re, gain * samples[i].im};
        bench_feed(b, samples, count);
    }
}

/* Whatever came before, a good burst after a short pause must decode. */
static inline void bench_close(bench* b)
{
    static const nbt_complex pause[256];
    bench_feed(b, pause, 256);
    bench_send(b, (nbt_header){.mode = 2, .length = 1, .sequence = 999}, 1, SIZE_MAX);
    nbt_receiver_finish(b->receiver);
    bench_drain(b);
    if (b->last_sequence != 999)
        abort();
}

#endif
