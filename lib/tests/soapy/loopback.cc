/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A SoapySDR driver for the tests. It answers to nbturbo_loopback, and in place of the
 * real drivers to hackrf, lime, plutosdr and rtlsdr. Its options are device arguments,
 * or stand in the variable NBTURBO_TEST_RADIO:
 *
 *   path=FILE    the air
 *   patient=1    the clock waits for a busy computer: no underflow, and no overflow
 *   bursts=0     ignores the end of a burst
 *   buffers=N    the depth of its queues
 *   overflow=N   loses the receiver's Nth buffer
 *   fault=KIND   `setup` throws as the stream starts. After `after=N` samples, each call
 *                does this: `throw`, `error`, `timeout` or `hang`. `glitch` is one error.
 */
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <array>
#include <optional>

namespace
{

using SoapySDR::Kwargs;

/* Read at each use, since Soapy remembers for a second what find() said. */
std::string option(const Kwargs& args, const char* key)
{
    if (args.count(key))
        return args.at(key);
    const char* more = std::getenv("NBTURBO_TEST_RADIO");
    return SoapySDR::KwargsFromString(more ? more : "")[key];
}

class loopback : public SoapySDR::Device
{
public:
    loopback(model radio, Kwargs args)
        : d_model(std::move(radio)), d_args(std::move(args))
    {
        d_model.ends_bursts &= number("bursts", 1) == 1;
        d_model.buffers = number("buffers", long(d_model.buffers));
        for (const int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            const side& limits = of(direction);
            d_tuned.at(direction) = {1e6,
                                     d_model.first_frequency,
                                     limits.first_gain,
                                     limits.first_bandwidth,
                                     has_agc(direction),
                                     limits.first_antenna};
        }
    }

    size_t getNumChannels(int direction) const override
    {
        return of(direction).antennas.empty() ? 0 : 1;
    }

    /* Like a real radio's, its rates come in steps. */
    void setSampleRate(int direction, size_t, double rate) override
    {
        d_tuned.at(direction).rate = 1e3 * std::round(rate / 1e3);
    }
    double getSampleRate(int direction, size_t) const override
    {
        return d_tuned.at(direction).rate;
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return d_model.rates;
    }

    void setFrequency(int direction, size_t, double frequency, const Kwargs&) override
    {
        const bool tunable = frequency >= d_model.tunable.minimum() &&
                             frequency <= d_model.tunable.maximum();
        if (tunable || d_model.out_of_range == bad_tuning::read_back_as_asked)
            d_tuned.at(direction).frequency = frequency;
        else if (d_model.out_of_range == bad_tuning::thrown)
            throw std::runtime_error("setFrequency failed");
    }
    double getFrequency(int direction, size_t) const override
    {
        return d_tuned.at(direction).frequency;
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override
    {
        return {d_model.frequencies};
    }

    void setGain(int direction, size_t, double gain) override
    {
        d_tuned.at(direction).gain = std::trunc(gain);
    }
    double getGain(int direction, size_t) const override
    {
        return d_tuned.at(direction).gain;
    }
    SoapySDR::Range getGainRange(int direction, size_t) const override
    {
        return of(direction).gains;
    }
    bool hasGainMode(int direction, size_t) const override { return has_agc(direction); }
    void setGainMode(int direction, size_t, bool automatic) override
    {
        d_tuned.at(direction).agc = automatic;
    }

    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        return of(direction).antennas;
    }
    void setAntenna(int direction, size_t, const std::string& name) override
    {
        d_tuned.at(direction).antenna = name;
    }
    std::string getAntenna(int direction, size_t) const override
    {
        return d_tuned.at(direction).antenna;
    }

    void setBandwidth(int direction, size_t, double bandwidth) override
    {
        d_tuned.at(direction).bandwidth = bandwidth;
    }
    double getBandwidth(int direction, size_t) const override
    {
        return d_tuned.at(direction).bandwidth;
    }
    SoapySDR::RangeList getBandwidthRange(int direction, size_t) const override
    {
        return of(direction).bandwidths;
    }

    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {"CF32"};
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return d_model.buffer; }

