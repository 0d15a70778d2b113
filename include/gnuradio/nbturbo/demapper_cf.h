/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_DEMAPPER_CF_H
#define INCLUDED_NBTURBO_DEMAPPER_CF_H

#include <gnuradio/nbturbo/frame_block.h>

namespace gr::nbturbo
{

/* Complex samples to a vector of q costs for each symbol. */
class NBTURBO_API demapper_cf : virtual public frame_block, virtual public noise_control
{
public:
    using sptr = std::shared_ptr<demapper_cf>;

    /* Unless `align` is empty, a frame starts at each input tag with that key. */
    static sptr make(const code& code, const modulation& modulation = {}, float n0 = 0,
                     const std::string& align = "", channel_inputs channel = {});
};

} // namespace gr::nbturbo

#endif
