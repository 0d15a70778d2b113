// SPDX-License-Identifier: GPL-3.0-or-later
// The plain decoders against enumeration, and the behaviour that all paths share.
// kernels/ holds the fast paths against the plain ones.
#include "support.h"

#include <algorithm>

using namespace support;

namespace
{

struct Frames {
    Code code;
    Bytes bits;
    std::vector<float> costs;
    size_t count, symbols;
};

Frames send(const std::string& name, const char* modulation, float esn0, size_t count = 1,
            size_t extra = 0)
{
    std::mt19937 random(7);
    Frames f{make_code(name), {}, {}, count, 0};
    const Modem modem = make_modem(f.code, modulation);
    const size_t k = nbt_code_k(f.code.get()), q = nbt_code_q(f.code.get());
    f.symbols = nbt_code_n(f.code.get()) + extra;
    f.bits = random_bytes(random, count * k);
    f.costs.resize(count * f.symbols * q);
    const float n0 = std::pow(10.0f, -esn0 / 10);
    for (size_t i = 0; i < count; i++) {
        Bytes symbols(f.symbols);
        ASSERT_OK(nbt_encode_range(f.code.get(), &f.bits[i * k], 0, f.symbols,
                                   symbols.data(), &error));
        const auto samples = transmit(modem, symbols, n0, random);
        const nbt_reception r{samples.data(), nullptr, nullptr, n0};
        ASSERT_OK(
            nbt_demap(modem.get(), &r, f.symbols, &f.costs[i * f.symbols * q], &error));
    }
    return f;
}

struct Result {
    Bytes bits;
    std::vector<nbt_frame_report> reports;
    std::vector<float> soft;
    size_t wrong = 0, converged = 0, passes = 0;
};

nbt_decoder_options options(const char* algorithm, const char* path = nullptr)
{
    nbt_decoder_options o{};
    o.algorithm = algorithm;
    o.path = path;
    return o;
}

Result decode(const Frames& f, const nbt_decoder_options& o, bool soft = false)
{
    const Decoder decoder = make_decoder(f.code, o);
    Result r{Bytes(f.bits.size()), std::vector<nbt_frame_report>(f.count),
             std::vector<float>(soft ? f.costs.size() : 0)};
    const nbt_decoded out{r.bits.data(), r.reports.data(), soft ? r.soft.data() : nullptr,
                          o.stop == NBT_STOP_GENIE ? f.bits.data() : nullptr};
    ASSERT_OK(
        nbt_decode(decoder.get(), f.costs.data(), f.count, f.symbols, &out, &error));
    const size_t k = nbt_code_k(f.code.get());
    for (size_t i = 0; i < f.count; i++) {
        r.wrong += !std::equal(&r.bits[i * k], &r.bits[i * k] + k, &f.bits[i * k]);
        r.converged += r.reports[i].converged;
        r.passes += r.reports[i].passes;
    }
    return r;
}

// The a-posteriori costs of every symbol, from every codeword.
std::vector<double> enumerate(const Frames& f, bool exact)
{
    const size_t k = nbt_code_k(f.code.get()), q = nbt_code_q(f.code.get());
    std::vector<double> weight(f.costs.size()), costs;
    for (unsigned message = 0; message < 1u << k; message++) {
        Bytes bits;
        for (size_t i = 0; i < k; i++)
            bits.push_back(message >> i & 1);
        const Bytes symbols = encode(f.code, bits.data());
        double cost = 0;
        for (size_t j = 0; j < f.symbols; j++)
            cost += f.costs[j * q + symbols[j]];
        for (size_t j = 0; j < f.symbols; j++) {
            double& sum = weight[j * q + symbols[j]];
            sum = exact ? sum + std::exp(-cost) : std::max(sum, std::exp(-cost));
        }
    }
    for (size_t i = 0; i < weight.size(); i++) {
        const double* row = &weight[i - i % q];
        costs.push_back(std::log(*std::max_element(row, row + q) / weight[i]));
    }
    return costs;
}

template <typename A, typename B>
void assert_close(const A& expected, const B& costs, double tolerance)
{
    for (size_t i = 0; i < costs.size(); i++)
        CPPUNIT_ASSERT_DOUBLES_EQUAL(std::min<double>(expected[i], 20),
                                     std::min<double>(costs[i], 20), tolerance);
}

} // namespace

class DecoderTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(DecoderTest);
    CPPUNIT_TEST(plain_passes_equal_enumeration);
    CPPUNIT_TEST(dummy_bubbles_prune_nothing_that_counts);
    CPPUNIT_TEST(truncation_and_radius_save_operations);
    CPPUNIT_TEST(fixed_point_stays_on_its_grid);
    CPPUNIT_TEST(every_termination_and_exchange_decodes);
    CPPUNIT_TEST(stop_rules_come_in_order);
    CPPUNIT_TEST(a_crc_decides_convergence);
    CPPUNIT_TEST(redundancy_rescues_frames);
    CPPUNIT_TEST(right_frames_converge_in_very_heavy_noise);
    CPPUNIT_TEST(results_do_not_depend_on_other_frames);
    CPPUNIT_TEST(unusable_rows_are_erasures);
    CPPUNIT_TEST(a_cost_of_minus_infinity_is_certain);
    CPPUNIT_TEST(known_samples_are_certain);
    CPPUNIT_TEST(a_call_may_limit_the_iterations);
    CPPUNIT_TEST(bad_options_are_refused);
    CPPUNIT_TEST_SUITE_END();

    void plain_passes_equal_enumeration()
    {
        for (const std::string name :
             {"rsc-gf16-c3:words=2", "rsc-gf16-c1:q=8,a1=3,words=3",
              "rsc-binary64:octal=13/15,words=9",
              "mnb-gf4:interleaver=none,words=2,g0=1/2,g1=1/1,g2=3/1"}) {
            const Frames f = send(name + ",termination=zero", "bpsk", -3);
            for (const bool exact : {true, false}) {
                auto o = options(exact ? "map" : "min-log", "plain");
                o.cap = INFINITY;
                assert_close(enumerate(f, exact), decode(f, o, true).soft, 1e-3);
            }
        }
    }

    void dummy_bubbles_prune_nothing_that_counts()
    {
        for (const char* name : {"rsc-gf16-c1:words=22", "rsc-gf16-c3:words=22"}) {
            const Frames f = send(name, "16qam", 6);
            auto untruncated = options("bubble", "plain");
            untruncated.nm = 16;
            const Result full = decode(f, options("min-log", "plain"), true),
                         bubble = decode(f, untruncated, true);
            assert_close(full.soft, bubble.soft, 1e-4);
            CPPUNIT_ASSERT(bubble.reports[0].operations < full.reports[0].operations);
        }
    }

    void truncation_and_radius_save_operations()
    {
        const Frames f = send("klaimi-gf64:words=40,interleaver=arp/7/0", "64qam", 9);
        auto per_pass = [&](const char* algorithm, unsigned radius) {
            auto o = options(algorithm, "plain");
            o.radius = radius;
            const Result r = decode(f, o);
            CPPUNIT_ASSERT_EQUAL(size_t{0}, r.wrong);
            return r.reports[0].operations / r.passes;
        };
        // Equations 5 and 6 of the paper.
        CPPUNIT_ASSERT_EQUAL(uint64_t{3} * 40 * 64 * 64, per_pass("min-log", 0));
        CPPUNIT_ASSERT(per_pass("bubble-c3", 0) <= uint64_t{3} * 40 * 2 * 4 * 64);
        CPPUNIT_ASSERT(per_pass("bubble-c1", 10) < per_pass("bubble-c1", 0));
    }

    void fixed_point_stays_on_its_grid()
    {
        const Frames f = send("klaimi-gf64:words=40,interleaver=arp/7/0", "64qam", 9);
        auto o = options("bubble-c2");
        o.fixed_point = true;
        const Result r = decode(f, o, true);
        CPPUNIT_ASSERT_EQUAL(size_t{0}, r.wrong);
        for (const float cost : r.soft)
            CPPUNIT_ASSERT_EQUAL(std::round(cost * 8), cost * 8);
    }

    void every_termination_and_exchange_decodes()
    {
        for (const std::string termination :
             {"tail-biting", "zero", "semi", "interleaved"}) {
            const Frames f =
                send("mnb-gf4:words=40,interleaver=qpp/3/10,termination=" + termination,
                     "bpsk", 2, 4);
            for (const unsigned bits : {4, 2, 1}) {
                auto o = options(bits == 2 ? "map" : "min-log");
                o.exchange_bits = bits;
                const Result r = decode(f, o);
                CPPUNIT_ASSERT_EQUAL_MESSAGE(termination, size_t{0}, r.wrong);
                CPPUNIT_ASSERT_EQUAL_MESSAGE(termination, f.count, r.converged);
            }
        }
    }

    void stop_rules_come_in_order()
    {
        const Frames f = send("dvb-rcs2:k=112", "qpsk", 4, 32);
        size_t passes = 0;
        for (const nbt_stop stop :
             {NBT_STOP_GENIE, NBT_STOP_SETTLED, NBT_STOP_MIN_APP, NBT_STOP_NEVER}) {
            auto o = options("min-log");
            o.stop = stop;
            const Result r = decode(f, o);
            CPPUNIT_ASSERT_EQUAL(size_t{0}, r.wrong);
            CPPUNIT_ASSERT(r.passes > passes);
            passes = r.passes;
        }
        CPPUNIT_ASSERT_EQUAL(16 * f.count, passes);
    }

    void a_crc_decides_convergence()
    {
        const Result good =
            decode(send("short-m4:crc=16", "bpsk", -1.5f, 200), options("min-log"));
        CPPUNIT_ASSERT(good.wrong > 10 && good.wrong < 100);
        CPPUNIT_ASSERT_EQUAL(200 - good.wrong, good.converged);

        // Clean codewords whose last bits are not their CRC.
        Frames f = send("short-m4", "bpsk", 10, 8);
        f.code = make_code("short-m4:crc=16");
        CPPUNIT_ASSERT_EQUAL(size_t{0}, decode(f, options("min-log")).converged);
    }

    void redundancy_rescues_frames()
    {
        for (const char* name : {"gf64:k=192,rate=2/3", "dvb-rcs2:k=112"}) {
            const size_t n = nbt_code_n(make_code(name).get());
            CPPUNIT_ASSERT_EQUAL(size_t{4},
                                 decode(send(name, "qpsk", -2, 4), options("map")).wrong);
            CPPUNIT_ASSERT_EQUAL(
                size_t{0},
                decode(send(name, "qpsk", -2, 4, 4 * n), options("map")).wrong);
        }
    }

    void right_frames_converge_in_very_heavy_noise()
    {
        for (const char* name :
             {"gf64:k=1200,rate=1/12", "gf64:k=1200,rate=1/12,crc=16"}) {
            const Result r = decode(send(name, "qpsk", -7.5f, 6), options("map"));
            CPPUNIT_ASSERT_EQUAL(size_t{0}, r.wrong);
            CPPUNIT_ASSERT_EQUAL(size_t{6}, r.converged);
        }
    }

    void results_do_not_depend_on_other_frames()
    {
        for (const char* name : {"short-m3:termination=zero", "gf64:k=780,rate=1/2"}) {
            const Frames all = send(name, "bpsk", -2.5f, name[0] == 's' ? 70 : 3);
            Frames last = all;
            last.count = 1;
            last.bits.erase(last.bits.begin(),
                            last.bits.end() - all.bits.size() / all.count);
            last.costs.erase(last.costs.begin(),
                             last.costs.end() - all.costs.size() / all.count);
            auto o = options("map");
            o.iterations = 4;
            const auto alone = decode(last, o, true).soft,
                       among = decode(all, o, true).soft;
            CPPUNIT_ASSERT(std::equal(alone.rbegin(), alone.rend(), among.rbegin()));
        }
    }

    void unusable_rows_are_erasures()
    {
        for (const char* name : {"short-m3", "gf64:k=60"}) {
            Frames spoiled = send(name, "bpsk", -2), erased = spoiled;
            const size_t q = nbt_code_q(erased.code.get());
            spoiled.costs[1] = NAN;
            std::fill_n(&spoiled.costs[q], q, INFINITY);
            std::fill_n(&spoiled.costs[2 * q], q, -INFINITY);
            std::fill_n(&erased.costs[0], 3 * q, 0);
            for (size_t path = 0; nbt_path_name(path); path++) {
                auto o = options(nullptr, nbt_path_name(path));
                o.osd = 1;
                const Result a = decode(spoiled, o, true), b = decode(erased, o, true);
                CPPUNIT_ASSERT_MESSAGE(name, a.bits == b.bits && a.soft == b.soft);
            }
        }
    }

    // The other symbols speak for another codeword, which the certain ones rule out.
    void a_cost_of_minus_infinity_is_certain()
    {
        Frames f = send("short-m3", "bpsk", 3);
        f.bits[0] ^= 1;
        for (size_t i = 0; i < f.bits.size(); i++)
            f.costs[2 * i + f.bits[i]] = -INFINITY;
        auto o = options("min-log", "plain");
        for (o.osd = 0; o.osd < 3; o.osd++)
            CPPUNIT_ASSERT_EQUAL(size_t{0}, decode(f, o).wrong);
    }

    void known_samples_are_certain()
    {
        for (const auto& [name, modulation] : {std::pair{"gf64:k=780", "64qam"},
                                               {"gf64:k=780", "qpsk"},
                                               {"gf64:k=60", "64qam"},
                                               {"short-m3", "bpsk"}}) {
            const Code code = make_code(name);
            const Modem modem = make_modem(code, modulation);
            const size_t n = nbt_code_n(code.get()), q = nbt_code_q(code.get());
            std::mt19937 random(1);
            const auto samples = transmit(modem, Bytes(n), 0, random);
            const auto lead = [&](float power, const char* path) {
                std::vector<float> noise(samples.size(), INFINITY), soft(n * q);
                std::fill_n(noise.begin(), nbt_modem_samples(modem.get(), 1), power);
                const nbt_reception received{samples.data(), nullptr, noise.data()};
                Bytes bits(nbt_code_k(code.get()));
                const nbt_decoded out{bits.data(), nullptr, soft.data()};
                auto o = options("map", path);
                o.iterations = 1;
                o.cap = 10;
                ASSERT_OK(nbt_decode_samples(make_decoder(code, o).get(), modem.get(),
                                             &received, 1, n, &out, &error));
                return *std::min_element(&soft[1], &soft[q]);
            };
            for (size_t p = 0; nbt_path_name(p); p++) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(10, lead(1e-6f, nbt_path_name(p)), 0.3);
                CPPUNIT_ASSERT(lead(NBT_KNOWN_NOISE, nbt_path_name(p)) > 21);
            }
        }
    }

    void a_call_may_limit_the_iterations()
    {
        Frames f = send("gf64:k=780", "64qam", 0);
        const Decoder decoder = make_decoder(f.code);
        for (const auto& [limit, taken] : {std::pair{3u, 3u}, {0u, 30u}, {50u, 30u}}) {
            nbt_frame_report report{};
            nbt_decoded out{f.bits.data(), &report};
            out.iterations = limit;
            ASSERT_OK(
                nbt_decode(decoder.get(), f.costs.data(), 1, f.symbols, &out, &error));
            CPPUNIT_ASSERT_EQUAL(2 * taken, report.passes);
        }
    }

    void bad_options_are_refused()
    {
        const Code code = make_code("short-m4");
        auto refused = [&](nbt_decoder_options o, const char* cause) {
            nbt_decoder* decoder = nullptr;
            ASSERT_REFUSED(nbt_decoder_create(&decoder, code.get(), &o, &error), cause);
        };
        refused(options("viterbi"), "unknown algorithm 'viterbi'");
        refused(options("map", "mmx"), "choose plain");
        refused(options("bubble"), "needs memory 1");
        auto o = options("map");
        o.nm = 4;
        refused(o, "are for bubble");
        o.exchange_bits = 2;
        refused(o, "does not divide");
        o.scale = NAN;
        refused(o, "scale");
        o.iterations = NBT_MAX_ITERATIONS + 1;
        refused(o, "limit");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(DecoderTest);
