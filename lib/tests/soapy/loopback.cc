/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A SoapySDR driver for the tests: what is transmitted goes into a file as 12-bit
 * samples, in whole buffers only, and the receiver follows that file.
 *
 * driver=nbturbo_loopback,path=FILE[,bursts=0][,overflow=N]
 * bursts=0 ignores the end of a burst. overflow=N loses the receiver's Nth buffer. */
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <thread>

namespace
{

constexpr size_t BUFFER = 4096; /* samples */
constexpr float FULL_SCALE = 2047;

std::string option(const SoapySDR::Kwargs& args, const char* key, const char* otherwise)
{
    return args.count(key) ? args.at(key) : otherwise;
}

class loopback : public SoapySDR::Device
{
public:
    explicit loopback(const SoapySDR::Kwargs& args)
        : d_path(args.at("path")), d_bursts(option(args, "bursts", "1") == "1"),
          d_overflow(std::stol(option(args, "overflow", "0"))),
          d_out(d_path, std::ios::binary | std::ios::app), d_in(d_path, std::ios::binary)
    {
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {"CF32"};
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return BUFFER; }
    SoapySDR::Stream* setupStream(int, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    /* Like a real radio's, its rates come in steps. */
    void setSampleRate(int, size_t, double rate) override
    {
        d_rate = 1e3 * std::round(rate / 1e3);
    }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{1e3, 1e8}};
    }
    void setFrequency(int, size_t, double frequency, const SoapySDR::Kwargs&) override
    {
        d_frequency = frequency;
    }
    double getFrequency(int, size_t) const override { return d_frequency; }
    void setGain(int direction, size_t, double gain) override
    {
        d_gains.at(direction) = float(std::pow(10, gain / 20));
    }
    SoapySDR::Range getGainRange(int, size_t) const override { return {-60, 60}; }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count,
                    int& flags, long long, long) override
    {
        const size_t taken = std::min(count, BUFFER - d_sending.size() / 2);
        const auto* parts = static_cast<const float*>(buffers[0]);
        for (size_t i = 0; i < 2 * taken; i++)
            d_sending.push_back(int16_t(std::lround(
                FULL_SCALE * std::clamp(parts[i] * d_gains[SOAPY_SDR_TX], -1.f, 1.f))));
        if (d_bursts && taken == count && flags & SOAPY_SDR_END_BURST)
            d_sending.resize(2 * BUFFER);
        if (d_sending.size() == 2 * BUFFER) {
            d_out.write(reinterpret_cast<const char*>(d_sending.data()), BYTES).flush();
            d_sending.clear();
            wait_for_a_buffer();
        }
        return int(taken);
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags,
                   long long&, long) override
    {
        flags = 0;
        if (d_given == BUFFER) {
            d_in.clear();
            d_in.seekg(d_buffers * BYTES);
            if (!d_in.read(reinterpret_cast<char*>(d_received.data()), BYTES)) {
                wait_for_a_buffer();
                return SOAPY_SDR_TIMEOUT;
            }
            if (++d_buffers == d_overflow)
                return SOAPY_SDR_OVERFLOW;
            d_given = 0;
        }
        count = std::min(count, BUFFER - d_given);
        for (size_t i = 0; i < 2 * count; i++)
            static_cast<float*>(buffers[0])[i] =
                d_received[2 * d_given + i] * d_gains[SOAPY_SDR_RX] / FULL_SCALE;
        d_given += count;
        return int(count);
    }

private:
    static constexpr std::streamsize BYTES = 2 * BUFFER * sizeof(int16_t);

    void wait_for_a_buffer() const
    {
        std::this_thread::sleep_for(std::chrono::duration<double>(BUFFER / d_rate));
    }

    const std::string d_path;
    const bool d_bursts;
    const long d_overflow;
    std::ofstream d_out;
    std::ifstream d_in;
    double d_rate = 1e6, d_frequency = 0;
    std::array<float, 2> d_gains{1, 1};
    std::vector<int16_t> d_sending;
    std::array<int16_t, 2 * BUFFER> d_received{};
    size_t d_given = BUFFER; /* samples of d_received */
    long d_buffers = 0;
};

/* It answers only to a path, so no search ever finds it. */
SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    return args.count("path") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& args)
{
    return new loopback(args);
}

const SoapySDR::Registry registry("nbturbo_loopback", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
