/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Joins the protocol to a receiver and a transmitter. Whatever the calls' sizes, it
 * listens and decides in ticks of a fixed number of samples. */
#include <nbturbo/receiver.h>
#include <nbturbo/transmitter.h>

#include "base/status.h"
#include "link/ladder.h"
#include "link/reader.h"
#include "station/energy.h"
#include "station/protocol.h"
#include "station/repertoire.h"

#include <math.h>
#include <stdlib.h>

enum { TICK_SYMBOLS = 64 };

/* The decoders of the last few modes. More would only grow as the channel wanders. */
enum { DECODER_BYTES = 6 << 20 };

/* Bursts that decode, after which the peer must have abandoned a frame that it has not
 * added to: a window of data, and as much feedback. */
enum { SOFT_LIFETIME = 2 * NBT_FRAME_WINDOW };

struct nbt_station {
    nbt_protocol* protocol;
    nbt_v2_shelf* shelf;
    nbt_receiver* receiver;
    nbt_transmitter* transmitter;
    nbt_energy_sensor energy;

    uint64_t samples; /* so far */
    size_t tick, filled;
    nbt_complex* heard; /* of this tick */

    uint64_t lead_left; /* samples */
    bool keyed;         /* for the last sample */
    bool transmitting;  /* for any of the last exchange */
};

nbt_station_options nbt_station_defaults(void)
{
    return (nbt_station_options){.address = 1,
                                 .peer = 2,
                                 .sps = 2,
                                 .level = NBT_DEFAULT_LEVEL,
                                 .rolloff = NBT_DEFAULT_ROLLOFF,
                                 .max_offset = NBT_DEFAULT_MAX_OFFSET,
                                 .waveform = NBT_WAVEFORM_SINGLE,
                                 .broadcast_mode = 1,
                                 .redundancy = true,
                                 .turnaround = 1000,
                                 .queue_time = 100000,
                                 .queue_bytes = 1 << 20,
                                 .timeout = 1000000};
}

static nbt_status build(nbt_station* s, const nbt_ladder* ladder,
                        const nbt_station_options* o, nbt_error* error)
{
    NBT_TRY(nbt_protocol_create(&s->protocol, o, error));
    s->shelf = ladder->shelf;
    const nbt_transmitter_options sending = {.sps = o->sps,
                                             .rolloff = o->rolloff,
                                             .level = o->level,
                                             .offset = o->offset,
                                             .peak = o->peak};
    NBT_TRY(nbt_transmitter_create(&s->transmitter, ladder, &sending, error));
    s->tick = (size_t)(TICK_SYMBOLS * o->sps);
    if (!(s->heard = calloc(s->tick, sizeof *s->heard)))
        return NBT_OUT_OF_MEMORY(error);
    const nbt_receiver_options hearing = {.sps = o->sps,
                                          .rolloff = o->rolloff,
                                          .max_offset = o->max_offset,
                                          .offset = o->offset,
                                          .waveforms = 1u << NBT_WAVEFORM_SINGLE |
                                                       1u << NBT_WAVEFORM_OFDM,
                                          .soft_buffers = NBT_FRAME_WINDOW};
    return nbt_receiver_create_with(
        &s->receiver,
        &(nbt_reader_settings){ladder, hearing, DECODER_BYTES, SOFT_LIFETIME}, error);
}

nbt_status nbt_station_create(nbt_station** station, const nbt_ladder* ladder,
                              const nbt_station_options* options, nbt_error* error)
{
    NBT_REQUIRE(error, station);
    *station = NULL;
    NBT_REQUIRE(error, ladder, options);
    nbt_station* s = calloc(1, sizeof *s);
    if (!s)
        return NBT_OUT_OF_MEMORY(error);
    const nbt_status status = build(s, ladder, options, error);
    if (status == NBT_OK)
        *station = s;
    else
        nbt_station_destroy(s);
    return status;
}

void nbt_station_destroy(nbt_station* station)
{
    if (!station)
        return;
    nbt_receiver_destroy(station->receiver);
    nbt_transmitter_destroy(station->transmitter);
    nbt_protocol_destroy(station->protocol);
    free(station->heard);
    free(station);
}

nbt_status nbt_station_prepare(const nbt_station* station, nbt_error* error)
{
    NBT_REQUIRE(error, station);
    return nbt_shelve_repertoire(station->shelf, &station->protocol->options, error);
}

nbt_status nbt_station_send(nbt_station* station, const uint8_t* data, size_t length,
                            bool broadcast, bool* taken, nbt_error* error)
{
    NBT_REQUIRE(error, station, taken);
    return nbt_protocol_send(station->protocol, data, length, broadcast, taken, error);
}

static uint64_t now(const nbt_station* s)
{
    return (uint64_t)((double)s->samples / s->protocol->options.sps);
}

