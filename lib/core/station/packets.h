/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A queue of packets, first in and first out. It starts from zeros. */
#ifndef NBTURBO_CORE_STATION_PACKETS_H
#define NBTURBO_CORE_STATION_PACKETS_H

#include <nbturbo/station.h>

typedef struct nbt_packet nbt_packet;
struct nbt_packet {
    nbt_packet* next;
    uint64_t time; /* when it was queued */
    nbt_station_packet view;
    uint8_t data[];
};

typedef struct {
    nbt_packet *first, *last;
    size_t count, bytes;
    nbt_packet* lent; /* by nbt_packets_lend */
} nbt_packets;

/* Its data is unwritten. NULL if memory is refused; else free it, or push it. */
nbt_packet* nbt_packet_create(size_t length, unsigned source, bool broadcast);

void nbt_packets_push(nbt_packets* packets, nbt_packet* packet);
nbt_packet* nbt_packets_pop(nbt_packets* packets);

/* Pops a packet, or gives NULL. It is freed at the next call. */
const nbt_station_packet* nbt_packets_lend(nbt_packets* packets);

void nbt_packets_release(nbt_packets* packets);

/* With the bookkeeping, which outweighs a short packet. */
static inline size_t nbt_packets_memory(const nbt_packets* packets)
{
    return packets->bytes + packets->count * sizeof(nbt_packet);
}

/* The memory of the packets that may wait for the user to fetch them. */
enum { NBT_UNREAD_BYTES = 4 << 20 };

#endif
