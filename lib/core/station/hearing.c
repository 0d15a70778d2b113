/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a station makes of the bursts that it hears. */
#include "station/protocol.h"

#include <math.h>

static bool is_from_peer(const nbt_protocol* p, const nbt_header* header)
{
    return header->source == p->options.peer && p->options.peer != NBT_EVERY_STATION &&
           header->destination == p->options.address && header->kind >= NBT_KIND_DATA &&
           header->kind <= NBT_KIND_POLL && !header->bundle;
}

/* Redundancy repeats its frame's kind, but never ends a turn. */
static bool turn_goes_on(const nbt_header* header)
{
    return header->kind == NBT_KIND_DATA ||
           (header->kind == NBT_KIND_LAST_DATA && header->redundancy);
}

static void hear_other(nbt_protocol* p, const nbt_heard* burst)
{
    const nbt_header* header = &burst->header;
    if (header->kind != NBT_KIND_BROADCAST || header->destination != NBT_EVERY_STATION) {
        p->statistics.ignored++;
        return;
    }
    if (!burst->data)
        return;
    nbt_packet* packet = nbt_packets_memory(&p->inbox) < NBT_UNREAD_BYTES
                             ? nbt_packet_create(header->length, header->source, true)
                             : NULL;
    if (!packet) {
        p->statistics.overflows++;
        return;
    }
    memcpy(packet->data, burst->data, header->length);
    nbt_protocol_count_received(p, packet);
}

static void learn(nbt_protocol* p, nbt_sent_burst* sent, const nbt_report* report)
{
    sent->reported = true;
    p->statistics.peer_snr_db = report->snr_db;
    nbt_frame* frame =
        report->control ? NULL : nbt_outgoing_find(&p->outgoing, report->sequence);
    if (frame)
        frame->carried += (double)sent->airtime.samples *
                          nbt_rate_capacity(&p->rate, &frame->airtime, report->snr_db);
    nbt_rate_heard(&p->rate, sent, report);
}

/* Returns the number after that of the last burst that they name, or 0. */
static uint64_t take_reports(nbt_protocol* p, const nbt_feedback* feedback)
{
    nbt_history* history = &p->history;
    uint64_t end = 0, passed = history->settled;
    for (size_t i = 0; i < feedback->count; i++) {
        uint64_t number = 0;
        if (!nbt_history_find(history, &feedback->reports[i], &number))
            continue;
        end = number < end ? end : number + 1;
        if (number < passed)
            continue;
        /* The bursts before the first report may have been in feedback that was lost. */
        for (; passed < number; passed++)
            if (i || feedback->count < NBT_MAX_REPORTS)
                nbt_rate_missed(&p->rate, nbt_history_at(history, passed));
        learn(p, nbt_history_at(history, passed++), &feedback->reports[i]);
    }
    return end;
}

static uint64_t start_of(const nbt_protocol* p, const nbt_header* heard)
{
    return p->now - nbt_min(p->now, nbt_airtime_of(heard).symbols);
}

static void take_feedback(nbt_protocol* p, const nbt_feedback* feedback,
                          const nbt_header* header)
{
    nbt_history* history = &p->history;
    const uint64_t end = take_reports(p, feedback);
    const bool fresh = end > history->settled;
    if (fresh) {
        const nbt_sent_burst* last = nbt_history_at(history, end - 1);
        const uint64_t start = start_of(p, header);
        if (!p->access.peer_has_begun && last->header.kind != NBT_KIND_CONTROL &&
            !turn_goes_on(&last->header) && start > last->end)
            nbt_access_time_answer(&p->access, (double)(start - last->end));
        nbt_history_settle(history, end, p->now);
        p->retries = 0;
        p->unheard = false;
    }

    nbt_outgoing* out = &p->outgoing;
    for (nbt_packet* packet; (packet = nbt_outgoing_acknowledged(out, feedback));) {
        nbt_protocol_count_delivered(p, packet);
        p->last_progress = p->now;
    }
    if (nbt_outgoing_judge(out, feedback, end, p->options.redundancy))
        p->last_progress = p->now;
    /* The peer has restarted, unless the feedback is late. With nothing on the air, a new
     * stream loses nothing even then. */
    if (feedback->stream != out->stream && out->released &&
        (fresh || out->next == out->released))
        nbt_protocol_close_stream(p, 0);
}

