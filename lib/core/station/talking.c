/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a station sends next. */
#include "station/protocol.h"
#include "station/repertoire.h"

#include <math.h>

/* A full frame takes so many symbols, unless the window needs longer ones to fill a round
 * trip and its retransmissions. */
static const double FRAME_SYMBOLS = 8192, LONGEST_FRAME = 32768, FRAMES_A_ROUND_TRIP = 8;

/* Feedback that rides on a frame less likely than this to decode is still owed. It then
 * gets a burst of its own after so many symbols. */
static const double LIKELY = 0.75, FEEDBACK_PATIENCE = 12000;

/* The time between polls doubles, up to so many symbols or the answer's own time. */
static const double LONGEST_POLL_INTERVAL = 24000;

/* What a frame is taken to have carried, as a share, if the report on it was lost. */
static const double UNREPORTED = 0.8;

/* Once this share of the timeout has passed without progress, redundancy is generous: by
 * this share of a frame's bits. Rounds of just enough could outlast the timeout. */
static const double PRESSING = 0.25, GENEROSITY = 0.4;

/* A frame that fails takes decoding time, and holds later packets up. That counts as this
 * share of its time, or as the second in half duplex. The third adds to it, times the
 * share of the timeout that a round of redundancy uses up. */
static const double FAILURE_COST = 0.03, TURN_COST = 0.1, TIMEOUT_COST = 4;

/* Data goes on in spite of so many unanswered polls, in full duplex. */
enum { TOLERATED_RETRIES = 1 };

static const double CALL_SIGN_MODE = 0.5;
enum { CONTROL_LENGTH = 36 }; /* bytes, in the usual case */

static nbt_header header_of(const nbt_protocol* p, unsigned kind, unsigned mode)
{
    const bool to_all = kind >= NBT_KIND_BROADCAST;
    return (nbt_header){.mode = mode,
                        .shaping = true,
                        .waveform = p->options.waveform,
                        .kind = (uint8_t)kind,
                        .source = (uint8_t)p->options.address,
                        .destination =
                            (uint8_t)(to_all ? NBT_EVERY_STATION : p->options.peer)};
}

static unsigned mode_number(double mode)
{
    return mode != 0 ? NBT_MODE(mode) : 0;
}

static nbt_prediction predict(const nbt_protocol* p, const nbt_spoken* burst,
                              double symbols)
{
    return nbt_forecast_predict(&p->rate.forecast,
                                (double)(p->now + burst->lead) + symbols / 2);
}

static void remember(nbt_protocol* p, const nbt_spoken* burst)
{
    const nbt_airtime airtime = nbt_airtime_of(&burst->header);
    nbt_history_add(
        &p->history,
        &(nbt_sent_burst){.header = burst->header,
                          .airtime = airtime,
                          .prediction = predict(p, burst, (double)airtime.symbols),
                          .end = p->now + burst->lead + airtime.symbols});
}

static bool call_sign_is_due(const nbt_protocol* p)
{
    const uint64_t interval = p->options.call_sign_interval;
    return *p->call_sign && (p->identify || (p->talked_since && interval &&
                                             p->now - p->identified_at >= interval));
}

static void say_call_sign(nbt_protocol* p, nbt_spoken* burst)
{
    burst->header = header_of(p, NBT_KIND_CALL_SIGN, NBT_MODE(CALL_SIGN_MODE));
    burst->header.length = strlen(p->call_sign);
    burst->header.sequence = p->broadcast_sequence++;
    burst->data = (const uint8_t*)p->call_sign;
    p->identified = true;
    p->identify = p->talked_since = false;
    p->identified_at = p->now;
}

static bool say_broadcast(nbt_protocol* p, nbt_spoken* burst)
{
    const nbt_station_packet* packet = nbt_packets_lend(&p->broadcasts);
    if (!packet)
        return false;
    burst->header =
        header_of(p, NBT_KIND_BROADCAST, mode_number(p->options.broadcast_mode));
    burst->header.length = packet->length;
    burst->header.sequence = p->broadcast_sequence++;
    burst->data = packet->data;
    p->statistics.broadcast++;
    return true;
}

