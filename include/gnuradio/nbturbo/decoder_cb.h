/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_DECODER_CB_H
#define INCLUDED_NBTURBO_DECODER_CB_H

#include <gnuradio/nbturbo/frame_block.h>

namespace gr::nbturbo
{

/* Complex samples to packed bytes: demapper_cf and decoder_fb with no costs between. */
class NBTURBO_API decoder_cb : virtual public decoder_block, virtual public noise_control
{
public:
    using sptr = std::shared_ptr<decoder_cb>;

    static sptr make(const code& code, const modulation& modulation = {}, float n0 = 0,
                     const std::string& algorithm = "auto", unsigned iterations = 0,
                     unsigned threads = 1, unsigned osd = 0,
                     const std::string& align = "", channel_inputs channel = {});

    /* With any options. Nothing else may use the decoder afterwards. */
    static sptr make(const decoder& decoder, const modulation& modulation = {},
                     float n0 = 0, const std::string& align = "",
                     channel_inputs channel = {});
};

} // namespace gr::nbturbo

#endif
