// SPDX-License-Identifier: GPL-3.0-or-later
// The public functions, given NULL.
#include "good_arguments.h"

#include <nbturbo/design/euclidean.h>
#include <nbturbo/design/exit.h>
#include <nbturbo/design/interleavers.h>
#include <nbturbo/field.h>
#include <nbturbo/interleaver.h>
#include <nbturbo/receiver.h>
#include <nbturbo/station.h>
#include <nbturbo/transmitter.h>

#include <sstream>
#include <tuple>
#include <utility>

using namespace support;

namespace
{

// Calls the function once for each pointer among good arguments, with that one NULL.
// `names` has a word for each: its name in the message, or "-" if NULL is allowed.
template <typename... Parameters, typename... Arguments>
void each_null(const char* names, nbt_status (*function)(Parameters...),
               Arguments... good)
{
    std::istringstream words(names);
    std::tuple<Parameters...> arguments{good..., nullptr};
    const auto try_null = [&](auto& argument) {
        using Type = std::decay_t<decltype(argument)>;
        if constexpr (std::is_pointer_v<Type> && !std::is_same_v<Type, nbt_error*>) {
            std::string name;
            CPPUNIT_ASSERT_MESSAGE(names, words >> name);
            const Type kept = std::exchange(argument, nullptr);
            nbt_error error{};
            std::get<nbt_error*>(arguments) = &error;
            if (name != "-") {
                CPPUNIT_ASSERT_EQUAL_MESSAGE(names, NBT_INVALID,
                                             std::apply(function, arguments));
                const std::string message = error.message;
                CPPUNIT_ASSERT_MESSAGE(message,
                                       message.find(name) != std::string::npos &&
                                           message.find(" is NULL") != std::string::npos);
            }
            std::get<nbt_error*>(arguments) = nullptr;
            argument = kept;
        }
    };
    std::apply([&](auto&... each) { (try_null(each), ...); }, arguments);
}

const nbt_search* const NO_SEARCH = nullptr;

} // namespace

class NullArgumentTest : public CppUnit::TestFixture, GoodArguments
{
    CPPUNIT_TEST_SUITE(NullArgumentTest);
    CPPUNIT_TEST(the_codec_names_null_arguments);
    CPPUNIT_TEST(the_link_names_null_arguments);
    CPPUNIT_TEST(the_station_names_null_arguments);
    CPPUNIT_TEST(the_simulation_names_null_arguments);
    CPPUNIT_TEST(the_design_tools_name_null_arguments);
    CPPUNIT_TEST(null_searches_and_limits_are_the_defaults);
    CPPUNIT_TEST(null_objects_have_nothing);
    CPPUNIT_TEST(empty_arrays_may_be_null);
    CPPUNIT_TEST_SUITE_END();

    void the_codec_names_null_arguments()
    {
        nbt_field field;
        nbt_trellis trellis;
        nbt_component component;
        const nbt_description* description = nbt_code_description(code);
        each_null("field", nbt_field_init, &field, 4u, 0u);
        each_null("component", nbt_component_memory1, &component, 4u, 0u, 2u, 1u, 0u);
        each_null("component coefficients", nbt_component_polynomials, &component, 1u, 0u,
                  1u, 1u, table);
        each_null("trellis component", nbt_trellis_init, &trellis,
                  &description->component);
        each_null("table", nbt_interleaver_check, table, 4u);
        each_null("table shifts", nbt_interleaver_arp, table, 4u, 1u, table, 1u);
        each_null("table", nbt_interleaver_qpp, table, 4u, 1u, 0u);
        each_null("table read write", nbt_interleaver_drp, table, 4u, 1u, 0u, table, 2u,
                  table, 2u);

        nbt_code* new_code = nullptr;
        each_null("code name", nbt_code_create, &new_code, "short-m3");
        each_null("code description", nbt_code_from_description, &new_code, description);
        each_null("code bits symbols", nbt_encode, code, bits, symbols);
        each_null("code bits symbols", nbt_encode_range, code, bits, 0u, 1u, symbols);

        nbt_modem* new_modem = nullptr;
        each_null("modem code -", nbt_modem_create, &new_modem, code, "bpsk");
        each_null("modem code points", nbt_modem_from_points, &new_modem, code, samples,
                  2u);
        each_null("modem symbols samples", nbt_map, modem, symbols, 128u, samples);
        each_null("modem received costs", nbt_demap, modem, &received, 128u, costs);
        each_null("values samples", nbt_soft_bits_to_samples, costs, 1u, 0.0f, samples);

        nbt_decoder* new_decoder = decoder;
        each_null("decoder code -", nbt_decoder_create, &new_decoder, code, nullptr);
        CPPUNIT_ASSERT(!new_decoder);
        each_null("decoder costs output", nbt_decode, decoder, costs, 1u, 128u, &output);
        each_null("decoder modem received output", nbt_decode_samples, decoder, modem,
                  &received, 1u, 128u, &output);

        const nbt_reception no_samples{};
        const nbt_decoded no_bits{};
        ASSERT_REFUSED(nbt_demap(modem, &no_samples, 1, costs, &error),
                       "received->samples is NULL");
        ASSERT_REFUSED(
            nbt_decode_samples(decoder, modem, &no_samples, 1, 128, &output, &error),
            "received->samples is NULL");
        ASSERT_REFUSED(nbt_decode(decoder, costs, 1, 128, &no_bits, &error),
                       "output->bits is NULL");
        CPPUNIT_ASSERT(std::isnan(nbt_estimate_noise(modem, &no_samples, 1)));
    }