static nbt_header control_header(const nbt_protocol* p, unsigned kind,
                                 const nbt_spoken* burst)
{
    const nbt_prediction prediction = predict(p, burst, 0);
    const unsigned retries = p->retries > p->owed.retries ? p->retries : p->owed.retries;
    nbt_header header = header_of(
        p, kind,
        nbt_rate_control_mode(&p->rate, &prediction, p->statistics.snr_db, retries));
    header.length = CONTROL_LENGTH;
    return header;
}

static void say_control(nbt_protocol* p, bool poll, nbt_spoken* burst)
{
    nbt_outgoing* out = &p->outgoing;
    if (out->queue.first && !out->stream && !out->nonce)
        out->nonce = nbt_protocol_draw_name(p);
    if (!p->history.count)
        p->control_sequence = (uint16_t)nbt_protocol_draw_name(p);
    nbt_message message = {.retries = p->retries,
                           .open = out->nonce,
                           .refused_stream = p->owed.refusal,
                           .has_feedback = p->incoming.report_count > 0};
    if (p->owed.acceptance) {
        message.accepted_nonce = p->incoming.offered_nonce;
        message.accepted_stream = p->incoming.offered_stream;
    }
    if (message.has_feedback)
        nbt_incoming_feedback(&p->incoming, &message.feedback);
    memset(p->control, 0, sizeof p->control);
    nbt_message_pack(&message, p->control);

    poll |= out->nonce != 0;
    burst->header = control_header(p, poll ? NBT_KIND_POLL : NBT_KIND_CONTROL, burst);
    burst->header.length = nbt_control_length(nbt_message_size(&message));
    burst->header.sequence = p->control_sequence++;
    burst->data = p->control;
    p->owed = (nbt_debts){0};
    remember(p, burst);
    if (poll)
        p->last_poll = p->history.last_asked;
}

static bool time_presses(const nbt_protocol* p)
{
    const nbt_packet* first = p->outgoing.queue.first;
    const uint64_t since =
        first && first->time > p->last_progress ? first->time : p->last_progress;
    return (double)(p->now - since) > PRESSING * (double)p->options.timeout;
}

static bool say_redundancy(nbt_protocol* p, nbt_spoken* burst)
{
    for (nbt_frame* frame; (frame = nbt_outgoing_needy(&p->outgoing));) {
        if (frame->carried == 0)
            frame->carried = UNREPORTED * (double)frame->airtime.bits;
        const nbt_prediction prediction =
            predict(p, burst, (double)frame->airtime.quarter_samples);
        const double extra =
            time_presses(p) ? GENEROSITY * (double)frame->airtime.bits : 0;
        const unsigned wanted =
            nbt_rate_redundancy(&p->rate, &prediction, &frame->airtime,
                                frame->carried + frame->promised - extra);
        burst->header = frame->header;
        burst->header.redundancy = (uint8_t)nbt_frame_take_redundancy(frame, wanted);
        if (!burst->header.redundancy) {
            nbt_outgoing_abandon(&p->outgoing, frame);
            continue;
        }
        const size_t samples = nbt_airtime_of(&burst->header).samples;
        frame->promised += (double)samples * nbt_rate_capacity(&p->rate, &frame->airtime,
                                                               prediction.snr_db);
        frame->judged = samples < wanted * frame->airtime.quarter_samples;
        frame->last_burst = p->history.count;
        burst->data = frame->payload;
        p->statistics.retransmissions++;
        remember(p, burst);
        return true;
    }
    return false;
}

static double failure_cost(const nbt_protocol* p, double round_trip)
{
    return (p->options.half_duplex ? TURN_COST : FAILURE_COST) +
           TIMEOUT_COST * fmin(round_trip / (double)p->options.timeout, PRESSING);
}

