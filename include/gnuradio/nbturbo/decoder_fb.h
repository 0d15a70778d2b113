/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_DECODER_FB_H
#define INCLUDED_NBTURBO_DECODER_FB_H

#include <gnuradio/nbturbo/frame_block.h>

namespace gr::nbturbo
{

/* Vectors of q costs to packed bytes. */
class NBTURBO_API decoder_fb : virtual public decoder_block
{
public:
    using sptr = std::shared_ptr<decoder_fb>;

    /* 0 iterations are the code's own. Unless `align` is empty, a frame starts at each
     * input tag with that key. */
    static sptr make(const code& code, const std::string& algorithm = "auto",
                     unsigned iterations = 0, unsigned threads = 1, unsigned osd = 0,
                     const std::string& align = "");

    /* With any options. Nothing else may use the decoder afterwards. */
    static sptr make(const decoder& decoder, const std::string& align = "");
};

} // namespace gr::nbturbo

#endif
