/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any frames at any times into a station's protocol, which is itself sending. After them,
 * packets must cross both ways between it and a sound peer. */
#include "input.h"

#include "station/protocol.h"

#include <math.h>

enum { TIMEOUT = 300000, STEP = 2000, MOST_ROUNDS = 20000 };

static uint32_t next_word(input* in, unsigned bytes)
{
    uint32_t word = 0;
    while (bytes--)
        word = word << 8 | next_byte(in);
    return word;
}

/* A number that the station knows, one near it, or any. */
static uint32_t near(input* in, uint64_t known)
{
    const uint8_t choice = next_byte(in);
    return choice < 128   ? (uint32_t)known
           : choice < 240 ? (uint32_t)known + choice - 184
                          : next_word(in, 4);
}

static void invent_feedback(input* in, nbt_protocol* p, nbt_feedback* feedback)
{
    const nbt_outgoing* out = &p->outgoing;
    feedback->stream = near(in, out->stream);
    feedback->delivered = near(in, next_byte(in) % 2 ? out->next : out->released);
    feedback->newest = (uint16_t)near(in, out->sequence - 1u);
    feedback->decoded = next_word(in, 1);
    feedback->held = ~next_word(in, 1);
    feedback->count = next_byte(in) % 4;
    for (size_t i = 0; i < feedback->count; i++) {
        const uint8_t choice = next_byte(in);
        const nbt_header* sent =
            &nbt_history_at(&p->history, p->history.count - 1 - choice % 16)->header;
        feedback->reports[i] =
            (nbt_report){sent->sequence, sent->redundancy, !nbt_kind_is_data(sent->kind),
                         choice & 16, next_byte(in) / 5.0 - 15};
    }
}

/* Well formed, and with the right names, which a fuzzer would never guess. */
static size_t invent_message(input* in, nbt_protocol* p, bool data, uint8_t* payload)
{
    const uint8_t parts = next_byte(in);
    nbt_message message = {.retries = parts >> 5, .has_feedback = parts & 1};
    message.open = parts & 2 ? next_byte(in) : 0;
    if (parts & 4) {
        message.accepted_nonce = near(in, p->outgoing.nonce);
        message.accepted_stream = next_byte(in);
    }
    message.refused_stream = parts & 8 ? near(in, p->outgoing.stream) : 0;
    if (message.has_feedback)
        invent_feedback(in, p, &message.feedback);
    if (data) {
        message.data.stream =
            near(in, parts & 16 ? p->incoming.offered_stream : p->incoming.stream);
        message.data.offset = near(in, p->incoming.whole_to);
        message.data.count = message.data.stream ? next_byte(in) : 0;
    }
    uint8_t* bytes = nbt_message_pack(&message, payload);
    for (size_t i = 0; i < message.data.count; i++)
        bytes[i] = i < 8 ? next_byte(in) : (uint8_t)i;
    return nbt_message_size(&message);
}

static void hear_anything(input* in, nbt_protocol* p, uint8_t choice)
{
    nbt_heard burst = {
        .header = {.waveform = NBT_WAVEFORM_SINGLE,
                   .mode = NBT_MODE(0.25) + next_byte(in) % NBT_V2_QUARTERS,
                   .kind = (next_byte(in) + NBT_KIND_DATA) % 16,
                   .source = (uint8_t)near(in, p->options.peer),
                   .destination = (uint8_t)near(in, p->options.address),
                   .sequence = (uint16_t)near(in, p->incoming.newest + 1u),
                   .redundancy = next_byte(in) % 16}};
    burst.snr_db = choice & 16 ? next_float(in) : 10;
    burst.capacity = choice & 16 ? next_float(in) : 3;
    uint8_t payload[NBT_MAX_CONTROL + UINT8_MAX];
    size_t length = 1 + next_byte(in);
    if (choice & 32)
        for (size_t i = 0; i < length; i++)
            payload[i] = next_byte(in);
    else
        length = invent_message(in, p, nbt_kind_is_data(burst.header.kind), payload);

    /* A copy of the exact size, so that a read past its end is caught. */
    uint8_t* exact = memcpy(malloc(length), payload, length);
    burst.header.length = length;
    burst.data = choice & 64 ? NULL : exact;
    nbt_protocol_hear(p, &burst);
    free(exact);
}

