/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_PACKET_TX_H
#define INCLUDED_NBTURBO_PACKET_TX_H

#include <gnuradio/block.h>
#include <gnuradio/nbturbo/link.h>

namespace gr::nbturbo
{

/* PDUs on the port `in`, or pieces of an optional byte stream, to bursts of samples. A
 * PDU's metadata may give `mode`, `shaping` and `tx_time`; and except on `classic`,
 * `source`, `destination` and `kind`. The pair (silence . N) on
 * that port queues a burst of N zeros. */
class NBTURBO_API packet_tx : virtual public block
{
public:
    using sptr = std::shared_ptr<packet_tx>;

    static constexpr unsigned DEFAULT_TAIL = 1 << 18;

    /* packet_size: the bytes of the stream in each packet. padding: zeros after each
     * burst. continuous: zeros whenever there is no burst, and no tx_sob or tx_eob.
     * length_tag: "" for none. queue_depth: PDUs that may wait. tail: the zeros that end
     * a continuous stream. follow_metadata: false ignores a PDU's metadata.
     * input_length_tag: the key of tags that give the byte stream's packets.
     * offset: the signal's frequency, as a share of the sample rate.
     * waveform: "classic", "single" or "ofdm". peak: as in nbt_transmitter_options. */
    static sptr make(const std::string& mode = "2", double sps = 2,
                     double rolloff = NBT_DEFAULT_ROLLOFF, bool shaping = true,
                     double level = NBT_DEFAULT_LEVEL,
                     unsigned packet_size = NBT_CODEWORD_BYTES, unsigned padding = 0,
                     bool continuous = false,
                     const std::string& length_tag = "packet_len",
                     unsigned queue_depth = 4096, unsigned tail = DEFAULT_TAIL,
                     bool follow_metadata = true,
                     const std::string& input_length_tag = "", double offset = 0,
                     const std::string& waveform = "classic", double peak = 0);

    /* From the next burst on. */
    virtual void set_mode(const std::string& mode) = 0;
    virtual void set_shaping(bool shaping) = 0;

    virtual uint64_t sent() const = 0;    /* bursts handed on whole */
    virtual uint64_t dropped() const = 0; /* bad PDUs and tags; PDUs at a full queue */
};

} // namespace gr::nbturbo

#endif
