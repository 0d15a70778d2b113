// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <algorithm>
#include <complex>

using namespace support;

namespace
{

std::complex<double> widen(nbt_complex z)
{
    return {z.re, z.im};
}

Code code_over(unsigned q)
{
    return make_code("rsc-gf16-c1:a1=1,a2=1,termination=zero,q=" + std::to_string(q));
}

// -ln p(samples | symbol), by mapping every frame that there is.
std::vector<double> enumerate_costs(const Modem& modem, const nbt_reception& r,
                                    size_t count, unsigned q)
{
    std::vector<double> likelihood(count * q);
    std::vector<nbt_complex> sent(nbt_modem_samples(modem.get(), count));
    Bytes symbols(count);
    for (size_t carry = 0; carry < count;) {
        nbt_map(modem.get(), symbols.data(), count, sent.data(), nullptr);
        double cost = 0;
        for (size_t i = 0; i < sent.size(); i++)
            cost += std::norm(widen(r.samples[i]) - widen(r.gains[i]) * widen(sent[i])) /
                    r.noise[i];
        for (size_t i = 0; i < count; i++)
            likelihood[i * q + symbols[i]] += std::exp(-cost);
        for (carry = 0; carry < count && (symbols[carry] = static_cast<uint8_t>(
                                              (symbols[carry] + 1) % q)) == 0;)
            carry++;
    }
    std::vector<double> costs;
    for (size_t i = 0; i < likelihood.size(); i++) {
        const double* row = &likelihood[i - i % q];
        costs.push_back(std::log(*std::max_element(row, row + q) / likelihood[i]));
    }
    return costs;
}

} // namespace

class ModemTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(ModemTest);
    CPPUNIT_TEST(labels_follow_the_convention);
    CPPUNIT_TEST(costs_are_exact);
    CPPUNIT_TEST(noise_is_estimated);
    CPPUNIT_TEST(unusable_samples_are_erasures);
    CPPUNIT_TEST(soft_bits_keep_their_ratios);
    CPPUNIT_TEST(the_scale_of_soft_bits_is_estimated);
    CPPUNIT_TEST_SUITE_END();

    void labels_follow_the_convention()
    {
        const Code code = code_over(64);
        const Modem qam = make_modem(code, "64qam");
        // Q = b5 b3 b1 = 011 is +3, and I = b4 b2 b0 = 101 is -5.
        const nbt_complex point = nbt_modem_points(qam.get())[0b011011];
        CPPUNIT_ASSERT_DOUBLES_EQUAL(-5 / std::sqrt(42), point.re, 1e-6);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(3 / std::sqrt(42), point.im, 1e-6);
        CPPUNIT_ASSERT_EQUAL(1.0f,
                             nbt_modem_points(make_modem(code, "bpsk").get())[0].re);
    }

    void costs_are_exact()
    {
        const struct {
            unsigned q;
            const char* modulation;
            size_t count;
        } cases[] = {{64, "64qam", 2}, {64, "qpsk", 2},          {64, "16qam", 2},
                     {64, "bpsk", 1},  {16, "8psk", 3},          {4, "256qam", 4},
                     {2, "64qam", 12}, {2, "8psk", 9},           {2, "qpsk", 4},
                     {2, "bpsk", 3},   {256, "256qam-shaped", 1}};
        std::mt19937 random(2);
        for (const auto& c : cases) {
            const Modem modem = make_modem(code_over(c.q), c.modulation);
            const auto samples =
                transmit(modem, random_bytes(random, c.count, c.q), 0.3f, random);
            const auto gains =
                transmit(modem, random_bytes(random, c.count, c.q), 0.3f, random);
            std::vector<float> noise, costs(c.count * c.q);
            for (size_t i = 0; i < samples.size(); i++)
                noise.push_back(0.2f + 0.1f * static_cast<float>(i));
            const nbt_reception r{samples.data(), gains.data(), noise.data(), 0};
            ASSERT_OK(nbt_demap(modem.get(), &r, c.count, costs.data(), &error));
            const auto expected = enumerate_costs(modem, r, c.count, c.q);
            for (size_t i = 0; i < costs.size(); i++)
                CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(c.modulation, expected[i], costs[i],
                                                     1e-3);
        }
    }

    void noise_is_estimated()
    {
        std::mt19937 random(3);
        for (size_t i = 0; nbt_modulation_name(i); i++) {
            const Modem modem = make_modem(code_over(256), nbt_modulation_name(i));
            for (const float n0 : {2.0f, 0.25f, 0.02f, 1e-6f}) {
                auto samples =
                    transmit(modem, random_bytes(random, 6000, 256), n0, random);
                nbt_reception r{samples.data(), nullptr, nullptr, 0};
                CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(
                    nbt_modulation_name(i), 1,
                    nbt_estimate_noise(modem.get(), &r, samples.size()) / n0, 0.15);
                for (auto& y : samples)
                    y = {-3 * y.im, 3 * y.re};
                const std::vector<nbt_complex> gains(samples.size(), {0, 3});
                r.gains = gains.data();
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    1, nbt_estimate_noise(modem.get(), &r, samples.size()) / (9 * n0),
                    0.15);
            }
        }
    }

    void unusable_samples_are_erasures()
    {
        const Modem modem = make_modem(code_over(16));
        const nbt_complex samples[] = {
            {NAN, 0}, {0, -INFINITY}, {3e38f, 1}, {1, 1}, {1, 1}};
        const nbt_complex gains[] = {{1, 0}, {1, 0}, {1, 0}, {0, 0}, {NAN, 0}};
        std::vector<float> costs(80, 1);
        nbt_reception r{samples, gains, nullptr, 0};
        ASSERT_OK(nbt_demap(modem.get(), &r, 5, costs.data(), &error));
        CPPUNIT_ASSERT(costs == std::vector<float>(80, 0));
        r.n0 = -1;
        ASSERT_REFUSED(nbt_demap(modem.get(), &r, 5, costs.data(), &error), "negative");
    }

    // ln p(1) / p(0) of each value, as the demapper finds it.
    static std::vector<float> ratios_of(const std::vector<float>& values, float scale)
    {
        std::vector<nbt_complex> samples(values.size());
        std::vector<float> costs(2 * values.size()), ratios;
        ASSERT_OK(nbt_soft_bits_to_samples(values.data(), values.size(), scale,
                                           samples.data(), &error));
        const nbt_reception r{samples.data(), nullptr, nullptr, NBT_SOFT_BIT_N0};
        ASSERT_OK(nbt_demap(make_modem(code_over(2)).get(), &r, values.size(),
                            costs.data(), &error));
        for (size_t i = 0; i < costs.size(); i += 2)
            ratios.push_back(costs[i] - costs[i + 1]);
        return ratios;
    }

    void soft_bits_keep_their_ratios()
    {
        CPPUNIT_ASSERT(ratios_of({1.5f, -4, 0, NAN, 1e7f, -3e38f, INFINITY}, 2) ==
                       std::vector<float>({3, -8, 0, 0, 1e5f, -1e5f, 1e5f}));
        CPPUNIT_ASSERT(ratios_of({INFINITY, NAN, 0}, 0) == std::vector<float>(3, 0));
        for (const float scale : {-1.0f, NAN, INFINITY})
            ASSERT_REFUSED(nbt_soft_bits_to_samples(nullptr, 0, scale, nullptr, &error),
                           "scale");
    }

    void the_scale_of_soft_bits_is_estimated()
    {
        std::mt19937 random(4);
        std::normal_distribution<float> noise(0, 0.8f);
        for (const float amplitude : {1e-40f, 1.0f, 1e30f}) {
            std::vector<float> values(30000); // a third stay 0, as if punctured
            for (size_t i = 0; i < 20000; i++)
                values[i] = amplitude * (i ? (i % 2 ? -1.0f : 1.0f) + noise(random) : 1);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(2 / (0.8 * 0.8), ratios_of(values, 0)[0], 0.25);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(ModemTest);
