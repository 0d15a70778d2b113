/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_CHANNEL_MODEL_H
#define INCLUDED_NBTURBO_CHANNEL_MODEL_H

#include <gnuradio/nbturbo/api.h>
#include <gnuradio/sync_block.h>
#include <nbturbo/channel_model.h>

namespace gr::nbturbo
{

NBTURBO_API std::shared_ptr<nbt_channel_model>
make_channel_model(const nbt_channel_options& options);

/* A simulated radio channel by name, with its noise as Es/N0 in dB. */
class NBTURBO_API channel_model : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_model>;
    static sptr make(const std::string& name = "awgn", double esn0_db = 10,
                     double sps = 2, double level = 0.25, double frequency_offset = 0,
                     uint64_t seed = 1, const std::string& length_tag = "packet_len");

    virtual void set_esn0_db(double esn0_db) = 0;
    virtual void set_frequency_offset(double frequency_offset) = 0;
    /* Starts another channel, from the seed. */
    virtual void set_channel(const std::string& name) = 0;
};

} // namespace gr::nbturbo

#endif