static bool is_sending(const nbt_station* s)
{
    return nbt_transmitter_remaining(s->transmitter) > 0;
}

static void begin_burst(nbt_station* s)
{
    nbt_spoken burst;
    s->protocol->now = now(s);
    s->keyed =
        nbt_protocol_talk(s->protocol, s->keyed, &burst) &&
        nbt_v2_shelve(s->shelf, &burst.header, NULL) == NBT_OK &&
        nbt_transmitter_write(s->transmitter, &burst.header, burst.data, NULL) == NBT_OK;
    if (s->keyed)
        s->lead_left = (uint64_t)((double)burst.lead * s->protocol->options.sps);
}

static void hear_bursts(nbt_station* s)
{
    for (const nbt_burst* burst; (burst = nbt_receiver_read(s->receiver));)
        if (burst->outcome == NBT_BURST_PACKET || burst->outcome == NBT_BURST_BAD_PAYLOAD)
            nbt_protocol_hear(s->protocol, &(nbt_heard){burst->header, burst->data,
                                                        burst->snr_db, burst->capacity});
}

static void end_tick(nbt_station* s)
{
    nbt_protocol* p = s->protocol;
    p->now = now(s);
    for (size_t at = 0; at < s->tick; hear_bursts(s))
        at += nbt_receiver_write(s->receiver, s->heard + at, s->tick - at);
    s->filled = 0;

    const bool in_burst = nbt_receiver_busy(s->receiver);
    const nbt_energy_source source = in_burst                       ? NBT_ENERGY_BURST
                                     : p->now < p->access.gap_until ? NBT_ENERGY_NOISE
                                                                    : NBT_ENERGY_UNKNOWN;
    const bool high =
        p->options.half_duplex && !s->keyed &&
        nbt_energy_is_high(&s->energy, s->heard, s->tick, TICK_SYMBOLS, source);
    uint64_t noise;
    memcpy(&noise, s->heard, sizeof noise);
    nbt_protocol_advance(p, p->now,
                         in_burst ? NBT_CHANNEL_BURST
                         : high   ? NBT_CHANNEL_ENERGY
                                  : NBT_CHANNEL_QUIET,
                         noise);
}

/* As far as the tick, the lead or the burst goes. Returns how many samples that is. */
static size_t exchange_some(nbt_station* s, const nbt_complex* received,
                            nbt_complex* sent, size_t count)
{
    /* A burst follows the last one at once, or starts with a tick. The first tick is
     * spent listening, so that the draws have some noise in them. */
    if (!is_sending(s) && (s->keyed || (!s->filled && s->samples)))
        begin_burst(s);
    count = nbt_min(count, s->tick - s->filled);
    if (s->lead_left)
        count = s->lead_left < count ? (size_t)s->lead_left : count;
    else if (s->keyed)
        count = nbt_min(count, nbt_transmitter_remaining(s->transmitter));

    if (s->keyed && s->protocol->options.half_duplex)
        memset(s->heard + s->filled, 0, count * sizeof *received);
    else
        memcpy(s->heard + s->filled, received, count * sizeof *received);
    if (s->keyed && !s->lead_left)
        nbt_transmitter_read(s->transmitter, sent, count);
    else
        memset(sent, 0, count * sizeof *sent);
    s->lead_left -= s->lead_left ? count : 0;
    s->transmitting |= s->keyed;
    s->samples += count;
    s->filled += count;
    if (s->filled == s->tick)
        end_tick(s);
    return count;
}

nbt_status nbt_station_exchange(nbt_station* station, const nbt_complex* received,
                                nbt_complex* sent, size_t count, nbt_error* error)
{
    NBT_REQUIRE(error, station);
    if (!count)
        return NBT_OK;
    NBT_REQUIRE(error, received, sent);
    station->transmitting = false;
    for (size_t at = 0; at < count;)
        at += exchange_some(station, received + at, sent + at, count - at);
    station->protocol->now = now(station);
    return NBT_OK;
}

const nbt_station_packet* nbt_station_read(nbt_station* station)
{
    return station ? nbt_protocol_read(station->protocol) : NULL;
}

const nbt_station_packet* nbt_station_failed(nbt_station* station)
{
    return station ? nbt_protocol_failed(station->protocol) : NULL;
}

bool nbt_station_transmitting(const nbt_station* station)
{
    return station && station->transmitting;
}

bool nbt_station_idle(const nbt_station* station)
{
    return station && !is_sending(station) && nbt_protocol_idle(station->protocol);
}

void nbt_station_identify(nbt_station* station)
{
    if (station)
        station->protocol->identify = true;
}

nbt_station_statistics nbt_station_report(const nbt_station* station)
{
    return station ? nbt_protocol_report(station->protocol) : (nbt_station_statistics){0};
}
