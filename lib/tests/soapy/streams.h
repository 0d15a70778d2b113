/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The test driver's streams, which run in real time. The air between them is a file of
 * cf32 samples: the transmitter appends to it, and the receiver plays it from its start.
 */
#ifndef NBTURBO_TESTS_SOAPY_STREAMS_H
#define NBTURBO_TESTS_SOAPY_STREAMS_H

#include "models.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <random>
#include <thread>
#include <utility>

using sample = std::complex<float>;
using steady = std::chrono::steady_clock;

/* One direction's settings. A stream leaves them in the file PATH.tx or PATH.rx. */
struct tuning {
    double rate = 1e6, frequency = 0, gain = 0, bandwidth = 0;
    bool agc = false;
    std::string antenna;

    void save(const std::string& path) const
    {
        std::ofstream(path) << std::fixed << rate << ' ' << frequency << ' ' << gain
                            << ' ' << bandwidth << ' ' << agc << ' ' << antenna << '\n';
    }

    bool load(const std::string& path)
    {
        return bool(std::ifstream(path) >> rate >> frequency >> gain >> bandwidth >>
                    agc >> antenna);
    }
};

class stream
{
public:
    stream(const std::string& path, const model& radio, const tuning& tuned, bool patient)
        : d_path(path), d_model(radio), d_tuned(tuned), d_patient(patient),
          d_air(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)),
          d_period(
              std::chrono::nanoseconds(long(1e9 * double(radio.buffer) / tuned.rate)))
    {
        if (d_air < 0)
            throw std::runtime_error("cannot open " + path);
    }
    ~stream() { close(d_air); }

protected:
    float gain() const
    {
        if (d_tuned.antenna == "NONE")
            return 0;
        return d_model.gain_scales ? float(std::pow(10, d_tuned.gain / 20)) : 1;
    }

    /* The drivers cast, which rounds towards 0. */
    sample quantised(sample value) const
    {
        const auto part = [scale = d_model.full_scale](float x) {
            return float(int(std::clamp(x, -1.f, 1.f) * scale)) / scale;
        };
        return {part(value.real()), part(value.imag())};
    }

    const std::string d_path;
    const model d_model;
    const tuning d_tuned;
    const bool d_patient;
    const int d_air;
    const steady::duration d_period; /* of a buffer */
    steady::time_point d_due = steady::now();
};

/* Only full buffers leave, each when its time has passed. The rest dies with the stream.
 */
class tx_stream : stream
{
public:
    tx_stream(const std::string& path, const model& radio, const tuning& tuned,
              bool patient)
        : stream(path, radio, tuned, patient)
    {
        flock(d_air, LOCK_EX);
        tuned.save(path + ".tx");
        d_thread = std::thread([this] { radiate(); });
    }

    ~tx_stream()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_stop = steady::now();
        }
        d_changed.notify_all();
        d_thread.join();
    }

    int write(const sample* samples, size_t count, int flags, long timeout_us)
    {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, std::chrono::microseconds(timeout_us),
                                [this] { return d_queue.size() < d_model.buffers; }))
            return SOAPY_SDR_TIMEOUT;
        const size_t taken = std::min(count, d_model.buffer - d_filling.size());
        d_filling.insert(d_filling.end(), samples, samples + taken);
        if (d_model.ends_bursts && taken == count && flags & SOAPY_SDR_END_BURST)
            d_filling.resize(d_model.buffer);
        if (d_filling.size() == d_model.buffer) {
            d_queue.push_back(std::exchange(d_filling, {}));
            d_filling.reserve(d_model.buffer);
            d_changed.notify_all();
        }
        return int(taken);
    }

private:
    void radiate()
    {
        const auto stopped = [this] { return d_stop != steady::time_point::max(); };
        off_t end = lseek(d_air, 0, SEEK_END);
        std::unique_lock lock(d_mutex);
        for (;;) {
            if (d_patient && d_queue.empty()) {
                d_changed.wait(lock, [&] { return stopped() || !d_queue.empty(); });
                d_due = steady::now();
            }
            const bool underflow = d_queue.empty();
            d_due += d_period;
            d_changed.wait_until(lock, d_due, stopped);
            if (d_stop < d_due)
                return;
            std::vector<sample> leaving;
            if (!underflow) {
                leaving = std::move(d_queue.front());
                d_queue.pop_front();
                d_changed.notify_all();
            }
            lock.unlock();
            const bool written = append(leaving, end);
            lock.lock();
            if (!written)
                return;
        }
    }

    /* Silence is a hole in the file. */
    bool append(std::vector<sample>& samples, off_t& end) const
    {
        const auto bytes = off_t(d_model.buffer * sizeof(sample));
        end += bytes;
        if (std::all_of(samples.begin(), samples.end(),
                        [](sample x) { return x == 0.f; }))
            return ftruncate(d_air, end) == 0;
        const float scale = gain();
        for (sample& value : samples)
            value = scale * quantised(value);
        return pwrite(d_air, samples.data(), bytes, end - bytes) == bytes;
    }

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<std::vector<sample>> d_queue;
    std::vector<sample> d_filling;
    steady::time_point d_stop = steady::time_point::max();
    std::thread d_thread;
};

