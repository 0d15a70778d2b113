/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/wire.h"

#include <math.h>

enum { OPEN = 1, ACCEPT = 2, REFUSE = 4, FEEDBACK = 8, DATA = 16, SECTIONS = 31 };
enum { CONTROL_FLAG = 0x80, DECODED_FLAG = 0x40 };

static const double LEAST_SNR_DB = -15, SNR_STEP_DB = 0.2;

static unsigned sections_of(const nbt_message* m)
{
    return (m->open ? OPEN : 0) | (m->accepted_stream ? ACCEPT : 0) |
           (m->refused_stream ? REFUSE : 0) | (m->has_feedback ? FEEDBACK : 0) |
           (m->data.stream ? DATA : 0);
}

size_t nbt_message_size(const nbt_message* message)
{
    uint8_t payload[NBT_MAX_CONTROL];
    return (size_t)(nbt_message_pack(message, payload) - payload) + message->data.count;
}

static void put(uint8_t** next, uint32_t value, unsigned bytes)
{
    while (bytes--)
        *(*next)++ = (uint8_t)(value >> 8 * bytes);
}

static void put_feedback(uint8_t** next, const nbt_feedback* feedback)
{
    put(next, feedback->stream, 4);
    put(next, feedback->delivered, 4);
    put(next, feedback->newest, 2);
    put(next, feedback->decoded, 4);
    put(next, feedback->held, 4);
    put(next, (uint32_t)feedback->count, 1);
    for (size_t i = 0; i < feedback->count; i++) {
        const nbt_report* report = &feedback->reports[i];
        const double steps = round((report->snr_db - LEAST_SNR_DB) / SNR_STEP_DB);
        put(next, report->sequence, 2);
        put(next,
            (report->control ? CONTROL_FLAG : 0) | (report->decoded ? DECODED_FLAG : 0) |
                report->redundancy,
            1);
        put(next, (uint32_t)fmin(fmax(steps, 0), UINT8_MAX), 1);
    }
}

uint8_t* nbt_message_pack(const nbt_message* message, uint8_t* payload)
{
    const unsigned sections = sections_of(message);
    uint8_t* next = payload;
    put(&next, NBT_STATION_VERSION << 4 | message->retries, 1);
    put(&next, sections, 1);
    if (sections & OPEN)
        put(&next, message->open, 4);
    if (sections & ACCEPT) {
        put(&next, message->accepted_nonce, 4);
        put(&next, message->accepted_stream, 4);
    }
    if (sections & REFUSE)
        put(&next, message->refused_stream, 4);
    if (sections & FEEDBACK)
        put_feedback(&next, &message->feedback);
    if (sections & DATA) {
        put(&next, message->data.stream, 4);
        put(&next, message->data.offset, 4);
        put(&next, (uint32_t)message->data.count, 2);
    }
    return next;
}

typedef struct {
    const uint8_t* next;
    size_t left;
    bool bad;
} cursor;

static uint32_t get(cursor* in, unsigned bytes)
{
    uint32_t value = 0;
    in->bad |= in->left < bytes;
    for (; !in->bad && bytes; bytes--, in->left--)
        value = value << 8 | *in->next++;
    return value;
}

static uint32_t get_name(cursor* in)
{
    const uint32_t name = get(in, 4);
    in->bad |= !name;
    return name;
}

static void get_feedback(cursor* in, nbt_feedback* feedback)
{
    feedback->stream = get(in, 4);
    feedback->delivered = get(in, 4);
    feedback->newest = (uint16_t)get(in, 2);
    feedback->decoded = get(in, 4);
    feedback->held = get(in, 4);
    feedback->count = get(in, 1);
    in->bad |= feedback->count > NBT_MAX_REPORTS;
    for (size_t i = 0; !in->bad && i < feedback->count; i++) {
        nbt_report* report = &feedback->reports[i];
        report->sequence = (uint16_t)get(in, 2);
        const uint32_t flags = get(in, 1);
        report->control = flags & CONTROL_FLAG;
        report->decoded = flags & DECODED_FLAG;
        report->redundancy = flags & 15;
        report->snr_db = LEAST_SNR_DB + SNR_STEP_DB * get(in, 1);
    }
}

bool nbt_message_parse(nbt_message* message, const uint8_t* payload, size_t length)
{
    cursor in = {payload, length, false};
    const uint32_t first = get(&in, 1), sections = get(&in, 1);
    if (first >> 4 != NBT_STATION_VERSION || sections > SECTIONS)
        return false;
    *message = (nbt_message){.retries = first & 15, .has_feedback = sections & FEEDBACK};
    if (sections & OPEN)
        message->open = get_name(&in);
    if (sections & ACCEPT) {
        message->accepted_nonce = get_name(&in);
        message->accepted_stream = get_name(&in);
    }
    if (sections & REFUSE)
        message->refused_stream = get_name(&in);
    if (sections & FEEDBACK)
        get_feedback(&in, &message->feedback);
    if (sections & DATA) {
        message->data.stream = get_name(&in);
        message->data.offset = get(&in, 4);
        message->data.count = get(&in, 2);
        message->data.bytes = in.next;
    }
    return !in.bad && message->data.count <= in.left;
}
