// SPDX-License-Identifier: GPL-3.0-or-later
// The design tools against brute force, on codes small enough for it.
#include "support.h"

#include <nbturbo/design/convergence.h>
#include <nbturbo/design/euclidean.h>
#include <nbturbo/design/exit.h>
#include <nbturbo/design/interleavers.h>

#include <algorithm>
#include <map>
#include <numeric>

using namespace support;

namespace
{

const nbt_search ALONE{1, 1, nullptr, nullptr};
const nbt_search TEAM{1, 3, [](void*, size_t, size_t) { return true; }, nullptr};

unsigned weight_of(const Code& code, const Bytes& bits)
{
    unsigned weight = 0;
    for (const uint8_t symbol : encode(code, bits.data()))
        weight += __builtin_popcount(symbol);
    return weight;
}

std::vector<uint64_t> every_weight(const Code& code)
{
    std::vector<uint64_t> counts(NBT_MAX_WEIGHT + 1);
    Bytes bits(nbt_code_k(code.get()));
    for (unsigned message = 1; message < 1u << bits.size(); message++) {
        for (size_t i = 0; i < bits.size(); i++)
            bits[i] = message >> i & 1;
        counts[weight_of(code, bits)]++;
    }
    return counts;
}

Code with_interleaver(const Code& code, const std::vector<uint32_t>& table)
{
    nbt_description description = *nbt_code_description(code.get());
    description.encoder[1].reads = table.data();
    nbt_code* made = nullptr;
    ASSERT_OK(nbt_code_from_description(&made, &description, &error));
    return {made, nbt_code_destroy};
}

// Pairs of paths of `left` more sections, by ten times their distance on 16-QAM.
void count_pairs(const nbt_trellis& t, const nbt_complex* points, unsigned a, unsigned b,
                 unsigned left, double distance, std::map<long, double>& pairs)
{
    const auto apart = [&](unsigned x, unsigned y) {
        return std::pow(points[x].re - points[y].re, 2) +
               std::pow(points[x].im - points[y].im, 2);
    };
    for (unsigned u = 0; u < t.words; u++)
        for (unsigned v = 0; v < t.words; v++) {
            const double sum = distance + apart(u, v) +
                               apart(t.state_to_parity[a] ^ t.word_to_parity[u],
                                     t.state_to_parity[b] ^ t.word_to_parity[v]);
            const unsigned next_a = t.state_to_state[a] ^ t.word_to_state[u];
            const unsigned next_b = t.state_to_state[b] ^ t.word_to_state[v];
            if (next_a == next_b && a != b)
                pairs[std::lround(10 * sum)]++;
            else if (next_a != next_b && left > 1 && sum < 3.7)
                count_pairs(t, points, next_a, next_b, left - 1, sum, pairs);
        }
}

} // namespace

class DesignTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(DesignTest);
    CPPUNIT_TEST(euclidean_terms_are_those_of_all_path_pairs);
    CPPUNIT_TEST(weights_are_those_of_all_messages);
    CPPUNIT_TEST(the_ensemble_is_the_mean_of_all_interleavers);
    CPPUNIT_TEST(patterns_find_the_lightest_message_of_three_ones);
    CPPUNIT_TEST(interleaver_searches_ignore_the_thread_count);
    CPPUNIT_TEST(component_searches_ignore_the_thread_count);
    CPPUNIT_TEST(progress_can_interrupt);
    CPPUNIT_TEST_SUITE_END();

    void euclidean_terms_are_those_of_all_path_pairs()
    {
        const Code code = make_code("rsc-gf16-c2");
        const Modem modem = make_modem(code);
        nbt_trellis trellis;
        ASSERT_OK(nbt_trellis_init(&trellis, &nbt_code_description(code.get())->component,
                                   &error));
        std::map<long, double> pairs;
        for (unsigned state = 0; state < 16; state++)
            count_pairs(trellis, nbt_modem_points(modem.get()), state, state, 3, 0,
                        pairs);
        nbt_spectrum_term terms[5];
        ASSERT_OK(
            nbt_distance_spectrum(code.get(), modem.get(), 3, terms, 5, &TEAM, &error));
        auto expected = pairs.begin();
        for (const nbt_spectrum_term& term : terms) {
            CPPUNIT_ASSERT_EQUAL(expected->first,
                                 std::lround(10 * term.squared_distance));
            CPPUNIT_ASSERT_EQUAL(expected++->second, term.pairs);
        }
    }

    void weights_are_those_of_all_messages()
    {
        for (const char* name :
             {"short-m3:words=12,interleaver=arp/5/0",
              "short-m4:words=11,interleaver=arp/3/1,termination=zero",
              "mnb-gf4:words=3,interleaver=arp/2/0,termination=zero",
              "mnb-gf4:words=4,interleaver=arp/3/0,keep2=110", "rsc-binary64:words=12"}) {
            const Code code = make_code(name);
            const auto expected = every_weight(code);
            unsigned distance = 0;
            uint64_t codewords = 0;
            ASSERT_OK(
                nbt_minimum_distance(code.get(), &distance, &codewords, &TEAM, &error));
            CPPUNIT_ASSERT_MESSAGE(name, codewords && codewords == expected[distance]);
            std::vector<uint64_t> counts(distance + 5);
            ASSERT_OK(nbt_weight_spectrum(code.get(), distance + 4, counts.data(), &ALONE,
                                          &error));
            CPPUNIT_ASSERT_MESSAGE(
                name, std::equal(counts.begin(), counts.end(), expected.begin()));
            CPPUNIT_ASSERT(
                !std::accumulate(&expected[0], &expected[distance], uint64_t{0}));
        }
    }

    void the_ensemble_is_the_mean_of_all_interleavers()
    {
        for (const std::string termination : {"tail-biting", "zero"}) {
            const Code code = make_code(
                "short-m3:words=5,interleaver=arp/1/0,termination=" + termination);
            double average[25];
            ASSERT_OK(nbt_ensemble_weights(code.get(), 24, average, &TEAM, &error));
            std::vector<uint32_t> table{0, 1, 2, 3, 4};
            do {
                const auto counts = every_weight(with_interleaver(code, table));
                for (unsigned weight = 0; weight <= 24; weight++)
                    average[weight] -= double(counts[weight]) / 120;
            } while (std::next_permutation(table.begin(), table.end()));
            for (const double rest : average)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(0, rest, 1e-12);
        }
    }

    void patterns_find_the_lightest_message_of_three_ones()
    {
        for (const char* name :
             {"short-m3:words=40,interleaver=arp/9/0/8",
              "binary16:words=40,interleaver=arp/7/6",
              "mnb-gf4:words=11,interleaver=arp/1/0,g0=1/1/2,g1=1/2/0,g2=1/0/3"}) {
            const Code code = make_code(name);
            const size_t k = nbt_code_k(code.get());
            unsigned lightest = NBT_MAX_WEIGHT;
            for (size_t a = 0; a < k; a++)
                for (size_t b = a; b < k; b++)
                    for (size_t c = b; c < k; c++) {
                        Bytes bits(k);
                        bits[a] = bits[b] = bits[c] = 1;
                        lightest = std::min(lightest, weight_of(code, bits));
                    }
            const nbt_pattern_limits limits{30, 3, 3};
            nbt_pattern pattern;
            ASSERT_OK(nbt_lightest_pattern(code.get(), &limits, &pattern, &TEAM, &error));
            CPPUNIT_ASSERT_EQUAL_MESSAGE(name, lightest, pattern.weight);
        }
    }

    void interleaver_searches_ignore_the_thread_count()
    {
        const Code code = make_code("short-m3:words=24,interleaver=arp/1/0");
        const nbt_pattern_limits limits{12, 4, 3};
        for (unsigned kind = 0; nbt_interleaver_kind_name(kind); kind++)
            for (const unsigned distance : {0, 7, 12}) {
                const nbt_interleaver_goal goal{
                    {nbt_interleaver_kind(kind), 4, {3, 2}, 3},
                    30,
                    distance,
                    distance == 12 ? &limits : nullptr};
                std::vector<uint32_t> first(24), second(24);
                nbt_found_interleaver a, b;
                ASSERT_OK(nbt_search_interleaver(code.get(), &goal, first.data(), &a,
                                                 &ALONE, &error));
                ASSERT_OK(nbt_search_interleaver(code.get(), &goal, second.data(), &b,
                                                 &TEAM, &error));
                CPPUNIT_ASSERT(first == second && a.candidate == b.candidate);
                CPPUNIT_ASSERT(a.distance && a.distance == b.distance);
            }
    }

    void component_searches_ignore_the_thread_count()
    {
        const Code rsc = make_code("rsc-gf16-c1"), binary = make_code("short-m3");
        const Code mnb = make_code("mnb-gf4:words=16,interleaver=qpp/3/4");
        const Modem qam = make_modem(rsc), bpsk = make_modem(mnb);
        nbt_race race{};
        race.decoder.stop = NBT_STOP_GENIE;
        race.decoder.iterations = 3;
        race.candidates = 6, race.finalists = 2, race.frames = 4;
        race.screen = {6, 4, 3};
        std::vector<double> results[2];
        for (const nbt_search* search : {&ALONE, &TEAM}) {
            nbt_memory1_code best[3];
            nbt_ranked_component ranked[16];
            nbt_racer racers[2];
            nbt_exit_chart chart;
            size_t counts[] = {3, 0, 0};
            ASSERT_OK(nbt_search_memory1(rsc.get(), qam.get(), 3, best, counts, search,
                                         &error));
            ASSERT_OK(nbt_rank_components(binary.get(), 3, 12, 1e-8, ranked, counts + 1,
                                          search, &error));
            ASSERT_OK(nbt_search_convergence(mnb.get(), bpsk.get(), &race, racers,
                                             counts + 2, search, &error));
            ASSERT_OK(
                nbt_exit_measure(mnb.get(), bpsk.get(), 0, 1, &chart, search, &error));
            CPPUNIT_ASSERT(counts[0] == 3 && counts[1] && counts[2] == 2 &&
                           chart.opening > 0);
            results[search == &TEAM] = {
                double(best[2].a1),          double(best[2].a2),       ranked[1].ebn0_db,
                double(racers[1].candidate), double(racers[1].passes), chart.opening};
        }
        CPPUNIT_ASSERT(results[0] == results[1]);
    }

    void progress_can_interrupt()
    {
        const nbt_search impatient{0, 2, [](void*, size_t, size_t) { return false; },
                                   nullptr};
        uint64_t counts[41]; // it would take years to fill them
        CPPUNIT_ASSERT(nbt_weight_spectrum(make_code("short-m4").get(), 40, counts,
                                           &impatient, nullptr) == NBT_INTERRUPTED);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(DesignTest);
