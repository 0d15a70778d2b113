// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks in running flowgraphs, while another thread uses their controls. Their
// behaviour is tested from Python; these runs are for the sanitizers.
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/nbturbo/channel_model.h>
#include <gnuradio/nbturbo/decoder_cb.h>
#include <gnuradio/nbturbo/decoder_fb.h>
#include <gnuradio/nbturbo/demapper_cf.h>
#include <gnuradio/nbturbo/encoder_bb.h>
#include <gnuradio/nbturbo/mapper_bc.h>
#include <gnuradio/nbturbo/packet_rx.h>
#include <gnuradio/nbturbo/packet_tx.h>
#include <gnuradio/top_block.h>

#include <cppunit/extensions/HelperMacros.h>

#include <atomic>
#include <numeric>
#include <thread>

using namespace gr::nbturbo;
using namespace std::chrono_literals;

namespace
{

using Bytes = std::vector<uint8_t>;

Bytes counting(size_t count)
{
    Bytes bytes(count);
    std::iota(bytes.begin(), bytes.end(), 0);
    return bytes;
}

gr::top_block_sptr chain(const std::vector<gr::basic_block_sptr>& blocks)
{
    auto graph = gr::make_top_block("test");
    for (size_t i = 1; i < blocks.size(); i++)
        graph->connect(blocks[i - 1], 0, blocks[i], 0);
    return graph;
}

// Runs the flowgraph to its end, and meanwhile calls `control` over and over.
template <typename Control>
void run_while(const gr::top_block_sptr& graph, Control control)
{
    std::atomic<bool> over{false};
    std::thread user([&] {
        for (; !over; std::this_thread::sleep_for(1ms))
            control();
    });
    graph->run();
    over = true;
    user.join();
}

gr::blocks::message_debug::sptr inbox_of(const gr::top_block_sptr& graph,
                                         const packet_rx::sptr& receiver)
{
    auto inbox = gr::blocks::message_debug::make();
    graph->msg_connect(receiver, "out", inbox, "store");
    return inbox;
}

Bytes contents(gr::blocks::message_debug& inbox)
{
    Bytes all;
    for (size_t i = 0; i < inbox.num_messages(); i++) {
        const Bytes packet = pmt::u8vector_elements(pmt::cdr(inbox.get_message(i)));
        all.insert(all.end(), packet.begin(), packet.end());
    }
    return all;
}

long count_of(const packet_rx& receiver, const char* name)
{
    return pmt::to_long(
        pmt::dict_ref(receiver.statistics(), pmt::intern(name), pmt::from_long(-1)));
}

} // namespace

class FlowgraphTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(FlowgraphTest);
    CPPUNIT_TEST(the_stream_blocks_round_trip);
    CPPUNIT_TEST(packets_cross_a_channel_while_the_mode_changes);
    CPPUNIT_TEST(threads_go_back_for_cut_bursts);
    CPPUNIT_TEST(bad_messages_are_dropped_and_a_busy_link_stops);
    CPPUNIT_TEST_SUITE_END();

public:
    void the_stream_blocks_round_trip()
    {
        const code small("gf64:k=300,rate=1/2");
        const Bytes sent = counting(1500);
        const auto mapper = mapper_bc::make(small);
        const auto demapper = demapper_cf::make(small);
        const auto from_costs = decoder_fb::make(small, "auto", 0, 2);
        const auto from_samples = decoder_cb::make(small, {}, 0.01f, "auto", 0, 2);
        const auto one = gr::blocks::vector_sink_b::make(),
                   other = gr::blocks::vector_sink_b::make();
        const auto graph =
            chain({gr::blocks::vector_source_b::make(sent), encoder_bb::make(small),
                   mapper, demapper, from_costs, one});
        graph->connect(mapper, 0, from_samples, 0);
        graph->connect(from_samples, 0, other, 0);
        uint64_t trouble = 0;
        run_while(graph, [&] {
            demapper->set_n0(from_samples->n0());
            from_samples->set_n0(0.02f);
            trouble += from_costs->unconverged() + demapper->dropped() +
                       (from_samples->frames() > 40);
        });
        CPPUNIT_ASSERT(one->data() == sent && other->data() == sent && !trouble);
    }

    void packets_cross_a_channel_while_the_mode_changes()
    {
        const Bytes sent = counting(6000);
        const auto sender = packet_tx::make("3", 2, 0.35, true, 0.25, 200);
        const auto channel = channel_model::make("awgn", 20);
        const auto receiver = packet_rx::make(2, 0.35, 0.02, 3);
        const auto graph = chain({gr::blocks::vector_source_b::make(sent), sender,
                                  channel, receiver, gr::blocks::vector_sink_c::make()});
        const auto inbox = inbox_of(graph, receiver);
        long lost = 0;
        run_while(graph, [&] {
            sender->set_mode(sender->sent() % 2 ? "3" : "4");
            sender->set_shaping(sender->sent() % 3);
            channel->set_esn0_db(25);
            lost += count_of(*receiver, "lost");
        });
        CPPUNIT_ASSERT(contents(*inbox) == sent && !lost);
    }

    void threads_go_back_for_cut_bursts()
    {
        const auto sender = make_transmitter(2, 0.35, 0.25);
        const Bytes data = counting(300);
        std::vector<gr_complex> stream;
        for (uint16_t i = 0; i < 24; i++) {
            const nbt_header header{3, true, data.size(), i};
            checked(nbt_transmitter_write, sender.get(), &header, data.data());
            const size_t start = stream.size(),
                         whole = nbt_transmitter_remaining(sender.get());
            stream.resize(start + (i % 6 == 1 ? whole / 3 : whole));
            nbt_transmitter_read(sender.get(),
                                 reinterpret_cast<nbt_complex*>(&stream[start]),
                                 stream.size() - start);
            if (i % 6 == 4) // a fade, after which the next burst is where it was expected
                std::fill(stream.end() - long(whole / 2), stream.end(), 0);
        }
        const auto receiver = packet_rx::make(2, 0.35, 0.02, 3);
        chain({gr::blocks::vector_source_c::make(stream), receiver})->run();
        CPPUNIT_ASSERT_EQUAL(16L, count_of(*receiver, "packets"));
        CPPUNIT_ASSERT_EQUAL(8L, count_of(*receiver, "lost"));
    }

    void bad_messages_are_dropped_and_a_busy_link_stops()
    {
        const auto sender = packet_tx::make("4");
        const auto receiver = packet_rx::make(2, 0.35, 0.02, 2);
        const auto graph = chain({sender, receiver});
        const auto pdu = [](const pmt::pmt_t& data) {
            return pmt::cons(pmt::make_dict(), data);
        };
        const pmt::pmt_t port = pmt::intern("in");
        graph->start();
        for (const pmt::pmt_t& bad :
             {pmt::PMT_T, pdu(pmt::make_u8vector(0, 0)), pdu(pmt::make_f32vector(3, 0)),
              pdu(pmt::make_u8vector(NBT_MAX_PACKET + 1, 0))})
            sender->_post(port, bad);
        for (int i = 0; i < 500; i++)
            sender->_post(port, pdu(pmt::make_u8vector(100, 7)));
        for (int waits = 0; count_of(*receiver, "packets") < 3 && waits < 120000; waits++)
            std::this_thread::sleep_for(1ms);
        graph->stop();
        graph->wait();
        CPPUNIT_ASSERT(count_of(*receiver, "packets") >= 3);
        CPPUNIT_ASSERT_EQUAL(uint64_t{4}, sender->dropped());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(FlowgraphTest);
