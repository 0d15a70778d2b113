// SPDX-License-Identifier: GPL-3.0-or-later
// The noise, the Monte Carlo loop and ordered-statistics reprocessing.
#include "support.h"

#include <nbturbo/simulation.h>

extern "C" {
#include "decode/reprocess.h"
#include "study/random.h"
}

#include <cstring>

using namespace support;

namespace
{

double cost_of(const Code& code, const Bytes& bits, const std::vector<float>& costs)
{
    const size_t q = nbt_code_q(code.get());
    Bytes symbols(costs.size() / q);
    ASSERT_OK(nbt_encode_range(code.get(), bits.data(), 0, symbols.size(), symbols.data(),
                               &error));
    double sum = 0;
    for (size_t i = 0; i < symbols.size(); i++)
        sum += costs[i * q + symbols[i]];
    return sum;
}

double least_cost(const Code& code, const std::vector<float>& costs)
{
    Bytes bits(nbt_code_k(code.get()));
    double least = INFINITY;
    for (unsigned message = 0; message >> bits.size() == 0; message++) {
        for (size_t i = 0; i < bits.size(); i++)
            bits[i] = message >> i & 1;
        least = std::min(least, cost_of(code, bits, costs));
    }
    return least;
}

} // namespace

class SimulationTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(SimulationTest);
    CPPUNIT_TEST(noise_is_box_and_mullers_to_float_precision);
    CPPUNIT_TEST(counts_depend_on_neither_threads_nor_calls);
    CPPUNIT_TEST(bad_conditions_are_refused);
    CPPUNIT_TEST(reprocessing_of_full_order_finds_the_likeliest_codeword);
    CPPUNIT_TEST_SUITE_END();

    Code code;
    Modem modem;

    std::shared_ptr<nbt_simulation> make_simulation(unsigned threads)
    {
        nbt_simulation* made = nullptr;
        ASSERT_OK(nbt_simulation_create(&made, code.get(), modem.get(), nullptr, threads,
                                        &error));
        return {made, nbt_simulation_destroy};
    }

public:
    void setUp() override
    {
        code = make_code("short-m3");
        modem = make_modem(code);
    }

    void noise_is_box_and_mullers_to_float_precision()
    {
        std::vector<nbt_complex> noise(100003);
        uint64_t state = 5, same = state;
        nbt_add_noise(&state, 3, noise.data(), noise.size());
        for (const nbt_complex& z : noise) {
            const uint64_t draw = nbt_splitmix(&same);
            const double power = -3 * std::log((double(draw >> 24) + 0.5) * 0x1p-40);
            const double angle = (double(draw >> 2 & 0x3FFFFF) + 0.5) * 0x1p-23 * M_PI;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(power, z.re * z.re + z.im * z.im,
                                         1e-6 * (1 + power));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                angle, std::atan2(draw & 2 ? -z.im : z.im, draw & 1 ? -z.re : z.re),
                1e-6);
        }
    }

    void counts_depend_on_neither_threads_nor_calls()
    {
        const nbt_conditions conditions{NBT_RAYLEIGH, 1.5, 9};
        nbt_tally whole{}, pieces{};
        ASSERT_OK(nbt_simulate(make_simulation(1).get(), &conditions, 0, UINT64_MAX, 25,
                               &whole, &error));
        const auto threaded = make_simulation(3);
        while (pieces.frame_errors < 25)
            ASSERT_OK(nbt_simulate(threaded.get(), &conditions, pieces.frames, 37, 25,
                                   &pieces, &error));
        CPPUNIT_ASSERT(whole.frames > 74 && whole.frames == whole.failures[24] + 1);
        // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): whole numbers, no
        // padding
        CPPUNIT_ASSERT(
            !std::memcmp(&whole, &pieces, offsetof(nbt_tally, decoder_seconds)));
    }

    void bad_conditions_are_refused()
    {
        const auto simulation = make_simulation(2);
        const nbt_conditions bad{NBT_AWGN, NAN, 1}, good{NBT_AWGN, 0, 1};
        nbt_tally tally{};
        ASSERT_REFUSED(nbt_simulate(simulation.get(), &bad, 0, 10, 0, &tally, &error),
                       "Es/N0");
        ASSERT_REFUSED(
            nbt_simulate(simulation.get(), &good, UINT64_MAX, 10, 0, &tally, &error),
            "2^64");
        ASSERT_OK(nbt_simulate(simulation.get(), &good, 0, 1, 0, &tally, &error));
        CPPUNIT_ASSERT_EQUAL(uint64_t{1}, tally.frames);
    }

    // Costs that follow no channel, and beliefs that contradict them, try the pruning.
    void reprocessing_of_full_order_finds_the_likeliest_codeword()
    {
        std::mt19937 random(1);
        std::uniform_real_distribution<float> draw(-3, 5);
        for (const char* name :
             {"rsc-binary64:words=8,termination=zero", "rsc-binary64:words=15,crc=8",
              "rsc-gf16-c1:q=8,a1=2,words=3", "rsc-gf16-c1:q=32,words=3,crc=6",
              "rsc-gf64-c3:k=7,termination=zero",
              "rsc-gf64-c3:q=256,k=8,crc=16,termination=zero"}) {
            const Code tiny = make_code(name);
            const size_t k = nbt_code_k(tiny.get()), q = nbt_code_q(tiny.get());
            const size_t most = NBT_REPROCESS_MAX_BITS / size_t(std::log2(q));
            nbt_arena arena{};
            const std::shared_ptr<nbt_arena> owner(&arena, nbt_arena_free);
            nbt_reprocessor* reprocessor = nbt_reprocessor_create(tiny.get(), k, &arena);
            for (unsigned trial = 0; trial < 12; trial++) {
                const size_t symbols = trial % 3 ? nbt_code_n(tiny.get()) : most;
                std::vector<float> costs(symbols * q), beliefs(symbols * q);
                for (size_t i = 0; i < costs.size(); i++) {
                    costs[i] = draw(random);
                    beliefs[i] = draw(random);
                }
                Bytes bits = random_bytes(random, k);
                nbt_reprocess(reprocessor, costs.data(),
                              trial % 2 ? beliefs.data() : nullptr, symbols, false,
                              bits.data());
                CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(name, least_cost(tiny, costs),
                                                     cost_of(tiny, bits, costs), 1e-3);
            }
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(SimulationTest);