    /* A stream's handle is its direction's settings. */
    SoapySDR::Stream* setupStream(int direction, const std::string&,
                                  const std::vector<size_t>&, const Kwargs&) override
    {
        if (text("fault") == "setup")
            throw std::runtime_error("Unable to create buffer!");
        return reinterpret_cast<SoapySDR::Stream*>(&d_tuned.at(direction));
    }

    int activateStream(SoapySDR::Stream* handle, int, long long, size_t) override
    {
        const bool patient = number("patient", 0);
        if (transmits(handle))
            d_tx.emplace(text("path"), d_model, d_tuned[SOAPY_SDR_TX], patient);
        else
            d_rx.emplace(text("path"), d_model, d_tuned[SOAPY_SDR_RX], patient,
                         number("overflow", 0));
        return 0;
    }

    void closeStream(SoapySDR::Stream* handle) override
    {
        transmits(handle) ? d_tx.reset() : d_rx.reset();
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count,
                    int& flags, long long, long timeout_us) override
    {
        if (const int code = fault(SOAPY_SDR_TX, timeout_us); code || !d_tx)
            return code;
        return counted(SOAPY_SDR_TX, d_tx->write(static_cast<const sample*>(buffers[0]),
                                                 count, flags, timeout_us));
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags,
                   long long&, long timeout_us) override
    {
        flags = 0;
        if (const int code = fault(SOAPY_SDR_RX, timeout_us); code || !d_rx)
            return code;
        return counted(SOAPY_SDR_RX,
                       d_rx->read(static_cast<sample*>(buffers[0]), count, timeout_us));
    }

private:
    std::string text(const char* key) const { return option(d_args, key); }
    long number(const char* key, long otherwise) const
    {
        return text(key).empty() ? otherwise : std::stol(text(key));
    }
    const side& of(int direction) const
    {
        return direction == SOAPY_SDR_TX ? d_model.tx : d_model.rx;
    }
    bool has_agc(int direction) const
    {
        return direction == SOAPY_SDR_RX && d_model.has_agc;
    }
    bool transmits(SoapySDR::Stream* handle) const
    {
        return reinterpret_cast<tuning*>(handle) == &d_tuned[SOAPY_SDR_TX];
    }

    int counted(int direction, int result)
    {
        d_samples.at(direction) += std::max(result, 0);
        return result;
    }

    /* An error code, or 0 while the stream works. */
    int fault(int direction, long timeout_us)
    {
        const std::string kind = text("fault");
        if (kind.empty() || d_samples.at(direction) < number("after", 0))
            return 0;
        if (kind == "throw")
            throw std::runtime_error("the device is gone");
        if (kind == "error")
            return SOAPY_SDR_STREAM_ERROR;
        if (kind == "glitch")
            return std::exchange(d_glitched, true) ? 0 : SOAPY_SDR_CORRUPTION;
        do
            std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        while (kind == "hang");
        return SOAPY_SDR_TIMEOUT;
    }

    model d_model;
    const Kwargs d_args;
    std::array<tuning, 2> d_tuned;
    std::array<long, 2> d_samples{};
    bool d_glitched = false;
    std::optional<tx_stream> d_tx;
    std::optional<rx_stream> d_rx;
};

/* It answers only to a path, so no search ever finds it. */
SoapySDR::KwargsList find(const Kwargs& args)
{
    Kwargs found = args;
    found["label"] = option(args, "path");
    return found["label"].empty() ? SoapySDR::KwargsList{} : SoapySDR::KwargsList{found};
}

template <model (*Model)()>
SoapySDR::Device* make(const Kwargs& args)
{
    if (find(args).empty())
        throw std::runtime_error("no device matches");
    return new loopback(Model(), args);
}

const SoapySDR::Registry registries[] = {
    {"nbturbo_loopback", find, make<plain>, SOAPY_SDR_ABI_VERSION},
    {"hackrf", find, make<hackrf>, SOAPY_SDR_ABI_VERSION},
    {"lime", find, make<lime>, SOAPY_SDR_ABI_VERSION},
    {"plutosdr", find, make<pluto>, SOAPY_SDR_ABI_VERSION},
    {"rtlsdr", find, make<rtlsdr>, SOAPY_SDR_ABI_VERSION}};

} // namespace
