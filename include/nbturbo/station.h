/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One end of a two-way link: packets arrive once and in order, or the sender is told.
 * docs/reference/station-protocol.md specifies what it sends. One caller at a time.
 *
 * A station has no clock but the count of its samples, so its times are in symbols. Its
 * results do not depend on how the stream is cut into calls. */
#ifndef NBTURBO_STATION_H
#define NBTURBO_STATION_H

#include <nbturbo/link.h>

enum {
    NBT_STATION_VERSION = 1, /* of the protocol */
    NBT_EVERY_STATION = 255, /* the address of a broadcast */
    NBT_MAX_CALL_SIGN = 32   /* characters */
};

typedef struct {
    unsigned address; /* 0 to 254 */
    unsigned peer;    /* another; or NBT_EVERY_STATION, to send nothing but broadcasts */
    /* As for a transmitter and a receiver. */
    double sps, level, rolloff, max_offset, offset, peak;
    nbt_waveform waveform; /* that it sends, of version 2. It hears both. */

    /* Modes are in bits a symbol. */
    double mode; /* of its data; 0 follows the peer's reports */
    double broadcast_mode;
    bool redundancy; /* false sends a failed frame's bytes anew, and combines nothing */

    bool half_duplex;
    uint64_t turnaround; /* half duplex: from the end of a burst heard to keying */
    uint64_t lead;       /* from keying to the first burst */

    /* The queue is full when its unsent bytes would take `queue_time` to send, or when
     * it would hold more than `queue_bytes`. An empty one takes any packet. */
    uint64_t queue_time;
    size_t queue_bytes;
    uint64_t timeout; /* a packet fails once the link has made no progress for so long */

    /* Printable ASCII, or NULL. It is sent before the first burst, and then at the end of
     * each interval in which the station has transmitted. An interval of 0 never ends. */
    const char* call_sign;
    uint64_t call_sign_interval;

    uint64_t seed; /* of its draws, into which it also stirs the samples that it hears */
} nbt_station_options;

/* Address 1 to peer 2, in full duplex on `single`. */
NBT_API nbt_station_options nbt_station_defaults(void);

typedef struct {
    const uint8_t* data;
    size_t length;
    unsigned source;
    bool broadcast;
} nbt_station_packet;

/* A measure that is not yet known is NaN. */
typedef struct {
    uint64_t symbols; /* the clock */
    bool connected;   /* the peer has been heard within the timeout, and answers polls */
    double mode;      /* of the last new frame */
    double snr_db, peer_snr_db;      /* as last heard here; as the peer last reported */
    double goodput, receive_goodput; /* bits a symbol, over about the last 100,000 */
    double delay;                    /* from sending a packet to its acknowledgement */
    double round_trip;               /* from a burst's end to the report on it */
    uint64_t queued, queued_bytes;   /* not yet acknowledged, or broadcast */

    /* Packets. accepted = delivered + failed + broadcast + queued. */
    uint64_t accepted, refused, delivered, failed, broadcast, received;
    uint64_t delivered_bytes, received_bytes;

    /* Bursts sent: all; new frames; redundancy or bytes sent again; after a timeout. */
    uint64_t bursts, frames, retransmissions, polls;
    /* Bursts heard: others'; against the protocol; broadcasts that met a full inbox. */
    uint64_t ignored, malformed, overflows;
} nbt_station_statistics;

typedef struct nbt_station nbt_station;

/* The ladder must outlive the station. */
NBT_API nbt_status nbt_station_create(nbt_station** station, const nbt_ladder* ladder,
                                      const nbt_station_options* options,
                                      nbt_error* error);
NBT_API void nbt_station_destroy(nbt_station* station);

/* Builds every code that it and a peer with the same options may choose, on all cores.
 * That takes seconds, once for a ladder. Without it the results are the same, but each
 * code stalls an exchange for up to 0.2 s. It may run beside the other calls. */
NBT_API nbt_status nbt_station_prepare(const nbt_station* station, nbt_error* error);

/* Queues 1 to NBT_MAX_PACKET bytes. `taken` is false if the queue is full. */
NBT_API nbt_status nbt_station_send(nbt_station* station, const uint8_t* data,
                                    size_t length, bool broadcast, bool* taken,
                                    nbt_error* error);

/* Takes `count` received samples, and gives as many to send: zeros between bursts. `sent`
 * may be `received`. A burst that is refused memory counts as lost on the air. */
NBT_API nbt_status nbt_station_exchange(nbt_station* station, const nbt_complex* received,
                                        nbt_complex* sent, size_t count,
                                        nbt_error* error);

/* The next packet that has arrived, or NULL. It is valid until the next such call. While
 * 4 MiB wait to be read, the peer is held back. */
NBT_API const nbt_station_packet* nbt_station_read(nbt_station* station);

/* The same for packets that it has given up on, some of which may have arrived. Beyond 4
 * MiB more than the queue holds, the oldest are only counted. */
NBT_API const nbt_station_packet* nbt_station_failed(nbt_station* station);

/* Whether the transmitter must be keyed for any of the last exchange's samples. */
NBT_API bool nbt_station_transmitting(const nbt_station* station);

/* Whether nothing is queued, unacknowledged, owed to the peer, or being sent. */
NBT_API bool nbt_station_idle(const nbt_station* station);

/* Sends the call sign, if there is one, as soon as the channel allows. */
NBT_API void nbt_station_identify(nbt_station* station);

NBT_API nbt_station_statistics nbt_station_report(const nbt_station* station);

#endif
