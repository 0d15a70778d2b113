/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a block that holds data back must know of the end of its input. */
#ifndef NBTURBO_BLOCKS_INPUT_END_H
#define NBTURBO_BLOCKS_INPUT_END_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::nbturbo
{

/* True once nothing more will be written to the input. */
inline bool input_is_closed(const block& reader, size_t port = 0)
{
    const buffer_reader_sptr input = reader.detail()->input(port);
    const thread::scoped_lock lock(*input->mutex());
    return input->done();
}

/* The items not yet consumed of an input that is closed; SIZE_MAX while it is open. */
inline size_t items_until_end(const block& reader, size_t port = 0)
{
    const buffer_reader_sptr input = reader.detail()->input(port);
    const thread::scoped_lock lock(*input->mutex());
    return input->done() ? size_t(input->items_available()) : SIZE_MAX;
}

/* True if the input's last item is among the `items` not yet consumed. */
inline bool input_ends_after(const block& reader, size_t items, size_t port = 0)
{
    return items_until_end(reader, port) == items;
}

} // namespace gr::nbturbo

#endif
