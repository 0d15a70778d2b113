/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_MAPPER_BC_H
#define INCLUDED_NBTURBO_MAPPER_BC_H

#include <gnuradio/nbturbo/frame_block.h>

namespace gr::nbturbo
{

/* Symbols, one a byte, to complex samples with a mean energy of 1. */
class NBTURBO_API mapper_bc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<mapper_bc>;
    static sptr make(const code& code, const modulation& modulation = {});
};

} // namespace gr::nbturbo

#endif
