// SPDX-License-Identifier: GPL-3.0-or-later
// The library on a system that refuses it memory or threads.
#include "starvation.h"
#include "support.h"

#include <nbturbo/design/convergence.h>
#include <nbturbo/design/euclidean.h>
#include <nbturbo/design/exit.h>
#include <nbturbo/design/interleavers.h>
#include <nbturbo/receiver.h>
#include <nbturbo/simulation.h>
#include <nbturbo/station.h>
#include <nbturbo/transmitter.h>

#include <tuple>

using namespace support;

namespace
{

// starve() for a design tool, whose last two arguments it supplies.
template <typename Job>
void starve_search(Job job, long every = 200)
{
    const nbt_search search{1, 1, [](void*, size_t, size_t) { return true; }, nullptr};
    CPPUNIT_ASSERT(starve(
        [&](Result& result, nbt_error* error) { return job(result, &search, error); },
        every));
}

} // namespace

class ResourceTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(ResourceTest);
    CPPUNIT_TEST(codes_report_every_refusal);
    CPPUNIT_TEST(decoders_report_every_refusal);
    CPPUNIT_TEST(simulations_report_every_refusal);
    CPPUNIT_TEST(the_link_reports_refusals_when_it_is_made);
    CPPUNIT_TEST(no_refusal_spoils_a_packet);
    CPPUNIT_TEST(a_station_outlives_any_refusal);
    CPPUNIT_TEST(weight_searches_report_every_refusal);
    CPPUNIT_TEST(component_searches_report_every_refusal);
    CPPUNIT_TEST(interleaver_searches_report_every_refusal);
    CPPUNIT_TEST(threads_that_would_fill_the_memory_are_refused);
    CPPUNIT_TEST_SUITE_END();

    const Code code = make_code("short-m3:words=12,interleaver=arp/5/0");
    const Modem modem = make_modem(code);

