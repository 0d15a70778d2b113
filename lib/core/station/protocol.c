/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/protocol.h"

#include "base/status.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static const double GOODPUT_MEMORY = 100000; /* symbols */
enum { AVERAGED_DELAYS = 8 };

/* In symbols: a year at 30 million a second. Sums of such times cannot wrap. */
static const uint64_t LONGEST_TIME = UINT64_C(1) << 50;
static const size_t MOST_QUEUE_BYTES = (size_t)1 << 30;

static nbt_status check_mode(const char* name, double mode, nbt_error* error)
{
    if (!(mode > 0 && 4 * mode <= NBT_V2_QUARTERS && 4 * mode == floor(4 * mode)))
        return NBT_REFUSE(error, "%s must be from 0.25 to %g in steps of 0.25, not %g",
                          name, NBT_V2_QUARTERS / 4.0, mode);
    return NBT_OK;
}

static nbt_status check_time(const char* name, uint64_t symbols, uint64_t least,
                             nbt_error* error)
{
    if (symbols < least || symbols > LONGEST_TIME)
        return NBT_REFUSE(error,
                          "%s must be from %" PRIu64 " to 2^50 symbols, not %" PRIu64,
                          name, least, symbols);
    return NBT_OK;
}

static nbt_status check_call_sign(const char* text, nbt_error* error)
{
    if (strlen(text) > NBT_MAX_CALL_SIGN)
        return NBT_REFUSE(error, "a call sign has at most %d characters, not %zu",
                          NBT_MAX_CALL_SIGN, strlen(text));
    for (; *text; text++)
        if (*text < ' ' || *text > '~')
            return NBT_REFUSE(error, "a call sign must be printable ASCII");
    return NBT_OK;
}

static nbt_status check_options(const nbt_station_options* o, nbt_error* error)
{
    if (o->address >= NBT_EVERY_STATION)
        return NBT_REFUSE(error, "address must be from 0 to %d, not %u",
                          NBT_EVERY_STATION - 1, o->address);
    if (o->peer > NBT_EVERY_STATION)
        return NBT_REFUSE(error, "peer must be from 0 to %d, not %u", NBT_EVERY_STATION,
                          o->peer);
    if (o->peer == o->address)
        return NBT_REFUSE(error, "address and peer must differ, but both are %u",
                          o->peer);
    if (o->waveform != NBT_WAVEFORM_SINGLE && o->waveform != NBT_WAVEFORM_OFDM)
        return NBT_REFUSE(error, "a station's waveform must be single or ofdm");
    if (o->mode != 0)
        NBT_TRY(check_mode("mode", o->mode, error));
    NBT_TRY(check_mode("broadcast_mode", o->broadcast_mode, error));
    NBT_TRY(check_time("turnaround", o->turnaround, 0, error));
    NBT_TRY(check_time("lead", o->lead, 0, error));
    NBT_TRY(check_time("queue_time", o->queue_time, 1, error));
    NBT_TRY(check_time("timeout", o->timeout, 1, error));
    NBT_TRY(check_time("call_sign_interval", o->call_sign_interval, 0, error));
    if (o->queue_bytes < 1 || o->queue_bytes > MOST_QUEUE_BYTES)
        return NBT_REFUSE(error, "queue_bytes must be from 1 to 2^30, not %zu",
                          o->queue_bytes);
    return o->call_sign ? check_call_sign(o->call_sign, error) : NBT_OK;
}