static void take_message(nbt_protocol* p, const nbt_message* message,
                         const nbt_header* header)
{
    nbt_outgoing* out = &p->outgoing;
    p->owed.retries = message->retries;
    if (message->open) {
        nbt_incoming_offer(&p->incoming, message->open, nbt_protocol_draw_name(p));
        p->owed.acceptance = true;
    }
    p->unheard |= !message->data.stream && nbt_history_awaits(&p->history);
    if (message->has_feedback)
        take_feedback(p, &message->feedback, header);
    if (message->refused_stream && message->refused_stream == out->stream)
        nbt_protocol_close_stream(p, 0);
    if (message->accepted_stream && message->accepted_nonce == out->nonce) {
        out->stream = message->accepted_stream;
        out->sequence = (uint16_t)out->stream;
        out->nonce = 0;
        /* Or packets that have waited through an outage would end the new stream. */
        p->last_progress = p->now;
    }
    if (!message->data.stream)
        return;
    if (nbt_incoming_take(&p->incoming, header->sequence, &message->data))
        nbt_protocol_deliver(p);
    else
        p->owed.refusal = message->data.stream;
}

static void hear_peer(nbt_protocol* p, const nbt_heard* burst)
{
    const nbt_header* header = &burst->header;
    const bool data = nbt_kind_is_data(header->kind);
    nbt_message message;
    if (burst->data && (!nbt_message_parse(&message, burst->data, header->length) ||
                        data != (message.data.stream != 0))) {
        p->statistics.malformed++;
        return;
    }
    p->last_heard = p->now;
    p->statistics.snr_db = burst->snr_db;
    /* A demodulator trusts no sample far beyond what its mode needs, so the capacity of a
     * control frame would understate a good channel. */
    const nbt_report report = {.sequence = header->sequence,
                               .redundancy = header->redundancy,
                               .control = !data,
                               .decoded = burst->data != NULL,
                               .snr_db = data ? 10 * log10(exp2(burst->capacity) - 1)
                                              : burst->snr_db};
    nbt_incoming_note(&p->incoming, &report);
    if (burst->data)
        take_message(p, &message, header);
    else if (!data)
        p->owed.retries += p->owed.retries < NBT_MAX_RETRIES;

    if (header->kind == NBT_KIND_CONTROL && !p->owed.acceptance)
        return;
    p->owed.since = p->owed.feedback ? p->owed.since : p->now;
    p->owed.feedback = true;
    p->owed.at_once |= !data || p->owed.acceptance || p->owed.refusal;
}

void nbt_protocol_hear(nbt_protocol* protocol, const nbt_heard* burst)
{
    nbt_protocol* p = protocol;
    const nbt_header* header = &burst->header;
    const bool from_peer = is_from_peer(p, header);
    /* A station may hear itself. */
    if (header->source == p->options.address && header->kind >= NBT_KIND_DATA) {
        p->statistics.ignored++;
        return;
    }
    if (from_peer)
        hear_peer(p, burst);
    else
        hear_other(p, burst);
    if (!p->options.half_duplex)
        return;
    if (from_peer && turn_goes_on(header) && !p->access.peer_has_begun &&
        start_of(p, header) > p->last_end)
        nbt_access_bound_answer(&p->access, (double)(start_of(p, header) - p->last_end));
    nbt_access_heard(&p->access, p->now,
                     turn_goes_on(header) ? NBT_TURN_GOES_ON
                     : from_peer          ? NBT_TURN_IS_OURS
                                          : NBT_TURN_IS_OTHERS,
                     nbt_protocol_draw_share(p));
    if (from_peer && !p->owed.feedback)
        nbt_access_share(&p->access, p->now);
}
