/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads what packet_tx is given. Each function throws std::invalid_argument, or one of
 * PMT's own exceptions, with the cause. */
#ifndef NBTURBO_BLOCKS_PACKET_MESSAGE_H
#define NBTURBO_BLOCKS_PACKET_MESSAGE_H

#include <gnuradio/nbturbo/link.h>
#include <pmt/pmt.h>

#include <optional>
#include <vector>

namespace gr::nbturbo
{

constexpr size_t MAX_PACKET = NBT_MAX_PACKET;

struct packet {
    std::vector<uint8_t> data;
    std::optional<unsigned> mode;
    std::optional<bool> shaping;
    uint8_t source = 0, destination = 0, kind = 0;
    pmt::pmt_t time = pmt::PMT_NIL;
    size_t silence = 0; /* zeros to send in place of data */
};

/* A PDU, or the pair (silence . N). */
packet parse_message(const pmt::pmt_t& message, nbt_waveform waveform,
                     bool follow_metadata);

/* Seconds, or whole seconds and a fraction, as the tuple that UHD's sink needs. */
pmt::pmt_t parse_time(const pmt::pmt_t& time);

/* The value of a packet's length tag. */
size_t parse_length(const pmt::pmt_t& length);

} // namespace gr::nbturbo

#endif