nbt_status nbt_protocol_create(nbt_protocol** protocol,
                               const nbt_station_options* options, nbt_error* error)
{
    NBT_TRY(check_options(options, error));
    nbt_protocol* p = *protocol = calloc(1, sizeof *p);
    if (!p)
        return NBT_OUT_OF_MEMORY(error);
    p->options = *options;
    if (options->call_sign)
        memcpy(p->call_sign, options->call_sign, strlen(options->call_sign));
    p->options.call_sign = p->call_sign;
    p->random = options->seed;
    p->random = nbt_splitmix(&p->random) + options->address;
    p->rate = nbt_rate_start(options->waveform);
    p->access.turnaround = (double)options->turnaround;
    /* A frame that needs redundancy twice is acknowledged only after six turns. */
    p->access.longest_turn = (double)options->timeout / 12;
    p->access.lead = (double)options->lead;
    p->statistics = (nbt_station_statistics){
        .mode = NAN, .snr_db = NAN, .peer_snr_db = NAN, .delay = NAN};
    return NBT_OK;
}

void nbt_protocol_destroy(nbt_protocol* protocol)
{
    if (!protocol)
        return;
    nbt_outgoing_release(&protocol->outgoing);
    nbt_packets_release(&protocol->inbox);
    nbt_packets_release(&protocol->broadcasts);
    free(protocol);
}

uint32_t nbt_protocol_draw_name(nbt_protocol* protocol)
{
    return 1 + nbt_draw_below(&protocol->random, UINT32_MAX);
}

double nbt_protocol_draw_share(nbt_protocol* protocol)
{
    return nbt_protocol_draw_name(protocol) * 0x1p-32;
}

static bool is_full(const nbt_protocol* p, size_t length)
{
    const nbt_packets* queue = &p->outgoing.queue;
    if (!queue->first && !p->broadcasts.first)
        return false;
    const nbt_prediction prediction =
        nbt_forecast_predict(&p->rate.forecast, (double)p->now);
    const double goodput =
        p->options.mode != 0 ? p->options.mode : nbt_rate_goodput(&p->rate, &prediction);
    const double symbols = 8 * ((double)nbt_outgoing_unsent(&p->outgoing) / goodput +
                                (double)p->broadcasts.bytes / p->options.broadcast_mode);
    return symbols >= (double)p->options.queue_time ||
           queue->bytes + p->broadcasts.bytes + length > p->options.queue_bytes;
}

nbt_status nbt_protocol_send(nbt_protocol* protocol, const uint8_t* data, size_t length,
                             bool broadcast, bool* taken, nbt_error* error)
{
    nbt_protocol* p = protocol;
    *taken = false;
    if (length < 1 || length > NBT_MAX_PACKET)
        return NBT_REFUSE(error, "a packet has 1 to %d bytes, not %zu", NBT_MAX_PACKET,
                          length);
    NBT_REQUIRE(error, data);
    if (is_full(p, length)) {
        p->statistics.refused++;
        return NBT_OK;
    }
    broadcast |= p->options.peer == NBT_EVERY_STATION;
    nbt_packet* packet = nbt_packet_create(length, p->options.address, broadcast);
    if (!packet)
        return NBT_OUT_OF_MEMORY(error);
    memcpy(packet->data, data, length);
    packet->time = p->now;
    nbt_packets_push(broadcast ? &p->broadcasts : &p->outgoing.queue, packet);
    p->statistics.accepted++;
    *taken = true;
    return NBT_OK;
}

static void age_goodputs(nbt_station_statistics* statistics, uint64_t symbols)
{
    const double kept = exp(-(double)symbols / GOODPUT_MEMORY);
    statistics->goodput *= kept;
    statistics->receive_goodput *= kept;
}

static void add_goodput(nbt_protocol* p, double* goodput, const nbt_packet* packet)
{
    age_goodputs(&p->statistics, p->now - p->goodput_time);
    p->goodput_time = p->now;
    *goodput += 8 * (double)packet->view.length / GOODPUT_MEMORY;
}

void nbt_protocol_count_received(nbt_protocol* protocol, nbt_packet* packet)
{
    nbt_station_statistics* s = &protocol->statistics;
    s->received++;
    s->received_bytes += packet->view.length;
    add_goodput(protocol, &s->receive_goodput, packet);
    nbt_packets_push(&protocol->inbox, packet);
}

