/* SPDX-License-Identifier: GPL-3.0-or-later */
/* C++ owners of the packet link's two ends, and the names of what a receiver reports. */
#ifndef INCLUDED_NBTURBO_LINK_H
#define INCLUDED_NBTURBO_LINK_H

#include <gnuradio/nbturbo/codec.h>
#include <nbturbo/receiver.h>
#include <nbturbo/station.h>
#include <nbturbo/transmitter.h>

#include <cmath>

namespace gr::nbturbo
{

/* The first of these calls constructs the link's codes, which all later ones share.
 * `waveforms` lists the names of those to hear, with commas; "" is all. */
NBTURBO_API std::shared_ptr<nbt_transmitter> make_transmitter(double sps, double rolloff,
                                                              double level,
                                                              double offset = 0,
                                                              double peak = 0);
NBTURBO_API std::shared_ptr<nbt_receiver>
make_receiver(double sps, double rolloff, double max_offset, unsigned threads = 1,
              double offset = 0, const std::string& waveforms = "",
              unsigned soft_buffers = 0);
NBTURBO_API std::shared_ptr<nbt_station> make_station(const nbt_station_options& options);

NBTURBO_API nbt_waveform find_waveform(const std::string& name);

/* A mode's number in the header. */
NBTURBO_API unsigned find_mode(const std::string& name,
                               nbt_waveform waveform = NBT_WAVEFORM_CLASSIC);

/* Calls visit(name, value) with a bool, an int64_t, a double or a const char*. */
template <typename Visit>
void visit_fields(const nbt_burst& burst, Visit visit)
{
    if (burst.outcome == NBT_BURST_PACKET || burst.outcome == NBT_BURST_BAD_PAYLOAD) {
        visit("mode", nbt_mode_name(burst.header.mode));
        visit("shaping", burst.header.shaping);
        visit("length", int64_t(burst.header.length));
        visit("sequence", int64_t(burst.header.sequence));
        visit("waveform", nbt_waveform_name(burst.header.waveform));
    }
    if (burst.header.waveform != NBT_WAVEFORM_CLASSIC) {
        visit("source", int64_t(burst.header.source));
        visit("destination", int64_t(burst.header.destination));
        visit("kind", int64_t(burst.header.kind));
        visit("redundancy", int64_t(burst.header.redundancy));
        visit("transmissions", int64_t(burst.transmissions));
        visit("index", int64_t(burst.packet));
        visit("bundled", int64_t(burst.packets));
    }
    visit("position", burst.position > 0 ? int64_t(std::llround(burst.position)) : 0);
    visit("snr", burst.snr_db);
    visit("level", burst.level_db);
    visit("frequency_offset", burst.frequency_offset);
    visit("clock_offset", burst.clock_offset_ppm);
    visit("iterations", int64_t(burst.iterations));
    visit("refinements", int64_t(burst.refinements));
}

template <typename Visit>
void visit_fields(const nbt_receiver_counts& counts, Visit visit)
{
    visit("samples", int64_t(counts.samples));
    visit("packets", int64_t(counts.packets));
    visit("bytes", int64_t(counts.bytes));
    visit("lost", int64_t(counts.lost));
    visit("bad_payloads", int64_t(counts.bad_payloads));
    visit("bad_headers", int64_t(counts.bad_headers));
    visit("unsupported", int64_t(counts.unsupported));
    visit("refined", int64_t(counts.refined));
}

/* A measure that is not yet known is left out. */
template <typename Visit>
void visit_fields(const nbt_station_statistics& s, Visit visit)
{
    visit("connected", s.connected);
    for (const auto& [name, value] : {std::pair("mode", s.mode),
                                      {"snr", s.snr_db},
                                      {"peer_snr", s.peer_snr_db},
                                      {"goodput", s.goodput},
                                      {"receive_goodput", s.receive_goodput},
                                      {"delay", s.delay},
                                      {"round_trip", s.round_trip}})
        if (!std::isnan(value))
            visit(name, value);
    for (const auto& [name, count] : {std::pair("symbols", s.symbols),
                                      {"queued", s.queued},
                                      {"queued_bytes", s.queued_bytes},
                                      {"accepted", s.accepted},
                                      {"refused", s.refused},
                                      {"delivered", s.delivered},
                                      {"failed", s.failed},
                                      {"broadcast", s.broadcast},
                                      {"received", s.received},
                                      {"delivered_bytes", s.delivered_bytes},
                                      {"received_bytes", s.received_bytes},
                                      {"bursts", s.bursts},
                                      {"frames", s.frames},
                                      {"retransmissions", s.retransmissions},
                                      {"polls", s.polls},
                                      {"ignored", s.ignored},
                                      {"malformed", s.malformed},
                                      {"overflows", s.overflows}})
        visit(name, int64_t(count));
}

} // namespace gr::nbturbo

#endif
