/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stream from the peer: its pieces are put together into packets, and each burst that
 * is heard is noted for the feedback. It starts from zeros. */
#ifndef NBTURBO_CORE_STATION_INCOMING_H
#define NBTURBO_CORE_STATION_INCOMING_H

#include "station/marks.h"
#include "station/packets.h"

typedef struct {
    /* An offered stream takes over only when its data comes, so a late request harms
     * nothing. */
    uint32_t stream, offered_stream, offered_nonce;
    uint64_t delivered; /* the start of the next packet */
    uint64_t whole_to;  /* the first byte that is missing */
    nbt_marks present;
    uint8_t bytes[NBT_BYTE_WINDOW];

    uint16_t newest;
    uint32_t decoded, held;
    size_t report_count;
    nbt_report reports[NBT_MAX_REPORTS]; /* oldest first */
    unsigned copies[NBT_MAX_REPORTS];    /* of each that have been sent */
} nbt_incoming;

/* Answers a request. The same nonce gets the same stream, until that has been used. */
void nbt_incoming_offer(nbt_incoming* incoming, uint32_t nonce, uint32_t fresh_stream);

/* Notes a burst whose header was heard. */
void nbt_incoming_note(nbt_incoming* incoming, const nbt_report* report);

/* Takes the piece of a frame that has just been noted. False if its stream is unknown, or
 * if it lies beyond the window, which ends the stream. */
bool nbt_incoming_take(nbt_incoming* incoming, uint16_t sequence,
                       const nbt_stream_piece* piece);

/* The next packet, if it is whole and there is memory for it. */
nbt_packet* nbt_incoming_deliver(nbt_incoming* incoming, unsigned source);

/* Whether a report has never been sent. */
bool nbt_incoming_has_news(const nbt_incoming* incoming);

void nbt_incoming_feedback(nbt_incoming* incoming, nbt_feedback* feedback);

#endif