    void the_link_names_null_arguments()
    {
        unsigned mode = 0;
        nbt_ladder* new_ladder = nullptr;
        nbt_receiver* receiver = nullptr;
        nbt_transmitter* transmitter = nullptr;
        const nbt_receiver_options receiving{2, 0.35, 0.1};
        const nbt_transmitter_options sending{2, 0.35, 0.25};
        const nbt_header header{2, false, 1, 0};
        each_null("mode name", nbt_mode_find, &mode, "2");
        each_null("ladder", nbt_ladder_create, &new_ladder);
        each_null("receiver ladder options", nbt_receiver_create, &receiver, ladder(),
                  &receiving);
        each_null("transmitter ladder options", nbt_transmitter_create, &transmitter,
                  ladder(), &sending);

        ASSERT_OK(nbt_transmitter_create(&transmitter, ladder(), &sending, &error));
        each_null("transmitter header data", nbt_transmitter_write, transmitter, &header,
                  bits);
        ASSERT_OK(nbt_transmitter_write(transmitter, &header, bits, &error));
        const size_t whole = nbt_transmitter_remaining(transmitter);
        CPPUNIT_ASSERT_EQUAL(size_t{0}, nbt_transmitter_read(transmitter, nullptr, 9));
        CPPUNIT_ASSERT_EQUAL(whole, nbt_transmitter_remaining(transmitter));
        nbt_transmitter_destroy(transmitter);

        ASSERT_OK(nbt_receiver_create(&receiver, ladder(), &receiving, &error));
        CPPUNIT_ASSERT_EQUAL(size_t{900}, nbt_receiver_write(receiver, nullptr, 900));
        CPPUNIT_ASSERT(!nbt_receiver_read(receiver));
        nbt_receiver_destroy(receiver);
    }

    void the_station_names_null_arguments()
    {
        nbt_station* station = nullptr;
        const nbt_station_options options = nbt_station_defaults();
        each_null("station ladder options", nbt_station_create, &station, ladder(),
                  &options);
        ASSERT_OK(nbt_station_create(&station, ladder(), &options, &error));
        bool taken = false;
        nbt_complex sample{};
        each_null("station data taken", nbt_station_send, station, bits, 1u, false,
                  &taken);
        each_null("station received sent", nbt_station_exchange, station, &sample,
                  &sample, 1u);
        ASSERT_OK(nbt_station_exchange(station, nullptr, nullptr, 0, &error));
        nbt_station_destroy(station);

        nbt_station_identify(nullptr);
        CPPUNIT_ASSERT(!nbt_station_read(nullptr) && !nbt_station_failed(nullptr));
        CPPUNIT_ASSERT(!nbt_station_transmitting(nullptr) && !nbt_station_idle(nullptr));
        CPPUNIT_ASSERT(!nbt_station_report(nullptr).accepted);
    }

    void the_simulation_names_null_arguments()
    {
        nbt_simulation* simulation = nullptr;
        nbt_tally tally{};
        each_null("simulation code modem -", nbt_simulation_create, &simulation, code,
                  modem, nullptr, 1u);
        ASSERT_OK(nbt_simulation_create(&simulation, code, modem, nullptr, 1, &error));
        each_null("simulation conditions tally", nbt_simulate, simulation, &awgn, 0u, 1u,
                  0u, &tally);
        nbt_simulation_destroy(simulation);

        each_null("code modem conditions trial", nbt_make_trial, code, modem, &awgn, 0u,
                  &trial);
        const nbt_conditions fading{NBT_RAYLEIGH, 0, 1};
        const nbt_trial empty{};
        ASSERT_REFUSED(nbt_make_trial(code, modem, &awgn, 0, &empty, &error),
                       "trial->bits is NULL");
        ASSERT_REFUSED(nbt_make_trial(code, modem, &fading, 0, &trial, &error),
                       "trial->gains is NULL");
    }

