/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stream to the peer: the packets that it has not acknowledged, each behind its
 * length, and the frames that carry pieces of them. A frame keeps its bytes and its mode
 * while redundancy is added. If it is abandoned, its bytes fall due again, and are cut
 * anew. All starts from zeros. */
#ifndef NBTURBO_CORE_STATION_OUTGOING_H
#define NBTURBO_CORE_STATION_OUTGOING_H

#include "station/airtime.h"
#include "station/marks.h"
#include "station/packets.h"

typedef struct {
    uint8_t* payload; /* NULL if the place is free */
    nbt_header header;
    nbt_airtime airtime; /* as first sent */
    uint64_t first, end; /* in the stream */

    uint64_t last_burst;    /* its number in the history */
    bool judged;            /* feedback has told of that burst, and more is needed */
    double carried;         /* bits, by the reports */
    double promised;        /* bits that redundancy sent since then should carry */
    unsigned sent_quarters; /* a bit for each quarter of redundancy */
} nbt_frame;

typedef struct {
    uint32_t stream; /* 0 while it has none */
    uint32_t nonce;  /* with which it is asking for one */
    nbt_packets queue, failed;
    /* Places in the stream: the first packet's start, and the first byte never sent. */
    uint64_t released, next;
    nbt_marks due;
    uint64_t first_due; /* no byte before this is */

    uint16_t sequence; /* of the next frame */
    nbt_frame frames[NBT_FRAME_WINDOW];
} nbt_outgoing;

void nbt_outgoing_release(nbt_outgoing* outgoing);

/* Bytes of the stream that have never been sent. */
size_t nbt_outgoing_unsent(const nbt_outgoing* outgoing);

/* Where the next frame should start, and how many bytes it could take: none while a
 * window is full. */
size_t nbt_outgoing_waiting(nbt_outgoing* outgoing, uint64_t* first);

/* Makes the next frame, with `message` and the bytes that its data section names. The
 * header needs no sequence number. NULL if memory is refused. */
nbt_frame* nbt_outgoing_frame(nbt_outgoing* outgoing, const nbt_header* header,
                              const nbt_message* message, uint64_t first);

/* The live frame with that number, or NULL. */
nbt_frame* nbt_outgoing_find(nbt_outgoing* outgoing, uint16_t sequence);

/* The oldest frame that needs more, or NULL. */
nbt_frame* nbt_outgoing_needy(nbt_outgoing* outgoing);

/* The unsent redundancy version that comes nearest to so many quarters, which it marks as
 * sent. 0 if fewer are left. */
unsigned nbt_frame_take_redundancy(nbt_frame* frame, unsigned quarters);

void nbt_outgoing_abandon(nbt_outgoing* outgoing, nbt_frame* frame);

/* The first packet, if the feedback acknowledges it. Free it. */
nbt_packet* nbt_outgoing_acknowledged(nbt_outgoing* outgoing,
                                      const nbt_feedback* feedback);

/* Closes the frames that the feedback shows decoded, and returns whether there were any.
 * Others whose bursts all lie before the number `settled` become needy if the peer holds
 * them and `redundancy` is on, and are abandoned if not. */
bool nbt_outgoing_judge(nbt_outgoing* outgoing, const nbt_feedback* feedback,
                        uint64_t settled, bool redundancy);

/* Ends the stream. The packets that have been on the air fail, since they may have
 * arrived, and so do all that were queued before the time `stale`. Returns how many. */
size_t nbt_outgoing_close(nbt_outgoing* outgoing, uint64_t stale);

#endif
