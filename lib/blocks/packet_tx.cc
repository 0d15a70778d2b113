/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/nbturbo/packet_tx.h>

#include "input_end.h"
#include "packet_message.h"

#include <gnuradio/buffer.h>
#include <gnuradio/tagged_stream_block.h>

#include <atomic>
#include <chrono>
#include <deque>
#include <thread>
#include <utility>

namespace gr::nbturbo
{
namespace
{

using namespace std::chrono_literals;
using clock = std::chrono::steady_clock;

/* A piece of the byte stream that is not full after so long is sent as it is. */
constexpr auto PATIENCE = 100ms;

/* The queue holds no more, whatever its depth. */
constexpr size_t MAX_QUEUED_BYTES = 32 << 20, MAX_QUEUED_PACKETS = 1 << 20;

/* A tagged stream block needs a whole burst in our output buffer. That is made to hold
 * one of `packet_size` bytes or an Ethernet frame, up to 32 MiB of samples. */
constexpr size_t ETHERNET_BYTES = 1518, MAX_BUFFERED_SAMPLES = 1 << 22;
constexpr size_t STOCK_BUFFER_SAMPLES = 8192;

class packet_tx_impl : public packet_tx
{
public:
    packet_tx_impl(const std::string& mode, double sps, double rolloff, bool shaping,
                   double level, unsigned packet_size, unsigned padding, bool continuous,
                   const std::string& length_tag, unsigned queue_depth, unsigned tail,
                   bool follow_metadata, const std::string& input_length_tag,
                   double offset, const std::string& waveform, double peak)
        : block("packet_tx", io_signature::make(0, 1, 1),
                io_signature::make(1, 1, sizeof(gr_complex))),
          d_waveform(find_waveform(waveform)), d_mode(find_mode(mode, d_waveform)),
          d_shaping(shaping), d_packet_size(packet_size), d_padding(padding),
          d_queue_depth(std::min<size_t>(queue_depth, MAX_QUEUED_PACKETS)), d_tail(tail),
          d_continuous(continuous), d_follow_metadata(follow_metadata),
          d_length_tag(length_tag), d_input_length_tag(input_length_tag),
          d_transmitter(make_transmitter(sps, rolloff, level, offset, peak))
    {
        if (packet_size < 1 || packet_size > MAX_PACKET)
            throw std::invalid_argument(fmt::format(
                "packet_size must be from 1 to {}, not {}", MAX_PACKET, packet_size));
        if (queue_depth < 1)
            throw std::invalid_argument("queue_depth must be at least 1");
        if (!continuous && !length_tag.empty())
            make_room_for_a_burst();
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(d_in);
        set_msg_handler(d_in, [this](const pmt::pmt_t& m) { enqueue(m); });
    }

    void set_mode(const std::string& mode) override
    {
        d_mode = find_mode(mode, d_waveform);
    }
    void set_shaping(bool shaping) override { d_shaping = shaping; }
    uint64_t sent() const override { return d_sent; }
    uint64_t dropped() const override { return d_dropped; }