/* Gives the air at its own rate and frequency, with a little noise; then noise alone. */
class rx_stream : stream
{
public:
    rx_stream(const std::string& path, const model& radio, const tuning& tuned,
              bool patient, long lost_buffer)
        : stream(path, radio, tuned, patient), d_lost_buffer(lost_buffer),
          d_noise(NOISE_PERIOD)
    {
        tuned.save(path + ".rx");
        std::mt19937 generator(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): tests repeat
        std::normal_distribution<float> normal(0, 1 / radio.full_scale);
        for (sample& value : d_noise)
            value = {normal(generator), normal(generator)};
    }

    int read(sample* samples, size_t count, long timeout_us)
    {
        const auto deadline = steady::now() + std::chrono::microseconds(timeout_us);
        while (d_given == d_buffer.size()) {
            std::this_thread::sleep_until(std::min(d_due + d_period, deadline));
            if (steady::now() < d_due + d_period)
                return SOAPY_SDR_TIMEOUT;
            d_due += d_period;
            if (!fill())
                return SOAPY_SDR_TIMEOUT;
            const bool late = steady::now() > d_due + d_period * long(d_model.buffers);
            if (++d_filled != d_lost_buffer && (d_patient || !late))
                d_given = 0;
            else if (d_model.reports_overflows)
                return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, d_buffer.size() - d_given);
        std::copy_n(&d_buffer[d_given], count, samples);
        d_given += count;
        return int(count);
    }

private:
    static constexpr size_t NOISE_PERIOD = 50021;

    bool transmitter_is_on() const
    {
        return flock(d_air, LOCK_SH | LOCK_NB) != 0 || flock(d_air, LOCK_UN) != 0;
    }

    /* False if a transmitter is still making these samples. */
    bool fill()
    {
        const bool waiting = transmitter_is_on();
        tuning sender;
        std::vector<sample> air;
        if (sender.load(d_path + ".tx")) {
            air.resize(size_t(double(d_model.buffer) * sender.rate / d_tuned.rate) + 3);
            const auto bytes = ssize_t(air.size() * sizeof(sample));
            const ssize_t got = pread(d_air, air.data(), bytes,
                                      off_t(d_position) * off_t(sizeof(sample)));
            if (got < bytes && waiting)
                return false;
            if (got <= 0)
                air.clear();
        }
        d_buffer.assign(d_model.buffer, 0);
        d_given = d_buffer.size();
        if (!air.empty())
            hear(air, sender);
        for (sample& value : d_buffer)
            value = quantised(value + d_noise[d_noise_index++ % NOISE_PERIOD]);
        return true;
    }

    /* Linear interpolation is enough for a signal of 4 samples a symbol or more. */
    void hear(const std::vector<sample>& air, const tuning& sender)
    {
        const double step = sender.rate / d_tuned.rate;
        const double shift = (sender.frequency - d_tuned.frequency) / d_tuned.rate;
        const std::complex<double> turn = std::polar(1.0, 2 * M_PI * shift);
        const float scale = std::abs(shift) < 0.5 ? gain() : 0;
        double place = d_position - std::floor(d_position);
        for (sample& value : d_buffer) {
            const auto index = size_t(place);
            const auto part = float(place - double(index));
            value = scale * sample(d_phase) *
                    ((1 - part) * air[index] + part * air[index + 1]);
            d_phase *= turn;
            place += step;
        }
        d_position += step * double(d_buffer.size());
    }

    const long d_lost_buffer;
    std::vector<sample> d_noise, d_buffer;
    size_t d_noise_index = 0, d_given = 0;
    long d_filled = 0;
    double d_position = 0; /* in the air's samples */
    std::complex<double> d_phase = 1;
};

#endif
