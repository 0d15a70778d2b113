/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A station without its signal processing: it hears headers and payloads, and gives those
 * to send. protocol.c has what the user calls, hearing.c what comes from the air, and
 * talking.c what goes to it. Times are in symbols. */
#ifndef NBTURBO_CORE_STATION_PROTOCOL_H
#define NBTURBO_CORE_STATION_PROTOCOL_H

#include "station/access.h"
#include "station/incoming.h"
#include "station/outgoing.h"
#include "station/rate.h"

/* What the peer is waiting for. */
typedef struct {
    bool feedback, at_once, acceptance;
    uint64_t since;   /* the feedback */
    uint32_t refusal; /* of this stream */
    unsigned retries; /* the peer's */
} nbt_debts;

typedef struct {
    nbt_station_options options;
    char call_sign[NBT_MAX_CALL_SIGN + 1];
    uint64_t now, random;

    nbt_outgoing outgoing;
    nbt_incoming incoming;
    nbt_packets inbox, broadcasts;
    nbt_history history;
    nbt_rate rate;
    nbt_access access;

    nbt_debts owed;
    unsigned retries; /* polls since the last answer */
    bool unheard; /* a control frame has come since then, with no word of our bursts */
    uint64_t last_poll, last_progress, last_heard, last_end;
    bool turn_has_data; /* so it must end by asking for an answer */
    bool broadcast_last;
    uint16_t control_sequence, broadcast_sequence;
    uint8_t control[NBT_MAX_CONTROL];

    bool identify, identified, talked_since;
    uint64_t identified_at;

    nbt_station_statistics statistics;
    uint64_t goodput_time; /* up to which the goodputs have been aged */
} nbt_protocol;

/* Refuses bad options, but does not look at those of the samples. */
nbt_status nbt_protocol_create(nbt_protocol** protocol,
                               const nbt_station_options* options, nbt_error* error);
void nbt_protocol_destroy(nbt_protocol* protocol);

/* As the functions of <nbturbo/station.h>. */
nbt_status nbt_protocol_send(nbt_protocol* protocol, const uint8_t* data, size_t length,
                             bool broadcast, bool* taken, nbt_error* error);
const nbt_station_packet* nbt_protocol_read(nbt_protocol* protocol);
const nbt_station_packet* nbt_protocol_failed(nbt_protocol* protocol);
bool nbt_protocol_idle(const nbt_protocol* protocol);
nbt_station_statistics nbt_protocol_report(const nbt_protocol* protocol);

/* Moves the clock on. `noise` is any bits that differ from one run to the next. */
void nbt_protocol_advance(nbt_protocol* protocol, uint64_t now, nbt_channel_state channel,
                          uint64_t noise);

/* A burst that has just ended, with a header that version 2 can send. */
typedef struct {
    nbt_header header;
    const uint8_t* data; /* NULL if it has not decoded */
    double snr_db;
    double capacity; /* the mean of log2(1 + SNR) over its samples */
} nbt_heard;

void nbt_protocol_hear(nbt_protocol* protocol, const nbt_heard* burst);

typedef struct {
    nbt_header header;
    const uint8_t* data; /* valid until the next call of any function here */
    uint64_t lead;       /* keyed silence before it */
} nbt_spoken;

/* The burst to send now, if any. Call it whenever the transmitter is free. `keyed` says
 * that the last burst has only just ended. */
bool nbt_protocol_talk(nbt_protocol* protocol, bool keyed, nbt_spoken* burst);

/* Between the three files. */

/* Never 0. */
uint32_t nbt_protocol_draw_name(nbt_protocol* protocol);
double nbt_protocol_draw_share(nbt_protocol* protocol);

/* Moves whole packets into the inbox, as far as it has room. */
void nbt_protocol_deliver(nbt_protocol* protocol);
void nbt_protocol_count_received(nbt_protocol* protocol, nbt_packet* packet);
void nbt_protocol_count_delivered(nbt_protocol* protocol, nbt_packet* packet);

/* As nbt_outgoing_close. */
void nbt_protocol_close_stream(nbt_protocol* protocol, uint64_t stale);

#endif