public:
    void tearDown() override { installed_bytes = 0; }

    void codes_report_every_refusal()
    {
        for (const char* name :
             {"short-m3:termination=semi", "dvb-rcs2:k=112", "mnb-gf4",
              "gf64:k=120,rate=1/5", "gf256:k=32", "gf16:k=512,bits=4,peak=6"})
            CPPUNIT_ASSERT(starve([&](Result& result, nbt_error* error) {
                nbt_code* made = nullptr;
                nbt_modem* its_modem = nullptr;
                nbt_status status = nbt_code_create(&made, name, error);
                const Bytes bits(nbt_code_k(made), 1);
                Bytes symbols(nbt_code_n(made));
                if (status == NBT_OK)
                    status = nbt_encode(made, bits.data(), symbols.data(), error);
                if (status == NBT_OK)
                    status = nbt_modem_create(&its_modem, made, nullptr, error);
                result.assign(symbols.begin(), symbols.end());
                nbt_modem_destroy(its_modem);
                nbt_code_destroy(made);
                return status;
            }));
    }

    void decoders_report_every_refusal()
    {
        const std::tuple<const char*, const char*, unsigned> cases[] = {
            {"gf64:k=800", "map", 0},
            {"gf16:k=512,rate=2/3", "map", 0},
            {"rsc-gf16-c3:words=4", "bubble", 1},
            {"short-m3", "min-log", 0}};
        for (const auto& [name, algorithm, osd] : cases) {
            const Code own = make_code(name);
            const size_t frames = 33, n = nbt_code_n(own.get()),
                         q = nbt_code_q(own.get());
            Bytes bits(frames * nbt_code_k(own.get()), 1);
            const Bytes symbols = encode(own, bits.data());
            std::vector<float> costs(frames * n * q, 9);
            for (size_t i = 0; i < frames * n; i++)
                costs[i * q + symbols[i % n]] = 0;
            nbt_decoder_options options{};
            options.algorithm = algorithm, options.osd = osd, options.threads = 2;
            CPPUNIT_ASSERT(starve([&](Result& result, nbt_error* error) {
                nbt_decoder* decoder = nullptr;
                Bytes decoded(bits.size());
                const nbt_decoded output{decoded.data(), nullptr, nullptr, nullptr};
                nbt_status status =
                    nbt_decoder_create(&decoder, own.get(), &options, error);
                if (status == NBT_OK)
                    status = nbt_decode(decoder, costs.data(), frames, n, &output, error);
                result.assign(decoded.begin(), decoded.end());
                nbt_decoder_destroy(decoder);
                return status;
            }));
        }
    }

    void simulations_report_every_refusal()
    {
        CPPUNIT_ASSERT(starve([&](Result& result, nbt_error* error) {
            const nbt_conditions conditions{NBT_RAYLEIGH, -3, 1};
            nbt_simulation* simulation = nullptr;
            nbt_tally tally{};
            nbt_status status = nbt_simulation_create(&simulation, code.get(),
                                                      modem.get(), nullptr, 2, error);
            if (status == NBT_OK)
                status = nbt_simulate(simulation, &conditions, 0, 10, 0, &tally, error);
            result = {double(tally.frames), double(tally.bit_errors)};
            nbt_simulation_destroy(simulation);
            return status;
        }));
    }

    // Once they are made, a refusal is to them as a burst lost on the air. They share one
    // buffer, in which each one's output replaces its input.
    void a_station_outlives_any_refusal()
    {
        const nbt_ladder* shared = ladder();
        const auto converse = [&](Result& result, nbt_error* error) {
            nbt_station_options options = nbt_station_defaults();
            options.max_offset = 0.01;
            nbt_station* ends[2] = {};
            nbt_status status = nbt_station_create(&ends[0], shared, &options, error);
            std::swap(options.address, options.peer);
            if (status == NBT_OK)
                status = nbt_station_create(&ends[1], shared, &options, error);
            const uint8_t data[] = {3, 1, 4};
            bool taken = false;
            if (status == NBT_OK)
                status =
                    nbt_station_send(ends[0], data, sizeof data, false, &taken, error);
            std::vector<nbt_complex> air(500);
            while (status == NBT_OK && !nbt_station_idle(ends[0])) {
                for (nbt_station* end : ends)
                    nbt_station_exchange(end, air.data(), air.data(), air.size(),
                                         nullptr);
                while (const nbt_station_packet* packet = nbt_station_read(ends[1]))
                    result.insert(result.end(), packet->data,
                                  packet->data + packet->length);
            }
            for (nbt_station* end : ends)
                nbt_station_destroy(end);
            CPPUNIT_ASSERT(status != NBT_OK || result.size() == sizeof data);
            return status;
        };
        CPPUNIT_ASSERT(starve(converse, 8));
    }

    void the_link_reports_refusals_when_it_is_made()
    {
        for (const long grants : {0, 2, 40}) {
            nbt_ladder* made = nullptr;
            grants_left = grants;
            const nbt_status status = nbt_ladder_create(&made, nullptr);
            grants_left = -1;
            // Only a thread can be done without.
            CPPUNIT_ASSERT(status == NBT_NO_MEMORY ? !made : grants && made);
            nbt_ladder_destroy(made);
        }
        const nbt_ladder* shared = ladder();
        CPPUNIT_ASSERT(starve(
            [&](Result&, nbt_error* error) {
                const nbt_receiver_options receiving{3, 0.35, 0.1, 2};
                const nbt_transmitter_options sending{3, 0.35, 0.25};
                return make_both_ends(shared, receiving, sending, error);
            },
            12));
        CPPUNIT_ASSERT(starve(
            [&](Result&, nbt_error* error) {
                const nbt_receiver_options receiving{100, 0.35, 0.1, 1, 0.2};
                const nbt_transmitter_options sending{100, 0.35, 0.25, 0.2};
                return make_both_ends(shared, receiving, sending, error);
            },
            30));
    }

    static nbt_status make_both_ends(const nbt_ladder* shared,
                                     const nbt_receiver_options& receiving,
                                     const nbt_transmitter_options& sending,
                                     nbt_error* error)
    {
        nbt_receiver* receiver = nullptr;
        nbt_transmitter* transmitter = nullptr;
        nbt_status status = nbt_transmitter_create(&transmitter, shared, &sending, error);
        if (status == NBT_OK)
            status = nbt_receiver_create(&receiver, shared, &receiving, error);
        nbt_receiver_destroy(receiver);
        nbt_transmitter_destroy(transmitter);
        return status;
    }

    void no_refusal_spoils_a_packet()
    {
        for (const unsigned threads : {1, 2})
            send_while_starving(threads, {3, true, 700, 0});
        for (const nbt_waveform waveform : {NBT_WAVEFORM_SINGLE, NBT_WAVEFORM_OFDM})
            send_while_starving(1, {NBT_MODE(3), true, 20, 0, waveform});
    }

    // A packet arrives whole, or else one of the ends says that it was refused memory.
    static void send_while_starving(unsigned threads, const nbt_header& header)
    {
        const nbt_receiver_options receiving{2,       0.35, 0.01,
                                             threads, 0,    1u << header.waveform};
        const nbt_transmitter_options sending{2, 0.35, 0.25};
        const nbt_ladder* shared = ladder();
        const Bytes data(header.length, 7);
        CPPUNIT_ASSERT(starve([&](Result& result, nbt_error* error) {
            nbt_transmitter* transmitter = nullptr;
            nbt_receiver* receiver = nullptr;
            nbt_status status = nbt_receiver_create(&receiver, shared, &receiving, error);
            if (status == NBT_OK)
                status = nbt_transmitter_create(&transmitter, shared, &sending, error);
            if (status == NBT_OK)
                status = nbt_transmitter_write(transmitter, &header, data.data(), error);
            for (nbt_complex sample; nbt_transmitter_read(transmitter, &sample, 1);)
                nbt_receiver_write(receiver, &sample, 1);
            nbt_transmitter_destroy(transmitter);
            nbt_receiver_finish(receiver);
            while (const nbt_burst* burst = nbt_receiver_read(receiver))
                result.push_back(burst->data &&
                                 Bytes(burst->data, burst->data + burst->header.length) ==
                                     data);
            if (status == NBT_OK)
                status = nbt_receiver_check(receiver, error);
            nbt_receiver_destroy(receiver);
            CPPUNIT_ASSERT(status != NBT_OK || result == Result{1});
            return status;
        }));
    }

    void weight_searches_report_every_refusal()
    {
        starve_search([&](Result& result, auto... rest) {
            unsigned distance = 0;
            uint64_t codewords = 0;
            const nbt_status status =
                nbt_minimum_distance(code.get(), &distance, &codewords, rest...);
            result = {double(distance), double(codewords)};
            return status;
        });
        starve_search([&](Result& result, auto... rest) {
            uint64_t counts[9]{};
            const nbt_status status = nbt_weight_spectrum(code.get(), 8, counts, rest...);
            result.assign(counts, counts + 9);
            return status;
        });
        starve_search([&](Result& result, auto... rest) {
            const nbt_pattern_limits limits{12, 3, 3};
            nbt_pattern pattern{};
            const nbt_status status =
                nbt_lightest_pattern(code.get(), &limits, &pattern, rest...);
            result = {double(pattern.weight)};
            return status;
        });
        starve_search([&](Result& result, auto... rest) {
            result.resize(9);
            return nbt_ensemble_weights(code.get(), 8, result.data(), rest...);
        });
    }

    void component_searches_report_every_refusal()
    {
        const Code rsc = make_code("rsc-gf16-c1:q=4,a1=2,a2=1");
        const Modem qpsk = make_modem(rsc);
        starve_search([&](Result& result, auto... rest) {
            nbt_spectrum_term term{};
            const nbt_status status =
                nbt_distance_spectrum(rsc.get(), qpsk.get(), 2, &term, 1, rest...);
            result = {term.squared_distance, term.pairs};
            return status;
        });
        starve_search([&](Result& result, auto... rest) {
            nbt_memory1_code best{};
            size_t count = 1;
            const nbt_status status =
                nbt_search_memory1(rsc.get(), qpsk.get(), 2, &best, &count, rest...);
            result = {double(best.a1), double(best.a2), double(best.a3)};
            return status;
        });
        starve_search(
            [&](Result& result, auto... rest) {
                nbt_ranked_component ranked[16]{};
                size_t count = 0;
                const nbt_status status =
                    nbt_rank_components(code.get(), 3, 8, 1e-4, ranked, &count, rest...);
                result = {double(count), ranked[0].ebn0_db};
                return status;
            },
            60);
        starve_search(
            [&](Result& result, auto... rest) {
                const nbt_race race{0, {}, 2, 2, 1, 0, 0, {2, 2, 2}};
                nbt_racer racers[2]{};
                size_t count = 0;
                const nbt_status status = nbt_search_convergence(
                    code.get(), modem.get(), &race, racers, &count, rest...);
                result = {double(count), double(racers[0].passes)};
                return status;
            },
            80);
        starve_search([&](Result& result, auto... rest) {
            nbt_exit_chart chart{};
            const nbt_status status =
                nbt_exit_measure(code.get(), modem.get(), 0, 1, &chart, rest...);
            result = {chart.opening};
            return status;
        });
    }

    void interleaver_searches_report_every_refusal()
    {
        for (unsigned kind = 0; nbt_interleaver_kind_name(kind); kind++)
            starve_search([&](Result& result, auto... rest) {
                const nbt_interleaver_goal goal{
                    {nbt_interleaver_kind(kind), 4, {}, 2}, 1, 3, nullptr};
                uint32_t table[12]{};
                nbt_found_interleaver found;
                const nbt_status status =
                    nbt_search_interleaver(code.get(), &goal, table, &found, rest...);
                result.assign(table, table + 12);
                return status;
            });
    }

    void threads_that_would_fill_the_memory_are_refused()
    {
        installed_bytes = 16 << 20;
        const char* cause = "MiB of this machine's 16";
        const Code family = make_code("gf64:k=1200"), binary = make_code("short-m5");
        nbt_decoder_options options{};
        options.threads = 2;
        make_decoder(family, options);
        options.threads = NBT_MAX_THREADS;
        nbt_decoder* decoder = nullptr;
        nbt_simulation* simulation = nullptr;
        ASSERT_REFUSED(nbt_decoder_create(&decoder, family.get(), &options, &error),
                       cause);
        ASSERT_REFUSED(nbt_simulation_create(&simulation, code.get(), modem.get(),
                                             nullptr, NBT_MAX_THREADS, &error),
                       cause);

        const nbt_search search{0, NBT_MAX_THREADS, nullptr, nullptr};
        nbt_exit_chart chart;
        double average[41];
        ASSERT_REFUSED(nbt_exit_measure(binary.get(), modem.get(), 0, 100000, &chart,
                                        &search, &error),
                       cause);
        ASSERT_REFUSED(nbt_ensemble_weights(binary.get(), 40, average, &search, &error),
                       cause);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(ResourceTest);