void nbt_protocol_count_delivered(nbt_protocol* protocol, nbt_packet* packet)
{
    nbt_station_statistics* s = &protocol->statistics;
    const double delay = (double)(protocol->now - packet->time);
    s->delay = s->delivered++ ? s->delay + (delay - s->delay) / AVERAGED_DELAYS : delay;
    s->delivered_bytes += packet->view.length;
    add_goodput(protocol, &s->goodput, packet);
    free(packet);
}

void nbt_protocol_deliver(nbt_protocol* protocol)
{
    nbt_protocol* p = protocol;
    while (nbt_packets_memory(&p->inbox) < NBT_UNREAD_BYTES) {
        nbt_packet* packet = nbt_incoming_deliver(&p->incoming, p->options.peer);
        if (!packet)
            return;
        nbt_protocol_count_received(p, packet);
    }
}

const nbt_station_packet* nbt_protocol_read(nbt_protocol* protocol)
{
    nbt_protocol_deliver(protocol);
    return nbt_packets_lend(&protocol->inbox);
}

const nbt_station_packet* nbt_protocol_failed(nbt_protocol* protocol)
{
    return nbt_packets_lend(&protocol->outgoing.failed);
}

void nbt_protocol_close_stream(nbt_protocol* protocol, uint64_t stale)
{
    nbt_outgoing* out = &protocol->outgoing;
    /* Packets that fail now are never pushed out by each other. */
    while (nbt_packets_memory(&out->failed) > NBT_UNREAD_BYTES)
        free(nbt_packets_pop(&out->failed));
    protocol->statistics.failed += nbt_outgoing_close(out, stale);
}

static bool has_timed_out(const nbt_protocol* p, const nbt_packet* packet, uint64_t since)
{
    return packet &&
           p->now - (packet->time > since ? packet->time : since) > p->options.timeout;
}

void nbt_protocol_advance(nbt_protocol* protocol, uint64_t now, nbt_channel_state channel,
                          uint64_t noise)
{
    nbt_protocol* p = protocol;
    p->now = now;
    p->random = nbt_splitmix(&p->random) ^ noise;
    if (p->options.half_duplex)
        nbt_access_sense(&p->access, now, channel);
    if (has_timed_out(p, p->outgoing.queue.first, p->last_progress)) {
        /* A request outlives the packet that prompted it, as its answer may be slow. */
        const uint32_t nonce = p->outgoing.nonce;
        nbt_protocol_close_stream(p, now - p->options.timeout);
        p->outgoing.nonce = p->outgoing.queue.first ? nonce : 0;
    }
    /* A broadcast waits only for the channel. */
    if (has_timed_out(p, p->broadcasts.first, p->last_end < now ? p->last_end : now)) {
        nbt_packets* failed = &p->outgoing.failed;
        if (nbt_packets_memory(failed) > NBT_UNREAD_BYTES)
            free(nbt_packets_pop(failed));
        nbt_packets_push(failed, nbt_packets_pop(&p->broadcasts));
        p->statistics.failed++;
    }
}

bool nbt_protocol_idle(const nbt_protocol* protocol)
{
    const nbt_protocol* p = protocol;
    return !p->outgoing.queue.first && !p->broadcasts.first && !p->owed.feedback &&
           !(p->identify && *p->call_sign);
}

nbt_station_statistics nbt_protocol_report(const nbt_protocol* protocol)
{
    enum { LOST_POLLS = 3 };
    const nbt_protocol* p = protocol;
    nbt_station_statistics s = p->statistics;
    s.symbols = p->now;
    s.connected = !isnan(s.snr_db) && p->now - p->last_heard <= p->options.timeout &&
                  p->retries < LOST_POLLS;
    age_goodputs(&s, p->now - p->goodput_time);
    s.round_trip = p->history.timed ? p->history.round_trip : NAN;
    s.queued = p->outgoing.queue.count + p->broadcasts.count;
    s.queued_bytes = p->outgoing.queue.bytes + p->broadcasts.bytes;
    return s;
}
