/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The radios that the test driver stands in for. The figures are those of SoapyHackRF,
 * LimeSuite's SoapyLMS7, SoapyPlutoSDR and SoapyRTLSDR. */
#ifndef NBTURBO_TESTS_SOAPY_MODELS_H
#define NBTURBO_TESTS_SOAPY_MODELS_H

#include <SoapySDR/Types.hpp>

#include <string>
#include <vector>

/* One direction of a radio. With no antennas, it has no channel. */
struct side {
    std::vector<std::string> antennas;
    std::string first_antenna;
    SoapySDR::Range gains;
    double first_gain = 0;
    SoapySDR::RangeList bandwidths;
    double first_bandwidth = 0;
};

enum class bad_tuning { read_back_as_asked, ignored, thrown };

struct model {
    side tx, rx;
    SoapySDR::RangeList rates;
    SoapySDR::Range frequencies; /* as the driver lists them */
    SoapySDR::Range tunable;     /* those that work */
    bad_tuning out_of_range = bad_tuning::thrown;
    double first_frequency = 0;
    size_t buffer = 4096, buffers = 4; /* samples in each, and how many may queue */
    float full_scale = 2047;
    bool ends_bursts = true, reports_overflows = true, has_agc = false;
    bool gain_scales = false; /* otherwise every gain gives the same level */
};

inline SoapySDR::RangeList megahertz(std::initializer_list<double> values)
{
    SoapySDR::RangeList list;
    for (const double value : values)
        list.emplace_back(1e6 * value, 1e6 * value);
    return list;
}

inline model hackrf()
{
    model m;
    const auto filters =
        megahertz({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28});
    m.tx = {{"TX/RX"}, "TX/RX", {0, 61}, 0, filters, 0};
    m.rx = {{"TX/RX"}, "TX/RX", {0, 116}, 32, filters, 0};
    for (int rate = 1; rate <= 20; rate++)
        m.rates.emplace_back(1e6 * rate, 1e6 * rate);
    m.frequencies = {0, 7250e6};
    m.tunable = {1e6, 7250e6};
    m.out_of_range = bad_tuning::read_back_as_asked;
    m.buffer = 131072;
    m.buffers = 15;
    m.full_scale = 127;
    m.ends_bursts = false;
    return m;
}

inline model lime()
{
    model m;
    m.tx = {{"NONE", "BAND1", "BAND2"},   "BAND1", {-12, 64}, 0,
            {{5e6, 40e6}, {50e6, 130e6}}, -1};
    m.rx = {{"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"},
            "LNAL",
            {-12, 61},
            32,
            {{1.4001e6, 130e6}},
            -1};
    m.rates = {{1e5, 65e6}};
    m.frequencies = {0, 3.8e9};
    m.tunable = {1e5, 3.8e9};
    m.buffers = 1024;
    m.reports_overflows = false;
    return m;
}

/* It keeps the bandwidth that the last program left, here the narrowest. */
inline model pluto()
{
    model m;
    const auto filters = megahertz({0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
    m.tx = {{"A"}, "A", {0, 89}, 79, filters, 0.2e6};
    m.rx = {{"A_BALANCED"}, "A_BALANCED", {0, 73}, 71, filters, 0.2e6};
    m.rates = {{25e6 / 384, 61.44e6}};
    m.frequencies = {70e6, 6e9};
    m.tunable = {325e6, 3.8e9};
    m.out_of_range = bad_tuning::ignored;
    m.first_frequency = 2.45e9;
    m.reports_overflows = false;
    m.has_agc = true;
    return m;
}

inline model rtlsdr()
{
    model m;
    m.rx = {{"RX"}, "RX", {0, 49.6}, 0, {{0, 8e6}}, 0};
    m.rates = {{225001, 300000}, {900001, 3.2e6}};
    m.frequencies = m.tunable = {24e6, 1764e6};
    m.first_frequency = 100e6;
    m.buffer = 131072;
    m.buffers = 15;
    m.full_scale = 127;
    m.has_agc = true;
    return m;
}

/* No real radio. Its gains change the level, and it has no filters. */
inline model plain()
{
    model m;
    m.tx = {{"TX"}, "TX", {-60, 60}, 0, {}, 0};
    m.rx = {{"RX"}, "RX", {-60, 60}, 0, {}, 0};
    m.rates = {{1e3, 1e8}};
    m.frequencies = m.tunable = {0, 1e10};
    m.gain_scales = true;
    return m;
}

#endif
