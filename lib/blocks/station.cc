/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/nbturbo/station.h>

#include "fields.h"
#include "packet_message.h"

#include <mutex>
#include <utility>

namespace gr::nbturbo
{
namespace
{

class station_impl : public station
{
public:
    station_impl(const nbt_station_options& options, uint64_t stats_interval)
        : sync_block("station", io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_station(make_station(options)), d_stats_interval(stats_interval)
    {
        if (stats_interval < 1)
            throw std::invalid_argument("stats_interval must be at least 1");
        set_tag_propagation_policy(TPP_DONT);
        for (const pmt::pmt_t& port : {d_out, d_failed, d_stats, d_ptt})
            message_port_register_out(port);
        message_port_register_in(d_in);
        set_msg_handler(d_in, [this](const pmt::pmt_t& m) { enqueue(m); });
    }

    void prepare() override { checked(nbt_station_prepare, d_station.get()); }

    bool send(const std::string& data, bool broadcast) override
    {
        return offer(reinterpret_cast<const uint8_t*>(data.data()), data.size(),
                     broadcast);
    }

    void identify() override
    {
        const std::lock_guard lock(d_mutex);
        nbt_station_identify(d_station.get());
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        return pmt::dict_add(
            add_fields(pmt::make_dict(), nbt_station_report(d_station.get())),
            pmt::intern("bad_messages"), pmt::from_long(d_bad_messages));
    }

    bool stop() override
    {
        key(false);
        return true;
    }

    int work(int items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        std::unique_lock lock(d_mutex);
        nbt_station* end = d_station.get();
        checked(nbt_station_exchange, end,
                static_cast<const nbt_complex*>(input_items[0]),
                static_cast<nbt_complex*>(output_items[0]), size_t(items));
        key(nbt_station_transmitting(end));
        while (const nbt_station_packet* packet = nbt_station_read(end))
            publish(d_out, *packet, "source", pmt::from_long(packet->source));
        while (const nbt_station_packet* packet = nbt_station_failed(end))
            publish(d_failed, *packet, "reason", pmt::intern("unacknowledged"));
        const uint64_t now = nbt_station_report(end).symbols;
        lock.unlock();
        if (now - d_published >= d_stats_interval) {
            d_published = now;
            message_port_pub(d_stats, statistics());
        }
        return items;
    }

private:
    bool offer(const uint8_t* data, size_t length, bool broadcast)
    {
        const std::lock_guard lock(d_mutex);
        bool taken = false;
        checked(nbt_station_send, d_station.get(), data, length, broadcast, &taken);
        return taken;
    }

    void publish(const pmt::pmt_t& port, const nbt_station_packet& packet,
                 const char* key, const pmt::pmt_t& value)
    {
        const pmt::pmt_t metadata = pmt::dict_add(pmt::make_dict(), d_broadcast,
                                                  pmt::from_bool(packet.broadcast));
        message_port_pub(port, pmt::cons(pmt::dict_add(metadata, pmt::intern(key), value),
                                         pmt::init_u8vector(packet.length, packet.data)));
    }

    void key(bool down)
    {
        if (std::exchange(d_keyed, down) != down)
            message_port_pub(d_ptt, pmt::from_bool(down));
    }

    /* A message port cannot push back, so a PDU that finds no room is handed back. */
    void enqueue(const pmt::pmt_t& message)
    {
        try {
            const std::vector<uint8_t> data =
                parse_message(message, NBT_WAVEFORM_SINGLE, false).data;
            if (data.empty())
                throw std::invalid_argument("it is not a PDU of bytes");
            const pmt::pmt_t flag =
                pmt::dict_ref(pmt::car(message), d_broadcast, pmt::PMT_F);
            if (!pmt::is_bool(flag))
                throw std::invalid_argument("its `broadcast` is neither true nor false");
            if (offer(data.data(), data.size(), pmt::to_bool(flag)))
                return;
            publish(d_failed, {data.data(), data.size(), 0, pmt::to_bool(flag)}, "reason",
                    pmt::intern("queue_full"));
            if (!std::exchange(d_warned_full, true))
                d_logger->warn("the queue is full, so a PDU went to the port `failed`; "
                               "`refused` counts any more");
        } catch (const std::logic_error& error) {
            const std::lock_guard lock(d_mutex);
            if (!d_bad_messages++)
                d_logger->warn("dropped a message: {}; `bad_messages` counts any more",
                               error.what());
        }
    }

    mutable std::mutex d_mutex; /* guards the next two */
    const std::shared_ptr<nbt_station> d_station;
    long d_bad_messages = 0;

    const uint64_t d_stats_interval;
    uint64_t d_published = 0;
    bool d_keyed = false, d_warned_full = false;
    const pmt::pmt_t d_in = pmt::intern("in"), d_out = pmt::intern("out");
    const pmt::pmt_t d_failed = pmt::intern("failed"), d_stats = pmt::intern("stats");
    const pmt::pmt_t d_ptt = pmt::intern("ptt"), d_broadcast = pmt::intern("broadcast");
};

} // namespace

station::sptr station::make(const nbt_station_options& options, uint64_t stats_interval)
{
    return gnuradio::make_block_sptr<station_impl>(options, stats_interval);
}

} // namespace gr::nbturbo