    /* A burst that stop() or lock() cut off is sent again whole. */
    bool start() override
    {
        if (d_left && nitems_written(0) == 0) {
            d_left = 0;
            d_queued_bytes += d_current.data.size();
            d_queue.push_front(std::exchange(d_current, {}));
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool busy = d_left || !d_queue.empty() || !d_piece.data.empty();
        std::fill(required.begin(), required.end(), busy || d_continuous ? 0 : 1);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<gr_complex*>(output_items[0]);
        if (!d_left && !d_queue.empty()) {
            d_queued_bytes -= d_queue.front().data.size();
            begin_burst(std::move(d_queue.front()));
            d_queue.pop_front();
        }
        const bool streamed = !input_items.empty();
        if (!d_left && streamed &&
            fill_piece(static_cast<const uint8_t*>(input_items[0]), ninput_items[0]))
            begin_burst(std::exchange(d_piece, {}));
        if (d_left)
            return continue_burst(out, noutput_items);

        const bool ended = (streamed ? input_ends_after(*this, 0) : finished()) &&
                           d_piece.data.empty() && empty_p(d_in);
        if (d_continuous && (!ended || d_silence < d_tail)) {
            const size_t count = ended
                                     ? std::min<size_t>(noutput_items, d_tail - d_silence)
                                     : noutput_items;
            std::fill_n(out, count, 0);
            d_silence += count;
            return int(count);
        }
        if (ended)
            return WORK_DONE;
        /* The scheduler calls again at once while a piece is being filled. */
        if (streamed && !ninput_items[0])
            std::this_thread::sleep_for(1ms);
        return 0;
    }

private:
    void make_room_for_a_burst()
    {
        packet longest;
        longest.data.resize(std::max(d_packet_size, ETHERNET_BYTES));
        const size_t samples = std::min(modulate(longest) + 1, MAX_BUFFERED_SAMPLES);
        if (samples > STOCK_BUFFER_SAMPLES)
            set_min_output_buffer(0, long(samples));
    }

    void warn_if_a_reader_will_stall()
    {
        const buffer_sptr output = detail()->output(0);
        if (d_left < output->bufsize() || d_warned_long)
            return;
        for (size_t index = 0; index < output->nreaders(); index++) {
            const block_sptr reader = output->reader(index)->link();
            if (std::dynamic_pointer_cast<tagged_stream_block>(reader) &&
                !std::exchange(d_warned_long, true))
                d_logger->warn("{} cannot take a burst of {} samples: raise this block's "
                               "packet_size or its minimum output buffer",
                               reader->name(), d_left);
        }
    }

    void drop(const char* what, const std::string& reason, bool& warned)
    {
        d_dropped++;
        if (!std::exchange(warned, true))
            d_logger->warn("dropped a {}: {}; dropped() counts any more", what, reason);
    }

    /* Runs in the block's own thread, between calls to general_work(). */
    void enqueue(const pmt::pmt_t& message)
    {
        if (d_queue.size() >= d_queue_depth || d_queued_bytes >= MAX_QUEUED_BYTES)
            return drop("message",
                        "the queue is full, since packets come faster than the radio "
                        "sends them (the byte input waits instead)",
                        d_warned_full);
        try {
            d_queue.push_back(parse_message(message, d_waveform, d_follow_metadata));
            d_queued_bytes += d_queue.back().data.size();
        } catch (const std::logic_error& error) {
            drop("message", error.what(), d_warned_bad);
        }
    }

    /* The tags that start a piece, among the next `count` bytes. */
    std::vector<tag_t> starting_tags(size_t count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        const auto is_other = [this](const tag_t& tag) {
            return tag.key != d_time_key && (d_input_length_tag.empty() ||
                                             tag.key != pmt::intern(d_input_length_tag));
        };
        tags.erase(std::remove_if(tags.begin(), tags.end(), is_other), tags.end());
        return tags;
    }

    void begin_piece()
    {
        d_deadline = clock::now() + PATIENCE;
        d_tagged_size = 0;
        for (const tag_t& tag : starting_tags(1)) {
            try {
                if (tag.key == d_time_key)
                    d_piece.time = parse_time(tag.value);
                else
                    d_tagged_size = parse_length(tag.value);
            } catch (const std::logic_error& error) {
                drop("tag", error.what(), d_warned_tag);
            }
        }
    }

    /* True if the piece is ready. One whose length a tag gave waits for all its bytes. */
    bool fill_piece(const uint8_t* in, size_t items)
    {
        std::vector<uint8_t>& data = d_piece.data;
        if (data.empty() && items)
            begin_piece();
        const size_t size = d_tagged_size ? d_tagged_size : d_packet_size;
        size_t count = std::min(items, size - data.size());
        bool cut = false;
        for (const tag_t& tag : starting_tags(count)) {
            const size_t place = tag.offset - nitems_read(0);
            if (!data.empty() || place > 0) {
                count = std::min(count, place);
                cut = true;
            }
        }
        data.insert(data.end(), in, in + count);
        consume(0, int(count));
        return !data.empty() &&
               (cut || data.size() == size || input_ends_after(*this, 0) ||
                (!d_tagged_size && clock::now() > d_deadline));
    }

    void tag(uint64_t offset, const std::string& key, const pmt::pmt_t& value)
    {
        add_item_tag(0, nitems_written(0) + offset, pmt::intern(key), value, alias_pmt());
    }

    /* Returns the burst's samples, with its padding. */
    size_t modulate(const packet& next)
    {
        const nbt_header header{next.mode.value_or(d_mode),
                                next.shaping.value_or(d_shaping),
                                next.data.size(),
                                uint16_t(d_sent),
                                d_waveform,
                                next.source,
                                next.destination,
                                next.kind};
        checked(nbt_transmitter_write, d_transmitter.get(), &header, next.data.data());
        return nbt_transmitter_remaining(d_transmitter.get()) + d_padding;
    }

    void begin_burst(packet next)
    {
        d_left = next.silence ? next.silence : modulate(next);
        d_silence = 0;
        warn_if_a_reader_will_stall();
        if (!d_continuous)
            tag(0, "tx_sob", pmt::PMT_T);
        if (!d_length_tag.empty())
            tag(0, d_length_tag, pmt::from_long(long(d_left)));
        if (!pmt::is_null(next.time))
            tag(0, "tx_time", next.time);
        d_current = std::move(next);
    }

    int continue_burst(gr_complex* out, size_t room)
    {
        const size_t count = std::min(room, d_left);
        const size_t shaped =
            d_current.silence
                ? 0
                : nbt_transmitter_read(d_transmitter.get(),
                                       reinterpret_cast<nbt_complex*>(out), count);
        std::fill(out + shaped, out + count, 0);
        d_left -= count;
        if (!d_left) {
            if (!d_continuous)
                tag(count - 1, "tx_eob", pmt::PMT_T);
            d_sent += !d_current.silence;
        }
        return int(count);
    }

    const nbt_waveform d_waveform;
    std::atomic<unsigned> d_mode;
    std::atomic<bool> d_shaping;
    const size_t d_packet_size, d_padding, d_queue_depth, d_tail;
    const bool d_continuous, d_follow_metadata;
    const std::string d_length_tag, d_input_length_tag;
    const std::shared_ptr<nbt_transmitter> d_transmitter;
    const pmt::pmt_t d_in = pmt::intern("in"), d_time_key = pmt::intern("tx_time");

    std::deque<packet> d_queue;
    size_t d_queued_bytes = 0;
    packet d_current; /* of the present burst */
    packet d_piece;   /* of the byte stream, being filled */
    clock::time_point d_deadline;
    size_t d_tagged_size = 0; /* of the piece, or 0 if no tag gave it */
    size_t d_left = 0;        /* samples of the present burst, with its padding */
    uint64_t d_silence = 0;   /* zeros since the last burst */
    std::atomic<uint64_t> d_sent{0}, d_dropped{0};
    bool d_warned_bad = false, d_warned_full = false, d_warned_tag = false;
    bool d_warned_long = false;
};

} // namespace

packet_tx::sptr packet_tx::make(const std::string& mode, double sps, double rolloff,
                                bool shaping, double level, unsigned packet_size,
                                unsigned padding, bool continuous,
                                const std::string& length_tag, unsigned queue_depth,
                                unsigned tail, bool follow_metadata,
                                const std::string& input_length_tag, double offset,
                                const std::string& waveform, double peak)
{
    return gnuradio::make_block_sptr<packet_tx_impl>(
        mode, sps, rolloff, shaping, level, packet_size, padding, continuous, length_tag,
        queue_depth, tail, follow_metadata, input_length_tag, offset, waveform, peak);
}

} // namespace gr::nbturbo