/* Whatever it has heard, what it sends is well formed. `to` may be NULL. */
static void talk(nbt_protocol* from, nbt_protocol* to)
{
    nbt_spoken burst;
    if (!nbt_protocol_talk(from, false, &burst))
        return;
    nbt_message message;
    CHECK(nbt_airtime_of(&burst.header).symbols > 0);
    CHECK(burst.header.kind > NBT_KIND_POLL ||
          nbt_message_parse(&message, burst.data, burst.header.length));
    if (to)
        nbt_protocol_hear(to, &(nbt_heard){burst.header, burst.data, 20, 6.6});
}

static void send(nbt_protocol* p, size_t length, uint8_t mark, bool broadcast)
{
    static uint8_t data[NBT_MAX_PACKET];
    bool taken = false;
    memset(data, mark, length);
    CHECK(nbt_protocol_send(p, data, length, broadcast, &taken, NULL) == NBT_OK);
}

static void pass(nbt_protocol* p, uint64_t symbols)
{
    nbt_protocol_advance(p, p->now + symbols, NBT_CHANNEL_QUIET, 0);
}

/* A packet may fail while the two find each other, so each tries until one arrives. */
static void recover(nbt_protocol* const ends[2])
{
    enum { MARK = 0xA5, LENGTH = 300 };
    bool arrived[2] = {false, false};
    for (size_t round = 0; !arrived[0] || !arrived[1]; round++) {
        CHECK(round < MOST_ROUNDS);
        for (size_t i = 0; i < 2; i++) {
            pass(ends[i], STEP);
            if (!nbt_protocol_report(ends[i]).queued)
                send(ends[i], LENGTH, MARK, false);
            talk(ends[i], ends[1 - i]);
            for (const nbt_station_packet* got; (got = nbt_protocol_read(ends[i]));)
                arrived[i] |= got->length == LENGTH && got->data[LENGTH - 1] == MARK;
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    input in = {data, size};
    nbt_station_options options = nbt_station_defaults();
    const uint8_t settings = next_byte(&in);
    options.half_duplex = settings & 1;
    options.redundancy = !(settings & 2);
    options.call_sign = settings & 4 ? "N0CALL" : NULL;
    options.waveform = settings & 8 ? NBT_WAVEFORM_OFDM : NBT_WAVEFORM_SINGLE;
    options.timeout = TIMEOUT;
    nbt_protocol* ends[2];
    for (size_t i = 0; i < 2; i++) {
        options.address = 1 + i, options.peer = 2 - i;
        CHECK(nbt_protocol_create(&ends[i], &options, NULL) == NBT_OK);
    }

    nbt_protocol* p = ends[0];
    while (in.left) {
        const uint8_t choice = next_byte(&in);
        if (choice % 8 == 0)
            send(p, 1 + next_word(&in, 2) % NBT_MAX_PACKET, 0, choice & 8);
        else if (choice % 8 == 1)
            pass(p, (uint64_t)next_byte(&in) << choice / 24);
        else if (choice % 8 < 4)
            talk(p, NULL);
        else
            hear_anything(&in, p, choice);
        const nbt_station_statistics s = nbt_protocol_report(p);
        CHECK(s.accepted == s.delivered + s.failed + s.broadcast + s.queued);
        CHECK(isfinite(s.goodput) && !isinf(s.peer_snr_db));
    }
    recover(ends);
    nbt_protocol_destroy(ends[0]);
    nbt_protocol_destroy(ends[1]);
    return 0;
}