static nbt_choice choose(const nbt_protocol* p, const nbt_message* message,
                         size_t waiting, const nbt_spoken* burst)
{
    const double round_trip = nbt_history_patience(&p->history);
    const double longer = p->options.half_duplex ? 0 : round_trip / FRAMES_A_ROUND_TRIP;
    const nbt_demand demand = {
        .header = header_of(p, NBT_KIND_DATA, mode_number(p->options.mode)),
        .redundancy = p->options.redundancy,
        .overhead = nbt_message_size(message),
        .waiting = waiting,
        .symbols = fmin(fmax(FRAME_SYMBOLS, longer), LONGEST_FRAME),
        .round_trip = round_trip,
        .failure_cost = failure_cost(p, round_trip)};
    const nbt_prediction prediction = predict(p, burst, demand.symbols);
    return nbt_rate_choose(&p->rate, &prediction, &demand);
}

static bool say_new_frame(nbt_protocol* p, nbt_spoken* burst)
{
    nbt_outgoing* out = &p->outgoing;
    uint64_t first = 0;
    const size_t waiting = nbt_outgoing_waiting(out, &first);
    if (!waiting)
        return false;
    nbt_message message = {.retries = p->retries,
                           .data = {.stream = out->stream, .offset = (uint32_t)first}};
    /* In half duplex the feedback goes into the turn's last burst: this one, if it takes
     * all that waits. */
    const bool half = p->options.half_duplex;
    const bool may_end = half && first == out->next && !p->owed.at_once &&
                         !p->broadcasts.first && waiting < NBT_V2_MAX_BLOCK;
    message.has_feedback = (!half || may_end) && p->incoming.report_count &&
                           (p->owed.feedback || nbt_incoming_has_news(&p->incoming));
    if (message.has_feedback)
        nbt_incoming_feedback(&p->incoming, &message.feedback);

    const nbt_choice choice = choose(p, &message, waiting, burst);
    message.data.count = nbt_min(waiting, choice.length - nbt_message_size(&message));
    const bool likely = choice.success > LIKELY;
    const bool ends = may_end && likely && message.data.count == waiting;
    nbt_header header =
        header_of(p, ends ? NBT_KIND_LAST_DATA : NBT_KIND_DATA, choice.mode);
    header.length = choice.length;
    const bool again = first < out->next;
    nbt_frame* frame = nbt_outgoing_frame(out, &header, &message, first);
    if (!frame)
        return false;
    if (half ? ends : likely)
        p->owed.feedback = false;
    frame->last_burst = p->history.count;
    burst->header = frame->header;
    burst->data = frame->payload;
    p->statistics.mode = frame->airtime.quarters / 4.0;
    p->statistics.frames += !again;
    p->statistics.retransmissions += again;
    remember(p, burst);
    return true;
}

/* Broadcasts and data take turns. */
static bool say_packets(nbt_protocol* p, bool data_allowed, nbt_spoken* burst)
{
    if (!p->broadcast_last && say_broadcast(p, burst))
        return p->broadcast_last = true;
    p->broadcast_last = false;
    if (data_allowed && (say_redundancy(p, burst) || say_new_frame(p, burst)))
        return p->turn_has_data = true;
    return p->broadcast_last = say_broadcast(p, burst);
}

/* Whether bytes or a request are unacknowledged, or packets wait behind a poll. */
static bool needs_answer(const nbt_protocol* p)
{
    return p->outgoing.nonce || p->outgoing.next > p->outgoing.released ||
           (p->retries && p->outgoing.queue.first);
}

static bool must_open(const nbt_protocol* p)
{
    return p->outgoing.queue.first && !p->outgoing.stream && !p->outgoing.nonce;
}

static bool answer_is_overdue(nbt_protocol* p)
{
    nbt_history* history = &p->history;
    if (!needs_answer(p))
        return false;
    uint64_t since = history->last_asked;
    if (nbt_history_awaits(history)) {
        /* In half duplex, the wait for the channel is the wait for the answer. */
        if (p->options.half_duplex)
            return true;
        /* The answer to the next burst, if there is one, would do as well. */
        since = nbt_history_at(history, nbt_min(history->awaited + 1, history->count - 1))
                    ->end;
        since = since > p->last_poll ? since : p->last_poll;
    }
    const double patience = nbt_history_patience(history);
    return (double)p->now >=
           (double)since + fmax(patience, fmin(ldexp(patience, (int)p->retries),
                                               LONGEST_POLL_INTERVAL));
}

