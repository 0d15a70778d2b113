/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_ENCODER_BB_H
#define INCLUDED_NBTURBO_ENCODER_BB_H

#include <gnuradio/nbturbo/frame_block.h>

namespace gr::nbturbo
{

/* Packed bytes to symbols, one a byte. Zeros fill the last frame when the stream ends. */
class NBTURBO_API encoder_bb : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<encoder_bb>;
    static sptr make(const code& code);
};

} // namespace gr::nbturbo

#endif
