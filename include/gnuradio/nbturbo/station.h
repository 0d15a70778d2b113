/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_STATION_H
#define INCLUDED_NBTURBO_STATION_H

#include <gnuradio/nbturbo/link.h>
#include <gnuradio/sync_block.h>

namespace gr::nbturbo
{

/* One end of a two-way link: the radio's samples in, and as many out. PDUs on the port
 * `in` come out of the peer's `out`, or else of this block's `failed`. `ptt` says when
 * the transmitter must be keyed. */
class NBTURBO_API station : virtual public sync_block
{
public:
    using sptr = std::shared_ptr<station>;

    static constexpr uint64_t DEFAULT_STATS_INTERVAL = 16384;

    /* stats_interval: the symbols between messages on `stats`. */
    static sptr make(const nbt_station_options& options = nbt_station_defaults(),
                     uint64_t stats_interval = DEFAULT_STATS_INTERVAL);

    /* As nbt_station_prepare. Call it before a radio starts. */
    virtual void prepare() = 0;

    /* From any thread. False if the queue is full. */
    virtual bool send(const std::string& data, bool broadcast = false) = 0;
    virtual void identify() = 0;

    /* The dictionary that `stats` carries. */
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::nbturbo

#endif
