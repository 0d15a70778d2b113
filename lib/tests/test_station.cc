// SPDX-License-Identifier: GPL-3.0-or-later
// The two-way protocol, without samples. Python tests it through them.
#include "station_world.h"

#include <array>
#include <cstdlib>
#include <set>

using namespace support;

namespace
{

// Its number, then bytes that follow from that.
Bytes numbered(uint32_t number, size_t length)
{
    Bytes data(std::max(length, sizeof number));
    uint64_t state = number;
    for (size_t i = 0; i < data.size(); i++)
        data[i] = i % 8 ? uint8_t(state >> i % 8 * 8) : uint8_t(nbt_splitmix(&state));
    std::memcpy(data.data(), &number, sizeof number);
    return data;
}

// What has become of the packets that one node sends.
class Ledger
{
public:
    Ledger(World& world, size_t sender)
        : d_sender(world.nodes[sender]), d_reader(world.nodes[sender ^ 1])
    {
    }

    bool offer(size_t length)
    {
        const Bytes data = numbered(d_lengths.size(), length);
        if (!d_sender.send(data))
            return false;
        open.insert(d_lengths.size());
        d_lengths.push_back(data.size());
        return true;
    }

    void collect()
    {
        for (const Bytes& data : d_reader.read()) {
            const int64_t number = identify(data);
            require("repeated, or out of order", number > d_last);
            d_last = number;
            bytes += data.size();
        }
        for (const Bytes& data : d_sender.failed()) {
            identify(data);
            failures++;
        }
    }

    // A restart takes with it the packets that are queued, which are the newest.
    void forget_queue()
    {
        open.erase(open.lower_bound(d_lengths.size() - d_sender.report().queued),
                   open.end());
    }

    void check_counts() const
    {
        const nbt_station_statistics s = d_sender.report();
        require("miscounted",
                s.accepted == s.delivered + s.failed + s.broadcast + s.queued);
        require("malformed", !s.malformed);
        require("lost in silence",
                open.empty() || *open.begin() >= d_lengths.size() - s.queued);
    }

    std::set<uint32_t> open; // neither read nor failed
    uint64_t bytes = 0, failures = 0;

private:
    uint32_t identify(const Bytes& data)
    {
        uint32_t number = 0;
        require("short", data.size() >= sizeof number);
        std::memcpy(&number, data.data(), sizeof number);
        require("never sent", number < d_lengths.size());
        require("wrong", data == numbered(number, d_lengths[number]));
        open.erase(number);
        return number;
    }

