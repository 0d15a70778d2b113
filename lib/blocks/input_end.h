/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a block that holds data back must know of the end of its input. */
#ifndef NBTURBO_BLOCKS_INPUT_END_H
#define NBTURBO_BLOCKS_INPUT_END_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::nbturbo
{

/* True once nothing more will be written to the first input. */
inline bool input_is_closed(const block& reader)
{
    const buffer_reader_sptr input = reader.detail()->input(0);
    const thread::scoped_lock lock(*input->mutex());
    return input->done();
}

/* True if the first input's last item is among the `items` not yet consumed. */
inline bool input_ends_after(const block& reader, size_t items)
{
    const buffer_reader_sptr input = reader.detail()->input(0);
    const thread::scoped_lock lock(*input->mutex());
    return input->done() && size_t(input->items_available()) == items;
}

} // namespace gr::nbturbo

#endif
