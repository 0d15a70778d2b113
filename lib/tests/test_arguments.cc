// SPDX-License-Identifier: GPL-3.0-or-later
// The public functions, given sizes that cannot be, and values out of range.
#include "good_arguments.h"

#include <nbturbo/design/exit.h>
#include <nbturbo/design/interleavers.h>
#include <nbturbo/interleaver.h>
#include <nbturbo/receiver.h>
#include <nbturbo/transmitter.h>

#include <climits>
#include <cstring>

using namespace support;

namespace
{

// C lets an enum hold any number, and C++ does not.
template <typename Enum>
void force(Enum& place, int value)
{
    static_assert(sizeof place == sizeof value);
    std::memcpy(&place, &value, sizeof value);
}

} // namespace

class ArgumentTest : public CppUnit::TestFixture, GoodArguments
{
    CPPUNIT_TEST_SUITE(ArgumentTest);
    CPPUNIT_TEST(impossible_sizes_are_refused);
    CPPUNIT_TEST(unknown_enum_values_are_refused);
    CPPUNIT_TEST(values_that_are_no_numbers_are_refused);
    CPPUNIT_TEST(a_modem_of_another_field_is_refused);
    CPPUNIT_TEST_SUITE_END();

    void impossible_sizes_are_refused()
    {
        // The second wraps round to a small number when it is multiplied.
        for (const size_t huge : {SIZE_MAX, SIZE_MAX / 4 + 2}) {
            ASSERT_REFUSED(nbt_map(modem, symbols, huge, samples, &error), "count is");
            ASSERT_REFUSED(nbt_demap(modem, &received, huge, costs, &error), "count is");
            ASSERT_REFUSED(nbt_soft_bits_to_samples(costs, huge, 1, samples, &error),
                           "count is");
            ASSERT_REFUSED(nbt_decode(decoder, costs, huge, 128, &output, &error),
                           "frames is");
            ASSERT_REFUSED(
                nbt_decode_samples(decoder, modem, &received, huge, 128, &output, &error),
                "frames is");
            CPPUNIT_ASSERT(std::isnan(nbt_estimate_noise(modem, &received, huge)));
            CPPUNIT_ASSERT_EQUAL(
                SIZE_MAX,
                nbt_modem_samples(make_modem(make_code("rsc-gf16-c1")).get(), huge));
        }
        for (const size_t size : {size_t{0}, SIZE_MAX}) {
            const char* cause = size ? "too many" : "empty";
            ASSERT_REFUSED(nbt_interleaver_check(table, size, &error), cause);
            ASSERT_REFUSED(nbt_interleaver_arp(table, size, 1, table, 1, &error), cause);
            ASSERT_REFUSED(nbt_interleaver_qpp(table, size, 1, 0, &error), cause);
            ASSERT_REFUSED(
                nbt_interleaver_drp(table, size, 1, 0, table, 1, table, 1, &error),
                cause);
            ASSERT_REFUSED(
                nbt_interleaver_drp(table, 4, 1, 0, table, size, table, 1, &error),
                cause);
            ASSERT_REFUSED(nbt_decode(decoder, costs, 1, size, &output, &error),
                           "symbols");
            nbt_modem* made = nullptr;
            ASSERT_REFUSED(nbt_modem_from_points(&made, code, samples, size, &error),
                           "power of two");
        }
        const double counts[] = {0, 1};
        CPPUNIT_ASSERT(std::isnan(nbt_union_bound(counts, UINT_MAX, 0.5, 0)));
    }

    void unknown_enum_values_are_refused()
    {
        for (const int value : {-1, 4, INT_MAX}) {
            nbt_description description = *nbt_code_description(code);
            nbt_decoder_options options{};
            nbt_conditions conditions = awgn;
            nbt_interleaver_shape shape{};
            force(description.termination, value);
            force(options.stop, value);
            force(conditions.channel, value);
            force(shape.kind, value);

            nbt_code* new_code = nullptr;
            nbt_decoder* new_decoder = nullptr;
            nbt_found_interleaver found;
            ASSERT_REFUSED(nbt_code_from_description(&new_code, &description, &error),
                           "no termination");
            ASSERT_REFUSED(nbt_decoder_create(&new_decoder, code, &options, &error),
                           "no stop rule");
            ASSERT_REFUSED(nbt_make_trial(code, modem, &conditions, 0, &trial, &error),
                           "unknown channel");
            ASSERT_REFUSED(
                nbt_draw_interleaver(table, 64, &shape, &found, nullptr, &error),
                "no interleaver kind");
        }
        symbols[127] = 2;
        ASSERT_REFUSED(nbt_map(modem, symbols, 128, samples, &error), "symbol 127 is 2");
    }

    void values_that_are_no_numbers_are_refused()
    {
        for (const double bad : {NAN, INFINITY, -INFINITY}) {
            nbt_modem* new_modem = nullptr;
            samples[1].im = float(bad);
            ASSERT_REFUSED(nbt_modem_from_points(&new_modem, code, samples, 2, &error),
                           "point 1");

            nbt_exit_chart chart;
            ASSERT_REFUSED(nbt_exit_measure(code, modem, bad, 1, &chart, nullptr, &error),
                           "Es/N0");

            nbt_receiver* receiver = nullptr;
            nbt_transmitter* transmitter = nullptr;
            for (size_t i = 0; i < 3; i++) {
                double v[] = {2, 0.35, 0.25};
                v[i] = bad;
                const nbt_receiver_options receiving{v[0], v[1], v[2]};
                const nbt_transmitter_options sending{v[0], v[1], v[2]};
                const char* causes[] = {"sps", "rolloff", "max_offset"};
                ASSERT_REFUSED(
                    nbt_receiver_create(&receiver, ladder(), &receiving, &error),
                    causes[i]);
                causes[2] = "level";
                ASSERT_REFUSED(
                    nbt_transmitter_create(&transmitter, ladder(), &sending, &error),
                    causes[i]);
            }
        }

        nbt_race unlimited = race;
        unlimited.limit = NAN;
        nbt_racer racer;
        size_t count = 0;
        ASSERT_REFUSED(nbt_search_convergence(code, modem, &unlimited, &racer, &count,
                                              nullptr, &error),
                       "must be numbers");

        const double counts[] = {0, 1};
        CPPUNIT_ASSERT(std::isnan(nbt_union_bound_ebn0(counts, 1, NAN, 0.1)) &&
                       std::isnan(nbt_union_bound_ebn0(counts, 1, -1, 0.1)) &&
                       std::isnan(nbt_union_bound_ebn0(counts, 1, 0.5, NAN)));
    }

    void a_modem_of_another_field_is_refused()
    {
        const Modem other = make_modem(make_code("rsc-gf16-c1"));
        const char* cause = "for GF(16), but the code is over GF(2)";
        nbt_simulation* simulation = nullptr;
        ASSERT_REFUSED(
            nbt_decode_samples(decoder, other.get(), &received, 1, 128, &output, &error),
            cause);
        ASSERT_REFUSED(nbt_make_trial(code, other.get(), &awgn, 0, &trial, &error),
                       cause);
        ASSERT_REFUSED(
            nbt_simulation_create(&simulation, code, other.get(), nullptr, 1, &error),
            cause);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(ArgumentTest);
