/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/outgoing.h"

#include <stdlib.h>

static size_t stream_bytes(const nbt_packet* packet)
{
    return NBT_LENGTH_PREFIX + packet->view.length;
}

static void close_frame(nbt_frame* frame)
{
    free(frame->payload);
    frame->payload = NULL;
}

void nbt_outgoing_release(nbt_outgoing* outgoing)
{
    nbt_outgoing_close(outgoing, UINT64_MAX);
    nbt_packets_release(&outgoing->failed);
}

size_t nbt_outgoing_unsent(const nbt_outgoing* outgoing)
{
    return outgoing->queue.bytes + NBT_LENGTH_PREFIX * outgoing->queue.count -
           (size_t)(outgoing->next - outgoing->released);
}

static nbt_frame* place_of(nbt_outgoing* out, unsigned sequence)
{
    return &out->frames[sequence % NBT_FRAME_WINDOW];
}

size_t nbt_outgoing_waiting(nbt_outgoing* outgoing, uint64_t* first)
{
    nbt_outgoing* out = outgoing;
    if (!out->stream || place_of(out, out->sequence)->payload)
        return 0;
    *first = out->first_due = nbt_marks_find(&out->due, out->first_due, out->next, true);
    const uint64_t end = nbt_marks_find(&out->due, *first, out->next, false);
    if (end < out->next)
        return (size_t)(end - *first);
    const size_t room = NBT_BYTE_WINDOW - (size_t)(out->next - out->released);
    return (size_t)(end - *first) + nbt_min(nbt_outgoing_unsent(out), room);
}

static void copy_stream(const nbt_outgoing* out, uint64_t first, size_t count,
                        uint8_t* to)
{
    size_t skip = (size_t)(first - out->released);
    for (const nbt_packet* packet = out->queue.first; count; packet = packet->next) {
        const size_t length = packet->view.length;
        for (; skip < NBT_LENGTH_PREFIX && count; skip++, count--)
            *to++ = (uint8_t)(skip ? length : length >> 8);
        if (count && skip < stream_bytes(packet)) {
            const size_t taken = nbt_min(count, stream_bytes(packet) - skip);
            memcpy(to, packet->data + skip - NBT_LENGTH_PREFIX, taken);
            to += taken, skip += taken, count -= taken;
        }
        skip -= nbt_min(skip, stream_bytes(packet));
    }
}

nbt_frame* nbt_outgoing_frame(nbt_outgoing* outgoing, const nbt_header* header,
                              const nbt_message* message, uint64_t first)
{
    nbt_outgoing* out = outgoing;
    nbt_frame* frame = place_of(out, out->sequence);
    *frame = (nbt_frame){.payload = calloc(1, header->length),
                         .header = *header,
                         .airtime = nbt_airtime_of(header),
                         .first = first,
                         .end = first + message->data.count};
    if (!frame->payload)
        return NULL;
    frame->header.sequence = out->sequence++;
    copy_stream(out, first, message->data.count,
                nbt_message_pack(message, frame->payload));
    nbt_marks_set(&out->due, first, frame->end, false);
    if (out->next < frame->end)
        out->next = frame->end;
    return frame;
}

nbt_frame* nbt_outgoing_find(nbt_outgoing* outgoing, uint16_t sequence)
{
    nbt_frame* frame = place_of(outgoing, sequence);
    return frame->payload && frame->header.sequence == sequence ? frame : NULL;
}

nbt_frame* nbt_outgoing_needy(nbt_outgoing* outgoing)
{
    for (unsigned i = 0; i < NBT_FRAME_WINDOW; i++) {
        nbt_frame* frame = place_of(outgoing, outgoing->sequence + i);
        if (frame->payload && frame->judged)
            return frame;
    }
    return NULL;
}