    void the_design_tools_name_null_arguments()
    {
        unsigned number = 0;
        size_t count = 1;
        uint64_t counts[9];
        double values[9];
        nbt_pattern pattern;
        nbt_ranked_component ranked[4];
        each_null("code distance codewords -", nbt_minimum_distance, code, &number,
                  counts, NO_SEARCH);
        each_null("code counts -", nbt_weight_spectrum, code, 8u, counts, NO_SEARCH);
        each_null("code - pattern -", nbt_lightest_pattern, code, nullptr, &pattern,
                  NO_SEARCH);
        each_null("code average -", nbt_ensemble_weights, code, 8u, values, NO_SEARCH);
        each_null("code ranked count -", nbt_rank_components, code, 2u, 8u, 0.1, ranked,
                  &count, NO_SEARCH);

        nbt_spectrum_term term;
        nbt_memory1_code best;
        nbt_exit_chart chart;
        nbt_racer racer;
        each_null("code modem terms -", nbt_distance_spectrum, code, modem, 2u, &term, 1u,
                  NO_SEARCH);
        each_null("code modem best count -", nbt_search_memory1, code, modem, 2u, &best,
                  &count, NO_SEARCH);
        each_null("code modem chart -", nbt_exit_measure, code, modem, 0.0, 1u, &chart,
                  NO_SEARCH);
        each_null("code modem esn0_db -", nbt_exit_threshold, code, modem, 1u, values,
                  NO_SEARCH);
        each_null("coefficients count", nbt_primitive_feedbacks, 1u, 0u, 2u, table,
                  &count);
        each_null("code modem race finalists count -", nbt_search_convergence, code,
                  modem, &race, &racer, &count, NO_SEARCH);

        nbt_spread spread;
        nbt_found_interleaver found;
        const nbt_interleaver_goal goal{{}, 1, 0, nullptr};
        each_null("table spread girth -", nbt_measure_interleaver, table, 4u, &spread,
                  &number, NO_SEARCH);
        each_null("table shape found -", nbt_draw_interleaver, table, 64u, &goal.shape,
                  &found, NO_SEARCH);
        each_null("code goal table found -", nbt_search_interleaver, code, &goal, table,
                  &found, NO_SEARCH);
    }

    void null_searches_and_limits_are_the_defaults()
    {
        unsigned distance = 0;
        uint64_t codewords = 0;
        ASSERT_OK(nbt_minimum_distance(code, &distance, &codewords, nullptr, &error));
        CPPUNIT_ASSERT_EQUAL(12u, distance);

        const nbt_search search{};
        const nbt_pattern_limits limits{};
        nbt_pattern given, left_out;
        ASSERT_OK(nbt_lightest_pattern(code, &limits, &given, &search, &error));
        ASSERT_OK(nbt_lightest_pattern(code, nullptr, &left_out, nullptr, &error));
        CPPUNIT_ASSERT(given.ones && given.weight == left_out.weight);
    }

    void null_objects_have_nothing()
    {
        CPPUNIT_ASSERT(!nbt_code_description(nullptr) && !nbt_code_k(nullptr) &&
                       !nbt_code_n(nullptr) && !nbt_code_q(nullptr));
        CPPUNIT_ASSERT(!nbt_modem_name(nullptr) && !nbt_modem_bits(nullptr) &&
                       !nbt_modem_points(nullptr) && !nbt_modem_samples(nullptr, 1));
        CPPUNIT_ASSERT(!nbt_decoder_settings(nullptr) && !nbt_decoder_batch(nullptr) &&
                       !nbt_decoder_memory(nullptr));
        CPPUNIT_ASSERT(!nbt_simulation_settings(nullptr) &&
                       !nbt_simulation_batch(nullptr));
        CPPUNIT_ASSERT(!nbt_transmitter_remaining(nullptr) &&
                       nbt_transmitter_level(nullptr) == 0 &&
                       !nbt_transmitter_read(nullptr, samples, 1));
        nbt_receiver_finish(nullptr);
        nbt_receiver_restart(nullptr);
        CPPUNIT_ASSERT(!nbt_receiver_write(nullptr, samples, 1) &&
                       !nbt_receiver_read(nullptr) && !nbt_receiver_totals(nullptr));
        CPPUNIT_ASSERT(std::isnan(nbt_estimate_noise(nullptr, &received, 1)) &&
                       std::isnan(nbt_estimate_noise(modem, nullptr, 1)));
        CPPUNIT_ASSERT(std::isnan(nbt_union_bound(nullptr, 1, 0.5, 0)) &&
                       std::isnan(nbt_union_bound_ebn0(nullptr, 1, 0.5, 0.1)));
    }

    void empty_arrays_may_be_null()
    {
        const nbt_reception no_samples{};
        const nbt_decoded no_bits{};
        ASSERT_OK(nbt_encode_range(code, bits, 5, 0, nullptr, &error));
        ASSERT_OK(nbt_map(modem, nullptr, 0, nullptr, &error));
        ASSERT_OK(nbt_demap(modem, &no_samples, 0, nullptr, &error));
        ASSERT_OK(nbt_decode(decoder, nullptr, 0, 128, &no_bits, &error));
        ASSERT_OK(
            nbt_decode_samples(decoder, modem, &no_samples, 0, 128, &no_bits, &error));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(NullArgumentTest);
