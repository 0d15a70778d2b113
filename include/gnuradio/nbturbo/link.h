/* SPDX-License-Identifier: GPL-3.0-or-later */
/* C++ owners of the packet link's two ends, and the names of what a receiver reports. */
#ifndef INCLUDED_NBTURBO_LINK_H
#define INCLUDED_NBTURBO_LINK_H

#include <gnuradio/nbturbo/codec.h>
#include <nbturbo/receiver.h>
#include <nbturbo/transmitter.h>

#include <cmath>

namespace gr::nbturbo
{

/* The first call of either constructs the link's codes, which all later ones share. */
NBTURBO_API std::shared_ptr<nbt_transmitter>
make_transmitter(double sps, double rolloff, double level, double offset = 0);
NBTURBO_API std::shared_ptr<nbt_receiver> make_receiver(double sps, double rolloff,
                                                        double max_offset,
                                                        unsigned threads = 1,
                                                        double offset = 0);

/* A mode's number in the header. */
NBTURBO_API unsigned find_mode(const std::string& name);

/* Calls visit(name, value) with a bool, an int64_t, a double or a const char*. */
template <typename Visit>
void visit_fields(const nbt_burst& burst, Visit visit)
{
    if (burst.outcome == NBT_BURST_PACKET || burst.outcome == NBT_BURST_BAD_PAYLOAD) {
        visit("mode", nbt_mode_name(burst.header.mode));
        visit("shaping", burst.header.shaping);
        visit("length", int64_t(burst.header.length));
        visit("sequence", int64_t(burst.header.sequence));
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

} // namespace gr::nbturbo

#endif
