/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "framer.h"

#include "input_end.h"

#include <nbturbo/bits.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::nbturbo
{
namespace
{

/* A call takes enough frames to fill this on its wider side, so that short frames do not
 * wake the scheduler one by one. Several frames never take more than the second. */
constexpr size_t LEAST_CALL_BYTES = 32 << 10, MOST_CALL_BYTES = 16 << 20;

constexpr size_t MOST_ITEMS_COMPLETED = 64;

const pmt::pmt_t& frame_start_key()
{
    static const pmt::pmt_t key = pmt::intern("frame_start");
    return key;
}

bool numbers_a_frame(const tag_t& tag)
{
    return pmt::eq(tag.key, frame_start_key()) && pmt::is_uint64(tag.value);
}

size_t items_for(size_t units, frame_size side)
{
    return (units + side.units_per_item - 1) / side.units_per_item;
}

} // namespace

framer::framer(frame_size input, frame_size output, size_t batch,
               const std::string& align)
    : d_input(input), d_output(output),
      d_align(align.empty() ? pmt::PMT_NIL : pmt::intern(align))
{
    const size_t bytes = std::max(
        items_for(input.units, input) * input_signature()->sizeof_stream_item(0),
        items_for(output.units, output) * output_signature()->sizeof_stream_item(0));
    d_batch = std::max(
        {size_t{1}, LEAST_CALL_BYTES / bytes, std::min(batch, MOST_CALL_BYTES / bytes)});

    /* A packed frame may start inside a byte, and after a loss one byte later still. */
    const size_t items_in = items_for(d_batch * input.units, input) + input.packed();
    const size_t items_out =
        items_for(d_batch * output.units, output) + 2 * size_t{output.packed()};
    d_bits.resize(8 * (input.packed() ? items_in : output.packed() ? items_out : 0));

    /* The scheduler sizes both buffers from these two, and calls only when there is room
     * for a batch. A call may still return fewer frames. */
    set_output_multiple(int(items_out));
    set_relative_rate(items_out, items_in);
    set_tag_propagation_policy(TPP_DONT);
}

bool framer::start()
{
    d_bits_read = d_bits_held = 0;
    d_next_number = 0;
    d_aligned = false;
    d_source = alias_pmt();
    return true;
}

/* The scheduler ends a block without a last call unless it asks for no input. Once
 * one input has ended, the others need only keep up with it. */
void framer::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    size_t wanted = items_for(d_bits_read + d_input.units, d_input);
    for (size_t port = 0; port < required.size(); port++)
        wanted = std::min(wanted, items_until_end(*this, port));
    for (size_t port = 0; port < required.size(); port++)
        required[port] = input_is_closed(*this, port) ? 0 : int(wanted);
}

void framer::drop(size_t items, const std::string& reason)
{
    d_dropped += items;
    if (!std::exchange(d_warned, true))
        d_logger->warn("dropped {} items: {}; dropped() counts any more", items, reason);
}

void framer::tag_frame(size_t frame, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    const size_t item = (d_bits_held + frame * d_output.units) / d_output.units_per_item;
    add_item_tag(0, nitems_written(0) + item, key, value, d_source);
}

/* Returns the items to skip before the next frame. If none, shortens `frames` to end
 * before the next tag that breaks their sequence. */
size_t framer::align(size_t items, size_t& frames)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, std::min(items, d_batch * d_input.units), d_align);
    if (!d_aligned) {
        const size_t skip = tags.empty() ? std::min(items, d_batch * d_input.units)
                                         : tags.front().offset - nitems_read(0);
        d_dropped += skip;
        d_aligned = !tags.empty();
        if (skip)
            return skip;
    }
    uint64_t number = d_next_number;
    for (const tag_t& tag : tags) {
        const size_t place = tag.offset - nitems_read(0);
        const bool in_step = place % d_input.units == 0;
        const bool in_turn = !numbers_a_frame(tag) ||
                             pmt::to_uint64(tag.value) == number + place / d_input.units;
        if (place == 0 && numbers_a_frame(tag))
            number = pmt::to_uint64(tag.value);
        if (place == 0 || (in_step && in_turn))
            continue;
        if (place < d_input.units) {
            drop(place, "a tag started a new frame before the last was whole");
            return place;
        }
        frames = std::min(frames, place / d_input.units);
    }
    return 0;
}

/* Frame i starts at bit i k of the sender's bytes. After a lost frame, zeros put the
 * next at its own place within a byte. */
void framer::restore_byte_boundaries(const std::vector<tag_t>& tags)
{
    for (const tag_t& tag : tags) {
        if (tag.offset != nitems_read(0) || !numbers_a_frame(tag))
            continue;
        while (d_bits_held % 8 != pmt::to_uint64(tag.value) * d_output.units % 8)
            d_bits[d_bits_held++] = 0;
        return;
    }
}