unsigned nbt_frame_take_redundancy(nbt_frame* frame, unsigned quarters)
{
    /* Versions 1 to 8 are quarters, 9 to 12 halves, and 13 to 15 wholes. */
    static const struct {
        unsigned quarters, first, count;
    } SIZES[] = {{1, 1, 8}, {2, 9, 4}, {4, 13, 3}};
    static const uint8_t PREFERENCES[3][3] = {{0, 1, 2}, {1, 0, 2}, {2, 1, 0}};

    if (quarters >
        NBT_V2_MORE_QUARTERS - (unsigned)__builtin_popcount(frame->sent_quarters))
        return 0;
    for (size_t choice = 0; choice < 3; choice++) {
        const size_t size = PREFERENCES[nbt_min(quarters / 2, 2)][choice];
        unsigned mask = (1u << SIZES[size].quarters) - 1;
        for (unsigned i = 0; i < SIZES[size].count; i++, mask <<= SIZES[size].quarters)
            if (!(frame->sent_quarters & mask)) {
                frame->sent_quarters |= mask;
                return SIZES[size].first + i;
            }
    }
    return 0;
}

void nbt_outgoing_abandon(nbt_outgoing* outgoing, nbt_frame* frame)
{
    nbt_outgoing* out = outgoing;
    const uint64_t first = frame->first > out->released ? frame->first : out->released;
    nbt_marks_set(&out->due, first, frame->end, true);
    if (out->first_due > first)
        out->first_due = first;
    close_frame(frame);
}

nbt_packet* nbt_outgoing_acknowledged(nbt_outgoing* outgoing,
                                      const nbt_feedback* feedback)
{
    nbt_outgoing* out = outgoing;
    /* Late feedback lies behind `released`, and so wraps to far beyond `next`. */
    const uint32_t gained = feedback->delivered - (uint32_t)out->released;
    if (!out->stream || feedback->stream != out->stream || !out->queue.first ||
        gained > out->next - out->released || gained < stream_bytes(out->queue.first))
        return NULL;
    const uint64_t end = out->released + stream_bytes(out->queue.first);
    nbt_marks_set(&out->due, out->released, end, false);
    out->released = end;
    if (out->first_due < end)
        out->first_due = end;
    return nbt_packets_pop(&out->queue);
}

bool nbt_outgoing_judge(nbt_outgoing* outgoing, const nbt_feedback* feedback,
                        uint64_t settled, bool redundancy)
{
    nbt_outgoing* out = outgoing;
    bool progress = false;
    for (nbt_frame* frame = out->frames; frame < out->frames + NBT_FRAME_WINDOW;
         frame++) {
        if (!frame->payload)
            continue;
        const uint16_t behind = (uint16_t)(feedback->newest - frame->header.sequence);
        const uint32_t bit = behind < NBT_FRAME_WINDOW ? UINT32_C(1) << behind : 0;
        if (frame->end <= out->released ||
            (feedback->stream == out->stream && feedback->decoded & bit)) {
            close_frame(frame);
            progress = true;
        } else if (frame->last_burst >= settled || frame->judged) {
            continue;
        } else if (redundancy && feedback->held & bit) {
            frame->judged = true;
            frame->promised = 0;
        } else {
            nbt_outgoing_abandon(out, frame);
        }
    }
    return progress;
}

size_t nbt_outgoing_close(nbt_outgoing* outgoing, uint64_t stale)
{
    nbt_outgoing* out = outgoing;
    nbt_marks_set(&out->due, out->released, out->next, false);
    size_t count = 0;
    while (out->queue.first &&
           (out->released < out->next || out->queue.first->time < stale)) {
        out->released += stream_bytes(out->queue.first);
        nbt_packets_push(&out->failed, nbt_packets_pop(&out->queue));
        count++;
    }
    for (size_t i = 0; i < NBT_FRAME_WINDOW; i++)
        close_frame(&out->frames[i]);
    out->stream = out->nonce = 0;
    out->released = out->next = out->first_due = 0;
    return count;
}
