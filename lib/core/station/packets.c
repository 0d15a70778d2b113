/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/packets.h"

#include <stdlib.h>

nbt_packet* nbt_packet_create(size_t length, unsigned source, bool broadcast)
{
    nbt_packet* packet = calloc(1, sizeof *packet + length);
    if (packet)
        packet->view = (nbt_station_packet){packet->data, length, source, broadcast};
    return packet;
}

void nbt_packets_push(nbt_packets* packets, nbt_packet* packet)
{
    packet->next = NULL;
    *(packets->first ? &packets->last->next : &packets->first) = packet;
    packets->last = packet;
    packets->count++;
    packets->bytes += packet->view.length;
}

nbt_packet* nbt_packets_pop(nbt_packets* packets)
{
    nbt_packet* packet = packets->first;
    if (packet) {
        packets->first = packet->next;
        packets->count--;
        packets->bytes -= packet->view.length;
    }
    return packet;
}

const nbt_station_packet* nbt_packets_lend(nbt_packets* packets)
{
    free(packets->lent);
    packets->lent = nbt_packets_pop(packets);
    return packets->lent ? &packets->lent->view : NULL;
}

void nbt_packets_release(nbt_packets* packets)
{
    while (nbt_packets_lend(packets))
        continue;
}
