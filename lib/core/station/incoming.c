/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/incoming.h"

/* Each report goes into so many feedbacks, since any may be lost. */
enum { REPORT_COPIES = 3 };

void nbt_incoming_offer(nbt_incoming* incoming, uint32_t nonce, uint32_t fresh_stream)
{
    if (incoming->offered_nonce != nonce) {
        incoming->offered_nonce = nonce;
        incoming->offered_stream = fresh_stream;
    }
}

static void drop_oldest_report(nbt_incoming* in)
{
    in->report_count--;
    memmove(in->reports, in->reports + 1, in->report_count * sizeof *in->reports);
    memmove(in->copies, in->copies + 1, in->report_count * sizeof *in->copies);
}

/* A frame outside the window moves the window to itself. */
static uint32_t frame_bit(nbt_incoming* in, uint16_t sequence)
{
    const uint16_t behind = (uint16_t)(in->newest - sequence), ahead = (uint16_t)-behind;
    if (behind < NBT_FRAME_WINDOW)
        return UINT32_C(1) << behind;
    in->decoded = ahead < NBT_FRAME_WINDOW ? in->decoded << ahead : 0;
    in->held = ahead < NBT_FRAME_WINDOW ? in->held << ahead : 0;
    in->newest = sequence;
    return 1;
}

void nbt_incoming_note(nbt_incoming* incoming, const nbt_report* report)
{
    nbt_incoming* in = incoming;
    if (in->report_count == NBT_MAX_REPORTS)
        drop_oldest_report(in);
    in->copies[in->report_count] = 0;
    in->reports[in->report_count++] = *report;
    if (!report->control) {
        const uint32_t bit = frame_bit(in, report->sequence);
        in->held =
            report->decoded || in->decoded & bit ? in->held & ~bit : in->held | bit;
    }
}

static void begin_stream(nbt_incoming* in, uint32_t stream)
{
    in->stream = stream;
    in->delivered = in->whole_to = 0;
    in->decoded = 0;
    nbt_marks_set(&in->present, 0, NBT_BYTE_WINDOW, false);
}

bool nbt_incoming_take(nbt_incoming* incoming, uint16_t sequence,
                       const nbt_stream_piece* piece)
{
    nbt_incoming* in = incoming;
    if (piece->stream == in->offered_stream) {
        begin_stream(in, piece->stream);
        in->offered_stream = in->offered_nonce = 0;
    }
    if (piece->stream != in->stream)
        return false;

    /* From the start of the window, which a repeated piece may lie before. */
    const int64_t start = (int32_t)(piece->offset - (uint32_t)in->delivered);
    const int64_t stop = start + (int64_t)piece->count;
    if (stop > NBT_BYTE_WINDOW) {
        begin_stream(in, 0);
        return false;
    }
    in->decoded |= frame_bit(in, sequence);
    if (stop <= 0)
        return true;
    const uint64_t end = in->delivered + (uint64_t)stop;
    const uint64_t first = in->delivered + (uint64_t)(start > 0 ? start : 0);
    for (uint64_t at = first; at < end; at += nbt_ring_run(at, end))
        memcpy(in->bytes + at % NBT_BYTE_WINDOW, piece->bytes + piece->count - (end - at),
               nbt_ring_run(at, end));
    nbt_marks_set(&in->present, first, end, true);
    in->whole_to = nbt_marks_find(&in->present, in->whole_to,
                                  in->delivered + NBT_BYTE_WINDOW, false);
    return true;
}

nbt_packet* nbt_incoming_deliver(nbt_incoming* incoming, unsigned source)
{
    nbt_incoming* in = incoming;
    const uint64_t first = in->delivered + NBT_LENGTH_PREFIX;
    if (in->whole_to < first)
        return NULL;
    const size_t length = (size_t)in->bytes[in->delivered % NBT_BYTE_WINDOW] << 8 |
                          in->bytes[(in->delivered + 1) % NBT_BYTE_WINDOW];
    if (!length)
        begin_stream(in, 0);
    const uint64_t end = first + length;
    nbt_packet* packet =
        in->whole_to < end ? NULL : nbt_packet_create(length, source, false);
    if (!packet)
        return NULL;
    for (uint64_t at = first; at < end; at += nbt_ring_run(at, end))
        memcpy(packet->data + (at - first), in->bytes + at % NBT_BYTE_WINDOW,
               nbt_ring_run(at, end));
    nbt_marks_set(&in->present, in->delivered, end, false);
    in->delivered = end;
    return packet;
}

bool nbt_incoming_has_news(const nbt_incoming* incoming)
{
    return incoming->report_count && !incoming->copies[incoming->report_count - 1];
}

void nbt_incoming_feedback(nbt_incoming* incoming, nbt_feedback* feedback)
{
    nbt_incoming* in = incoming;
    /* The last report always stays: it says how far the peer's bursts have come. */
    while (in->report_count > 1 && in->copies[0] >= REPORT_COPIES)
        drop_oldest_report(in);
    *feedback = (nbt_feedback){.stream = in->stream,
                               .delivered = (uint32_t)in->delivered,
                               .newest = in->newest,
                               .decoded = in->decoded,
                               .held = in->held,
                               .count = in->report_count};
    for (size_t i = 0; i < in->report_count; i++) {
        feedback->reports[i] = in->reports[i];
        in->copies[i] += in->copies[i] < REPORT_COPIES;
    }
}