    Node &d_sender, &d_reader;
    std::vector<size_t> d_lengths;
    int64_t d_last = -1;
};

nbt_station_options options_for(bool half_duplex)
{
    nbt_station_options options = nbt_station_defaults();
    options.half_duplex = half_duplex;
    return options;
}

// Keeps the queues full. Returns the bits a symbol that arrive from each.
std::vector<double> saturate(World& world, std::vector<Ledger>& ledgers, uint64_t symbols)
{
    std::vector<double> rates;
    rates.reserve(ledgers.size());
    for (Ledger& ledger : ledgers)
        ledger.bytes = 0;
    for (uint64_t time = 0; time < symbols; time += 8 * World::TICK) {
        for (Ledger& ledger : ledgers) {
            while (ledger.offer(1400))
                continue;
            ledger.collect();
        }
        world.run(8 * World::TICK);
    }
    for (const Ledger& ledger : ledgers)
        rates.push_back(8 * double(ledger.bytes) / double(symbols));
    return rates;
}

void change_weather(World& world)
{
    const auto some = [&](double most) {
        return world.chance(0.5) ? most * world.uniform() : 0;
    };
    Weather& weather = world.weather;
    weather.snr_db = 30 * world.uniform() - 6;
    weather.fading_db = some(6);
    weather.lost = world.chance(0.15) ? 1 : some(0.6);
    weather.late = some(0.3);
    weather.repeated = some(0.4);
}

// Returns the bytes that arrived.
uint64_t play(unsigned seed)
{
    std::mt19937 draw(seed);
    nbt_station_options options = options_for(draw() % 2);
    options.waveform = draw() % 2 ? NBT_WAVEFORM_SINGLE : NBT_WAVEFORM_OFDM;
    options.redundancy = draw() % 4;
    options.mode = draw() % 8 ? 0 : 0.25 * double(1 + draw() % 12);
    options.turnaround = draw() % 3000;
    options.lead = draw() % 2 ? draw() % 1000 : 0;
    options.timeout = 200000 + draw() % 400000;
    options.queue_time = 1 + draw() % 800000;
    options.call_sign = draw() % 4 ? nullptr : "N0CALL";
    options.call_sign_interval = 100000;
    World world(options, seed);
    world.weather.latency = draw() % 4 ? draw() % 1000 : draw() % 12000;
    const size_t longest =
        std::array<size_t, 4>{8, 200, 3000, NBT_MAX_PACKET}[draw() % 4];
    const double load = std::pow(10, -3 * world.uniform());
    std::vector<Ledger> ledgers{{world, 0}, {world, 1}};

    const auto tend = [&] {
        world.run(4 * World::TICK);
        for (Ledger& ledger : ledgers) {
            ledger.collect();
            ledger.check_counts();
        }
    };
    while (world.now < 3000000) {
        if (world.chance(0.004))
            change_weather(world);
        for (size_t side = 0; side < 2; side++) {
            while (world.chance(0.9 * load) && ledgers[side].offer(1 + draw() % longest))
                continue;
            if (world.chance(0.0004)) {
                ledgers[side].forget_queue();
                world.restart(side);
            }
        }
        tend();
    }

    // In fair weather the link comes back by itself, and then loses nothing.
    world.weather = {15, 0, 0, 0, 0, world.weather.latency};
    const auto drain = [&] {
        const uint64_t end = world.now + 20000000;
        for (const Node& node : world.nodes)
            while (!nbt_protocol_idle(node.protocol.get())) {
                require("stuck", world.now < end);
                tend();
            }
    };
    world.run(world.weather.lateness);
    for (int round = 0; round < 2; round++) {
        drain();
        for (Ledger& ledger : ledgers) {
            ledger.failures = 0;
            CPPUNIT_ASSERT(ledger.offer(500));
        }
    }
    drain();
    for (const Ledger& ledger : ledgers)
        CPPUNIT_ASSERT(ledger.open.empty() && !ledger.failures);
    return ledgers[0].bytes + ledgers[1].bytes;
}

} // namespace

class StationTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(StationTest);
    CPPUNIT_TEST(lost_late_and_repeated_bursts_break_no_promise);
    CPPUNIT_TEST(a_reader_that_stops_holds_the_sender_back);
    CPPUNIT_TEST(a_long_round_trip_keeps_the_link_full);
    CPPUNIT_TEST(two_pairs_share_one_channel);
    CPPUNIT_TEST(an_idle_link_is_silent_and_survives_a_restart);
    CPPUNIT_TEST(unfetched_failures_take_bounded_memory);
    CPPUNIT_TEST(sequence_numbers_wrap);
    CPPUNIT_TEST(fading_alone_fails_nothing);
    CPPUNIT_TEST(a_late_answer_after_lost_polls_blocks_nothing);
    CPPUNIT_TEST(broadcasts_and_data_share_a_poor_link);
    CPPUNIT_TEST(every_frame_is_in_the_repertoire);
    CPPUNIT_TEST(packets_that_outwait_an_outage_arrive);
    CPPUNIT_TEST(a_restart_is_noticed_though_no_frame_decodes);
    CPPUNIT_TEST(a_station_that_is_not_heard_stops_its_data);
    CPPUNIT_TEST(lost_bursts_do_not_pass_for_latency);
    CPPUNIT_TEST(an_outage_does_not_pass_for_a_round_trip);
    CPPUNIT_TEST_SUITE_END();

    // NBT_STATION_SEEDS asks for a longer run.
    void lost_late_and_repeated_bursts_break_no_promise()
    {
        const char* asked = std::getenv("NBT_STATION_SEEDS");
        const unsigned seeds = asked ? std::stoul(asked) : 40;
        uint64_t bytes = 0;
        for (unsigned seed = 1; seed <= seeds; seed++) {
            try {
                bytes += play(seed);
            } catch (const CppUnit::Exception& failure) {
                CPPUNIT_FAIL("seed " + std::to_string(seed) + ": " + failure.what());
            }
        }
        CPPUNIT_ASSERT_GREATER(uint64_t(50000) * seeds, bytes);
    }

    void a_reader_that_stops_holds_the_sender_back()
    {
        nbt_station_options options = options_for(false);
        options.timeout = 100000000;
        World world(options, 1);
        world.weather.snr_db = 25;
        Ledger ledger(world, 0);
        while (world.now < 9000000) {
            while (ledger.offer(20000))
                continue;
            world.run(10000);
        }
        const uint64_t held = world.nodes[1].report().received_bytes;
        CPPUNIT_ASSERT(held > NBT_UNREAD_BYTES - 20000 &&
                       held < NBT_UNREAD_BYTES + 20000);
        for (int i = 0; i < 100; i++) {
            ledger.collect();
            world.run(10000);
        }
        CPPUNIT_ASSERT(ledger.open.empty() && !ledger.failures);
    }

    void a_long_round_trip_keeps_the_link_full()
    {
        World world(options_for(false), 1);
        world.weather.latency = 100000;
        std::vector<Ledger> ledgers{{world, 0}};
        saturate(world, ledgers, 1000000);
        CPPUNIT_ASSERT_GREATER(3.3, saturate(world, ledgers, 2000000)[0]);
    }

    void two_pairs_share_one_channel()
    {
        World world(options_for(true), 1, 4);
        std::vector<Ledger> ledgers{{world, 0}, {world, 2}};
        const std::vector<double> rates = saturate(world, ledgers, 8000000);
        CPPUNIT_ASSERT_GREATER(1.0, std::min(rates[0], rates[1]));
        CPPUNIT_ASSERT_GREATER(2.7, rates[0] + rates[1]);
        CPPUNIT_ASSERT(!ledgers[0].failures && !ledgers[1].failures);
        CPPUNIT_ASSERT(world.nodes[0].report().ignored > 100);
    }

    // The restarted end speaks first, so the other learns of it before it sends.
    void an_idle_link_is_silent_and_survives_a_restart()
    {
        for (const bool half_duplex : {false, true}) {
            World world(options_for(half_duplex), 1);
            std::vector<Ledger> ledgers{{world, 0}, {world, 1}};
            const auto converse = [&](size_t side) {
                ledgers[side].offer(100);
                world.run(100000);
                ledgers[side].collect();
                CPPUNIT_ASSERT(ledgers[side].open.empty() && !ledgers[side].failures);
                CPPUNIT_ASSERT_LESS(world.now - 50000, world.recent.front().end);
            };
            converse(0);
            world.restart(1);
            converse(1);
            converse(0);
        }
    }

    void unfetched_failures_take_bounded_memory()
    {
        nbt_station_options options = options_for(false);
        options.timeout = 1000;
        World world(options, 1);
        world.weather.lost = 1;
        for (uint32_t i = 0; i < 200; i++) {
            CPPUNIT_ASSERT(world.nodes[0].send(numbered(i, NBT_MAX_PACKET)));
            world.run(2000);
        }
        const std::vector<Bytes> kept = world.nodes[0].failed();
        CPPUNIT_ASSERT_EQUAL(uint64_t(200), world.nodes[0].report().failed);
        CPPUNIT_ASSERT_LESSEQUAL(size_t(NBT_UNREAD_BYTES / NBT_MAX_PACKET + 1),
                                 kept.size());
        CPPUNIT_ASSERT(kept.back() == numbered(199, NBT_MAX_PACKET));
    }

    void a_late_answer_after_lost_polls_blocks_nothing()
    {
        World world(options_for(false), 1);
        Ledger ledger(world, 0);
        ledger.offer(100);
        while (!world.nodes[0].report().frames)
            world.step();
        world.weather.lost = 1;
        while (!world.nodes[1].report().received)
            world.step();
        const Burst answer = world.recent.front();
        while (world.nodes[0].report().polls < 3)
            world.step();
        const nbt_heard late{answer.header, answer.data.data(), 12, 4};
        nbt_protocol_hear(world.nodes[0].protocol.get(), &late);
        CPPUNIT_ASSERT_EQUAL(uint64_t(1), world.nodes[0].report().delivered);
        world.weather.lost = 0;
        ledger.offer(100);
        world.run(100000);
        ledger.collect();
        CPPUNIT_ASSERT(ledger.open.empty() && !ledger.failures);
    }

    void broadcasts_and_data_share_a_poor_link()
    {
        for (const bool half_duplex : {false, true}) {
            World world(options_for(half_duplex), 1);
            world.weather.snr_db = -2;
            world.weather.fading_db = 5;
            while (world.nodes[0].report().delivered < 50) {
                const Node& node = world.nodes[0];
                if (node.report().queued_bytes % 1000 == 0)
                    node.send(Bytes(100));
                if (node.report().queued < 4)
                    node.send(Bytes(1000), true);
                world.run(1000);
                CPPUNIT_ASSERT(!node.report().failed);
            }
            CPPUNIT_ASSERT_GREATER(uint64_t(50), world.nodes[0].report().broadcast);
        }
    }

    // Most frames need redundancy here, which must come well within a short timeout.
    void fading_alone_fails_nothing()
    {
        for (const bool half_duplex : {false, true}) {
            nbt_station_options options = options_for(half_duplex);
            options.timeout = 150000;
            World world(options, 1);
            world.weather.snr_db = 10;
            world.weather.fading_db = 2;
            std::vector<Ledger> ledgers{{world, 0}, {world, 1}};
            saturate(world, ledgers, 3000000);
            CPPUNIT_ASSERT(!ledgers[0].failures && !ledgers[1].failures);
        }
    }

    void every_frame_is_in_the_repertoire()
    {
        const auto code_of = [](const nbt_header& header) {
            nbt_v2_plan plan;
            char name[NBT_CODE_NAME];
            ASSERT_OK(nbt_v2_plan_frame(&plan, &header, &error));
            nbt_v2_code_name(&plan, name);
            return std::string(name);
        };
        std::set<std::string> all_used;
        for (unsigned seed = 0; seed < 8; seed++) {
            nbt_station_options options = options_for(seed & 1);
            options.waveform = seed & 2 ? NBT_WAVEFORM_OFDM : NBT_WAVEFORM_SINGLE;
            options.mode = seed & 4 ? 0.75 * seed - 2.5 : 0;
            const auto repertoire = std::make_unique<nbt_repertoire>();
            nbt_list_repertoire(repertoire.get(), &options);
            std::set<std::string> listed;
            for (size_t i = 0; i < repertoire->count; i++)
                listed.insert(code_of(repertoire->headers[i]));

            World world(options, seed);
            world.weather.lost = 0.05;
            while (world.now < 3000000) {
                world.weather.snr_db = 10 + 14 * std::sin(double(world.now) / 200000);
                world.nodes[world.chance(0.5)].send(
                    Bytes(size_t(std::pow(6000, world.uniform()))));
                world.run(3000);
                for (const Burst& burst : world.recent) {
                    if (burst.start + 3000 < world.now)
                        break;
                    const std::string name = code_of(burst.header);
                    CPPUNIT_ASSERT_MESSAGE(name, listed.count(name));
                    all_used.insert(name);
                }
            }
        }
        CPPUNIT_ASSERT_GREATER(size_t(150), all_used.size());
    }

    // The link is back with time enough to open a stream, but not to deliver.
    void packets_that_outwait_an_outage_arrive()
    {
        nbt_station_options options = options_for(false);
        options.timeout = 200000;
        World world(options, 1);
        world.weather.lost = 1;
        world.weather.snr_db = 0;
        Ledger ledger(world, 0);
        ledger.offer(8000);
        world.run(150000);
        world.weather.lost = 0;
        world.run(300000);
        ledger.collect();
        CPPUNIT_ASSERT(ledger.open.empty() && !ledger.failures);
    }

    void a_restart_is_noticed_though_no_frame_decodes()
    {
        for (const bool half_duplex : {false, true}) {
            nbt_station_options options = options_for(half_duplex);
            options.mode = 3;
            options.redundancy = false;
            World world(options, 1);
            std::vector<Ledger> ledgers{{world, 0}};
            saturate(world, ledgers, 200000);
            world.restart(1);
            world.weather.snr_db = 5;
            world.run(options.timeout / 4);
            CPPUNIT_ASSERT_GREATER(uint64_t(0), world.nodes[0].report().failed);
        }
    }

    // Its peer's polls hand it the channel, but each new frame would only fail too.
    void a_station_that_is_not_heard_stops_its_data()
    {
        World world(options_for(true), 1);
        std::vector<Ledger> ledgers{{world, 0}, {world, 1}};
        saturate(world, ledgers, 200000);
        world.weather.unheard = 0;
        saturate(world, ledgers, 100000);
        const uint64_t frames = world.nodes[0].report().frames;
        saturate(world, ledgers, 300000);
        CPPUNIT_ASSERT_EQUAL(frames, world.nodes[0].report().frames);
        world.weather.unheard.reset();
        CPPUNIT_ASSERT_GREATER(1.0, saturate(world, ledgers, 400000)[0]);
        CPPUNIT_ASSERT(!ledgers[0].failures && !ledgers[1].failures);
    }

    void lost_bursts_do_not_pass_for_latency()
    {
        World world(options_for(true), 1);
        world.weather.lost = 0.25;
        std::vector<Ledger> ledgers{{world, 0}, {world, 1}};
        saturate(world, ledgers, 5000000);
        for (const Node& node : world.nodes)
            CPPUNIT_ASSERT_LESS(1500.0, node.protocol->access.latency);
    }

    void an_outage_does_not_pass_for_a_round_trip()
    {
        for (const unsigned late : {0, 5}) {
            const auto history = std::make_unique<nbt_history>();
            uint64_t now = 0;
            for (unsigned i = 0; i <= std::max(late, 1u); i++) {
                nbt_sent_burst burst{};
                burst.header.kind = NBT_KIND_DATA;
                burst.end = now;
                burst.reported = true;
                nbt_history_add(history.get(), &burst);
                now += i == late ? 200000 : 3000;
                nbt_history_settle(history.get(), history->count, now);
            }
            CPPUNIT_ASSERT_LESS(25000.0, nbt_history_patience(history.get()));
        }
    }

    // Short packets one at a time make a frame each.
    void sequence_numbers_wrap()
    {
        nbt_station_options options = options_for(false);
        options.mode = 4;
        World world(options, 1);
        world.weather.snr_db = 20;
        world.weather.lost = 0.01;
        Ledger ledger(world, 0);
        while (world.nodes[0].report().frames < 70000) {
            ledger.offer(4);
            world.run(2 * World::TICK);
            ledger.collect();
        }
        world.run(100000);
        ledger.collect();
        CPPUNIT_ASSERT(ledger.open.empty() && !ledger.failures);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(StationTest);
