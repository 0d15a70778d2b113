/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_PACKET_RX_H
#define INCLUDED_NBTURBO_PACKET_RX_H

#include <gnuradio/block.h>
#include <gnuradio/nbturbo/link.h>

namespace gr::nbturbo
{

/* Samples to PDUs on the port `out`, and counts on `stats`. The optional output gives
 * each burst's equalised symbols. */
class NBTURBO_API packet_rx : virtual public block
{
public:
    using sptr = std::shared_ptr<packet_rx>;

    /* max_offset: the frequencies searched, as a share of the symbol rate. Above 0.25
     * it finds one signal and follows it, and sps / 2 is the whole band.
     * threads: that decode, the block's own among them.
     * offset: the signal's frequency, as a share of the sample rate.
     * waveforms: the names of those to hear, with commas; "" is all. */
    static sptr make(double sps = 2, double rolloff = NBT_DEFAULT_ROLLOFF,
                     double max_offset = NBT_DEFAULT_MAX_OFFSET, unsigned threads = 1,
                     double offset = 0, const std::string& waveforms = "");

    /* The dictionary that `stats` carries: the counts, and the last burst's metadata. */
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::nbturbo

#endif
