/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/nbturbo/packet_rx.h>

#include "fields.h"
#include "input_end.h"

#include <mutex>
#include <optional>
#include <utility>

namespace gr::nbturbo
{
namespace
{

/* With no bursts, `stats` still speaks once in so many samples. */
constexpr uint64_t QUIET_SAMPLES = 1 << 20;

/* No flowgraph's buffers hold more bursts, so a longer step is another transmitter's. */
constexpr uint16_t MAX_DISCARDED_BURSTS = 1024;

class packet_rx_impl : public packet_rx
{
public:
    packet_rx_impl(double sps, double rolloff, double max_offset, unsigned threads,
                   double offset, const std::string& waveforms)
        : block("packet_rx", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(0, 1, sizeof(gr_complex))),
          d_receiver(make_receiver(sps, rolloff, max_offset, threads, offset, waveforms)),
          d_threaded(threads > 1)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_out);
        message_port_register_out(d_stats);
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        return pmt::dict_add(add_fields(d_metadata, d_counts), pmt::intern("overflows"),
                             pmt::from_long(d_overflows));
    }

    /* unlock() calls this too. It discards the buffers, and with them whole bursts. */
    bool start() override
    {
        if (nitems_read(0) == 0) {
            nbt_receiver_restart(d_receiver.get());
            d_symbols_left = 0;
            d_taken_early = d_unread = d_finishing = false;
            d_restarted = true;
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_unread || input_is_closed(*this) ? 0 : int(d_taken_early) + 1;
    }

    /* The scheduler ends a block without outputs, with no last call, when its input is
     * empty and closed. So the last sample that the receiver took stays unconsumed. */
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const nbt_complex*>(input_items[0]);
        const size_t items = ninput_items[0];
        const bool last = input_ends_after(*this, items);
        size_t taken = std::min<size_t>(d_taken_early, items);
        const bool idle = taken == items && !last;
        bool done = false;
        while (!d_symbols_left && !done) {
            /* Other threads are waited for only when there are no samples to bring them,
             * and then for one burst, since more samples may have come by then. */
            if (read_burst(idle || (last && taken == items), !output_items.empty())) {
                if (idle)
                    break;
                continue;
            }
            if (taken < items)
                taken += nbt_receiver_write(d_receiver.get(), in + taken, items - taken);
            else if (!last)
                break;
            else if (std::exchange(d_finishing, true))
                done = true;
            else
                nbt_receiver_finish(d_receiver.get());
        }
        d_taken_early = taken && !done;
        count_overflows(taken - d_taken_early);
        consume(0, int(taken - d_taken_early));
        update(done);
        if (done)
            d_last_sequence.reset();
        return done ? WORK_DONE : give_symbols(output_items, noutput_items);
    }

private:
    bool read_burst(bool wait, bool keep_symbols)
    {
        const nbt_burst* burst =
            (wait ? nbt_receiver_read : nbt_receiver_poll)(d_receiver.get());
        d_unread = burst || (d_threaded && !wait);
        if (!burst)
            return false;
        if (nbt_receiver_check(d_receiver.get(), nullptr) != NBT_OK)
            d_logger->error("a burst was lost for want of memory");
        count_discarded(*burst);
        const pmt::pmt_t metadata = add_fields(pmt::make_dict(), *burst);
        if (burst->outcome == NBT_BURST_PACKET)
            message_port_pub(
                d_out, pmt::cons(metadata,
                                 pmt::init_u8vector(burst->header.length, burst->data)));
        if (burst->outcome == NBT_BURST_UNSUPPORTED && !std::exchange(d_warned, true))
            d_logger->warn("a burst is of a later version of the format");
        {
            const std::lock_guard lock(d_mutex);
            d_metadata = metadata;
        }
        update(true);
        d_symbols = reinterpret_cast<const gr_complex*>(burst->symbols);
        d_symbols_left = keep_symbols ? burst->symbol_count : 0;
        return true;
    }

    /* A restarted receiver has forgotten which sequence number it expected. */
    void count_discarded(const nbt_burst& burst)
    {
        if (burst.outcome != NBT_BURST_PACKET && burst.outcome != NBT_BURST_BAD_PAYLOAD)
            return;
        const uint16_t sequence = burst.header.sequence;
        if (std::exchange(d_restarted, false) && d_last_sequence && sequence) {
            const auto skipped = uint16_t(sequence - *d_last_sequence - 1);
            d_discarded += skipped <= MAX_DISCARDED_BURSTS ? skipped : 0;
        }
        d_last_sequence = sequence;
    }

    int give_symbols(gr_vector_void_star& output_items, size_t room)
    {
        const size_t count = std::min(room, d_symbols_left);
        if (count)
            std::copy_n(d_symbols, count, static_cast<gr_complex*>(output_items[0]));
        d_symbols += count;
        d_symbols_left -= count;
        return int(count);
    }

    /* UHD and Soapy sources tag their frequency at the start, and after each overflow. */
    void count_overflows(size_t items)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, items, d_frequency_key);
        const std::lock_guard lock(d_mutex);
        for (const tag_t& tag : tags)
            d_overflows += tag.offset > 0;
    }

    void update(bool publish)
    {
        const nbt_receiver_counts& counts = *nbt_receiver_totals(d_receiver.get());
        {
            const std::lock_guard lock(d_mutex);
            d_counts = counts;
            d_counts.lost += d_discarded;
        }
        if (publish || counts.samples >= d_published + QUIET_SAMPLES) {
            d_published = counts.samples;
            if (!pmt::is_null(message_subscribers(d_stats)))
                message_port_pub(d_stats, statistics());
        }
    }

    const std::shared_ptr<nbt_receiver> d_receiver;
    const bool d_threaded;
    const pmt::pmt_t d_out = pmt::intern("out"), d_stats = pmt::intern("stats");
    const pmt::pmt_t d_frequency_key = pmt::intern("rx_freq");
    bool d_taken_early = false; /* the receiver already has the first input item */
    bool d_unread = false;      /* it may have more bursts without more samples */
    bool d_finishing = false, d_warned = false;
    const gr_complex* d_symbols = nullptr; /* the receiver's own, until its next call */
    size_t d_symbols_left = 0;
    uint64_t d_published = 0;
    std::optional<uint16_t> d_last_sequence;
    bool d_restarted = false; /* since that burst */
    uint64_t d_discarded = 0; /* bursts that restarts lost */

    mutable std::mutex d_mutex; /* guards the rest, for statistics() */
    nbt_receiver_counts d_counts{};
    pmt::pmt_t d_metadata = pmt::make_dict();
    long d_overflows = 0;
};

} // namespace

packet_rx::sptr packet_rx::make(double sps, double rolloff, double max_offset,
                                unsigned threads, double offset,
                                const std::string& waveforms)
{
    return gnuradio::make_block_sptr<packet_rx_impl>(sps, rolloff, max_offset, threads,
                                                     offset, waveforms);
}

} // namespace gr::nbturbo