static void poll_again(nbt_protocol* p, nbt_spoken* burst)
{
    p->retries += p->retries < NBT_MAX_RETRIES;
    p->statistics.polls++;
    say_control(p, true, burst);
}

static bool has_data(nbt_protocol* p)
{
    uint64_t first = 0;
    return nbt_outgoing_needy(&p->outgoing) || nbt_outgoing_waiting(&p->outgoing, &first);
}

static bool talk_in_full_duplex(nbt_protocol* p, nbt_spoken* burst)
{
    const bool urgent =
        p->owed.at_once || must_open(p) ||
        (p->owed.feedback && (double)(p->now - p->owed.since) >= FEEDBACK_PATIENCE);
    if (answer_is_overdue(p) && (nbt_history_awaits(&p->history) || !has_data(p)))
        poll_again(p, burst);
    else if (!urgent && say_packets(p, p->retries <= TOLERATED_RETRIES, burst))
        return true;
    else if (urgent || p->owed.feedback)
        say_control(p, false, burst);
    else
        return false;
    return true;
}

static bool talk_in_half_duplex(nbt_protocol* p, nbt_spoken* burst)
{
    nbt_access* access = &p->access;
    /* A turn that went unanswered is followed by a poll alone. An answer that did not
     * decode will do while there is time. */
    const bool answered =
        nbt_access_granted(access, access->turn_start) && !p->unheard && !time_presses(p);
    const bool unanswered = !p->turn_has_data && !answered &&
                            nbt_history_awaits(&p->history) && needs_answer(p);
    const nbt_header control = control_header(p, NBT_KIND_POLL, burst);
    if (!nbt_access_expired(access, p->now, (double)nbt_airtime_of(&control).symbols) &&
        say_packets(p, !unanswered, burst))
        return true;
    if (!p->turn_has_data && answer_is_overdue(p))
        poll_again(p, burst);
    else if (p->turn_has_data || p->owed.feedback || must_open(p))
        say_control(p, p->turn_has_data, burst);
    else
        return false;
    return true;
}

/* A cheap test, since an idle station is asked very often. */
static bool has_business(const nbt_protocol* p)
{
    return p->outgoing.queue.first || p->broadcasts.first || p->owed.feedback ||
           (p->access.talking && p->turn_has_data);
}

static bool choose_burst(nbt_protocol* p, nbt_spoken* burst)
{
    if (call_sign_is_due(p) || (*p->call_sign && !p->identified && has_business(p))) {
        say_call_sign(p, burst);
        return true;
    }
    if (!has_business(p) || !(p->options.half_duplex ? talk_in_half_duplex(p, burst)
                                                     : talk_in_full_duplex(p, burst)))
        return false;
    p->talked_since = true;
    return true;
}

bool nbt_protocol_talk(nbt_protocol* protocol, bool keyed, nbt_spoken* burst)
{
    nbt_protocol* p = protocol;
    nbt_access* access = &p->access;
    if (p->options.half_duplex && !nbt_access_may_talk(access, p->now))
        return false;
    const bool in_turn = access->talking;
    if (p->options.half_duplex && !in_turn) {
        nbt_access_begin(access, p->now);
        p->turn_has_data = false;
    }
    *burst = (nbt_spoken){.lead = keyed ? 0 : p->options.lead};
    const bool spoken = choose_burst(p, burst);
    if (spoken) {
        p->statistics.bursts++;
        p->last_end = p->now + burst->lead + nbt_airtime_of(&burst->header).symbols;
    }
    const unsigned kind = burst->header.kind;
    const bool hands_over = spoken && kind >= NBT_KIND_LAST_DATA &&
                            kind <= NBT_KIND_POLL && !burst->header.redundancy;
    if (p->options.half_duplex && (hands_over || (in_turn && !spoken)))
        nbt_access_end(access, p->last_end, p->retries, nbt_protocol_draw_share(p));
    else if (!spoken)
        access->talking = false;
    return spoken;
}
