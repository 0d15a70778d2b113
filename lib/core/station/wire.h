/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The payloads of a station's bursts, as docs/reference/station-protocol.md specifies
 * them. */
#ifndef NBTURBO_CORE_STATION_WIRE_H
#define NBTURBO_CORE_STATION_WIRE_H

#include <nbturbo/station.h>

/* The header's `kind`. In half duplex, the middle three end a turn. */
enum {
    NBT_KIND_DATA = 8,
    NBT_KIND_LAST_DATA,
    NBT_KIND_CONTROL,
    NBT_KIND_POLL, /* a control frame that wants an answer */
    NBT_KIND_BROADCAST,
    NBT_KIND_CALL_SIGN
};

enum {
    NBT_FRAME_WINDOW = 32,     /* frames that may be unacknowledged */
    NBT_BYTE_WINDOW = 1 << 18, /* and bytes, from the first undelivered packet's start */
    NBT_LENGTH_PREFIX = 2,     /* bytes before each packet of a stream */
    NBT_MAX_REPORTS = 15,
    NBT_MAX_RETRIES = 15,
    NBT_MAX_CONTROL = 128 /* bytes that hold any message without data, and its padding */
};

static inline bool nbt_kind_is_data(unsigned kind)
{
    return kind == NBT_KIND_DATA || kind == NBT_KIND_LAST_DATA;
}

/* On one burst whose header was heard. */
typedef struct {
    uint16_t sequence;
    uint8_t redundancy;
    bool control, decoded;
    double snr_db; /* of a steady channel with the same capacity */
} nbt_report;

typedef struct {
    uint32_t stream;    /* that is being received, or 0 */
    uint32_t delivered; /* its bytes, up to the end of the last packet delivered */
    /* Bit i stands for the frame `newest` - i. One that is held has soft values. */
    uint16_t newest;
    uint32_t decoded, held;
    size_t count;
    nbt_report reports[NBT_MAX_REPORTS];
} nbt_feedback;

typedef struct {
    uint32_t stream, offset;
    size_t count;
    const uint8_t* bytes;
} nbt_stream_piece;

/* No nonce or stream is 0, which leaves its section out. */
typedef struct {
    unsigned retries; /* the sender's polls that have gone unanswered */
    uint32_t open;    /* a nonce, which asks for a stream */
    uint32_t accepted_nonce, accepted_stream;
    uint32_t refused_stream;
    bool has_feedback;
    nbt_feedback feedback;
    nbt_stream_piece data;
} nbt_message;

size_t nbt_message_size(const nbt_message* message);

/* Writes all but the data's bytes, and returns where those go. */
uint8_t* nbt_message_pack(const nbt_message* message, uint8_t* payload);

/* False for another version, or a payload that ends early. Padding may follow. */
bool nbt_message_parse(nbt_message* message, const uint8_t* payload, size_t length);

#endif