void framer::move_tags(const std::vector<tag_t>& tags, size_t frames)
{
    const uint64_t first = nitems_read(0);
    auto tag = tags.begin();
    for (size_t frame = 0; frame < frames; frame++) {
        const size_t end = items_for(d_bits_read + (frame + 1) * d_input.units, d_input);
        for (; tag != tags.end() && tag->offset < first + end; ++tag) {
            if (!pmt::eq(tag->key, frame_start_key()))
                tag_frame(frame, tag->key, tag->value);
            else if (!d_input.packed() && numbers_a_frame(*tag))
                d_next_number = pmt::to_uint64(tag->value);
        }
        tag_frame(frame, frame_start_key(), pmt::from_uint64(d_next_number++));
    }
}

const void* framer::unpack(const void* in, size_t items, size_t frames)
{
    checked(nbt_unpack_bytes, static_cast<const uint8_t*>(in), items, d_bits.data());
    const size_t end = d_bits_read + frames * d_input.units;
    if (end > 8 * items)
        std::fill_n(&d_bits[8 * items], end - 8 * items, 0);
    return &d_bits[d_bits_read];
}

/* Writes the whole bytes among the first `bits` of d_bits, and holds the rest. */
int framer::pack(size_t bits, void* out)
{
    const size_t bytes = bits / 8;
    checked(nbt_pack_bytes, d_bits.data(), bytes, static_cast<uint8_t*>(out));
    d_bits_held = bits % 8;
    if (bytes)
        std::copy_n(d_bits.data() + bits - d_bits_held, d_bits_held, d_bits.data());
    return int(bytes);
}

int framer::run(const streams& in, size_t items, size_t frames, void* out)
{
    const size_t end = d_bits_read + frames * d_input.units;
    const size_t touched = std::min(items, items_for(end, d_input));

    /* A byte that two frames share gave its tags to the first. */
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, d_bits_read ? 1 : 0, touched);
    if (d_output.packed() && !pmt::is_null(d_align))
        restore_byte_boundaries(tags);
    move_tags(tags, frames);

    void* to = d_output.packed() ? &d_bits[d_bits_held] : out;
    if (d_input.packed())
        process({unpack(in[0], touched, frames)}, frames, to);
    else
        process(in, frames, to);
    d_frames += frames;

    const size_t used = std::min(end, items * d_input.units_per_item);
    consume_each(int(used / d_input.units_per_item));
    d_bits_read = used % d_input.units_per_item;
    const size_t made = frames * d_output.units;
    return d_output.packed() ? pack(d_bits_held + made, out) : int(made);
}

/* Whether some input ends after these items. */
bool framer::has_ended(size_t items) const
{
    for (int port = 0; port < detail()->ninputs(); port++)
        if (input_ends_after(*this, items, port))
            return true;
    return false;
}

/* Stock blocks that filter, or that align their work for VOLK, keep the last few samples
 * of a stream. Where the input is soft, erasures can stand in for them. */
bool framer::is_worth_completing(size_t items) const
{
    const size_t missing = d_input.units - items;
    return input_signature()->sizeof_stream_item(0) % sizeof(float) == 0 &&
           missing < items && missing <= MOST_ITEMS_COMPLETED;
}

/* The input has ended with less than a frame. Called until it returns WORK_DONE. */
int framer::finish(const streams& in, size_t items, void* out)
{
    if (items && d_input.packed())
        return run(in, items, 1, out);
    if (is_worth_completing(items)) {
        std::vector<std::vector<float>> frames(in.size());
        streams completed;
        for (size_t port = 0; port < in.size(); port++) {
            const size_t floats =
                input_signature()->sizeof_stream_item(int(port)) / sizeof(float);
            frames[port].assign(d_input.units * floats, NAN);
            std::copy_n(static_cast<const float*>(in[port]), items * floats,
                        frames[port].begin());
            completed.push_back(frames[port].data());
        }
        return run(completed, items, 1, out);
    }
    if (items) {
        drop(items, "the stream ended inside a frame");
        consume_each(int(items));
    }
    if (!d_bits_held)
        return WORK_DONE;
    std::fill_n(&d_bits[d_bits_held], 8 - d_bits_held, 0);
    return pack(8, out);
}

int framer::general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                         gr_vector_const_void_star& input_items,
                         gr_vector_void_star& output_items)
{
    const size_t items = *std::min_element(ninput_items.begin(), ninput_items.end());
    size_t frames =
        std::min(d_batch, (items * d_input.units_per_item - d_bits_read) / d_input.units);
    if (!pmt::is_null(d_align)) {
        if (const size_t skip = align(items, frames)) {
            consume_each(int(skip));
            return 0;
        }
    }
    if (frames)
        return run(input_items, items, frames, output_items[0]);
    return has_ended(items) ? finish(input_items, items, output_items[0]) : 0;
}

} // namespace gr::nbturbo
