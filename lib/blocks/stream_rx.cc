/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiving side's stream blocks. */
#include "framer.h"

#include <gnuradio/nbturbo/decoder_cb.h>
#include <gnuradio/nbturbo/decoder_fb.h>
#include <gnuradio/nbturbo/demapper_cf.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::nbturbo
{
namespace
{

io_signature::sptr one_stream(size_t item_size)
{
    return io_signature::make(1, 1, int(item_size));
}

io_signature::sptr sample_streams(channel_inputs channel)
{
    std::vector<int> sizes(channel.gains ? 2 : 1, sizeof(nbt_complex));
    if (channel.noise)
        sizes.push_back(sizeof(float));
    return io_signature::makev(int(sizes.size()), int(sizes.size()), sizes);
}

/* What is known of the channel: the streams beside the samples, and the noise power with
 * the message port that sets it. */
class channel_port : virtual public noise_control, virtual public frame_block
{
public:
    void set_n0(float n0) final
    {
        if (!(n0 >= 0))
            throw std::invalid_argument(
                "the noise power n0 must be above 0, or 0 to estimate it, not " +
                std::to_string(n0));
        d_n0 = n0;
    }

    float n0() const final { return d_n0; }

protected:
    channel_port(float n0, channel_inputs channel) : d_channel(channel)
    {
        set_n0(n0);
        const pmt::pmt_t port = pmt::intern("n0");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t& message) { receive(message); });
    }

    /* The samples from `first` on, of which `count` will be read. */
    nbt_reception reception(const framer::streams& in, size_t first, size_t count)
    {
        nbt_reception received{static_cast<const nbt_complex*>(in[0]) + first, nullptr,
                               nullptr, d_n0};
        if (d_channel.gains)
            received.gains = static_cast<const nbt_complex*>(in[1]) + first;
        if (d_channel.noise)
            received.noise =
                usable_noise(static_cast<const float*>(in.back()) + first, count);
        return received;
    }

private:
    /* The library refuses a power that is not above 0, which would end the block. */
    const float* usable_noise(const float* powers, size_t count)
    {
        if (std::all_of(powers, powers + count, [](float power) { return power > 0; }))
            return powers;
        d_noise.assign(powers, powers + count);
        for (float& power : d_noise) {
            if (power <= 0 && !std::exchange(d_warned_of_noise, true))
                d_logger->warn(
                    "a noise power is {}; samples whose power is not above 0 are erased",
                    power);
            power = power > 0 ? power : INFINITY;
        }
        return d_noise.data();
    }

    /* A number, or a (name, number) pair as the Qt widgets send. An exception that left
     * here would end the block. */
    void receive(const pmt::pmt_t& message)
    {
        try {
            set_n0(pmt::to_float(pmt::is_pair(message) ? pmt::cdr(message) : message));
        } catch (const std::exception&) {
            if (!std::exchange(d_warned_of_message, true))
                d_logger->warn("ignoring messages to n0 that are not numbers from 0 up");
        }
    }

    const channel_inputs d_channel;
    std::atomic<float> d_n0{0};
    std::vector<float> d_noise;
    bool d_warned_of_message = false, d_warned_of_noise = false;
};

class demapper_cf_impl : public demapper_cf, public framer, public channel_port
{
public:
    demapper_cf_impl(const code& code, const modem& modem, float n0,
                     const std::string& align, channel_inputs channel)
        : block("nbturbo_demapper_cf", sample_streams(channel),
                one_stream(code.q() * sizeof(float))),
          framer(frame_size::items(modem.samples(code.n())), frame_size::items(code.n()),
                 1, align),
          channel_port(n0, channel), d_code(code), d_modem(modem)
    {
    }

private:
    void process(const streams& in, size_t frames, void* out) override
    {
        const size_t n = d_code.n(), samples = d_modem.samples(n);
        for (size_t i = 0; i < frames; i++) {
            const nbt_reception received = reception(in, i * samples, samples);
            checked(nbt_demap, d_modem.get(), &received, n,
                    static_cast<float*>(out) + i * n * d_code.q());
        }
    }

    const code d_code;
    const modem d_modem;
};

/* What both decoders do around their call to the library. */
class decoding : virtual public decoder_block, public framer
{
public:
    uint64_t unconverged() const override { return d_unconverged; }
    uint64_t total_iterations() const override { return d_iterations; }
    const nbt_decoder_options& settings() const override { return d_decoder.settings(); }

protected:
    decoding(const decoder& decoder, size_t input_items, const std::string& align)
        : framer(frame_size::items(input_items),
                 frame_size::packed_bits(decoder.code().k()),
                 BATCHES_A_CALL * nbt_decoder_batch(decoder.get()), align),
          d_decoder(decoder), d_reports(batch())
    {
        if (decoder.settings().stop == NBT_STOP_GENIE)
            throw std::invalid_argument("a block has no sent bits for the genie's stop");
    }

    virtual void decode(const streams& in, size_t frames, const nbt_decoded& output) = 0;

    const decoder d_decoder;

private:
    /* Frames differ in their iterations; several for each thread even that out. */
    static constexpr size_t BATCHES_A_CALL = 16;

    void process(const streams& in, size_t frames, void* out) final
    {
        decode(in, frames,
               {static_cast<uint8_t*>(out), d_reports.data(), nullptr, nullptr});
        for (size_t i = 0; i < frames; i++) {
            const nbt_frame_report& report = d_reports[i];
            tag_frame(i, d_iterations_key, pmt::from_long(report.iterations));
            tag_frame(i, d_converged_key, pmt::from_bool(report.converged));
            d_iterations += report.iterations;
            d_unconverged += !report.converged;
        }
    }

    const pmt::pmt_t d_iterations_key = pmt::intern("iterations");
    const pmt::pmt_t d_converged_key = pmt::intern("converged");
    std::vector<nbt_frame_report> d_reports;
    std::atomic<uint64_t> d_unconverged{0}, d_iterations{0};
};

class decoder_fb_impl : public decoder_fb, public decoding
{
public:
    decoder_fb_impl(const decoder& decoder, const std::string& align)
        : block("nbturbo_decoder_fb", one_stream(decoder.code().q() * sizeof(float)),
                one_stream(1)),
          decoding(decoder, decoder.code().n(), align)
    {
    }

private:
    void decode(const streams& in, size_t frames, const nbt_decoded& output) override
    {
        checked(nbt_decode, d_decoder.get(), static_cast<const float*>(in[0]), frames,
                d_decoder.code().n(), &output);
    }
};

class decoder_cb_impl : public decoder_cb, public decoding, public channel_port
{
public:
    decoder_cb_impl(const decoder& decoder, const modem& modem, float n0,
                    const std::string& align, channel_inputs channel)
        : block("nbturbo_decoder_cb", sample_streams(channel), one_stream(1)),
          decoding(decoder, modem.samples(decoder.code().n()), align),
          channel_port(n0, channel), d_modem(modem)
    {
    }

private:
    void decode(const streams& in, size_t frames, const nbt_decoded& output) override
    {
        const nbt_reception received =
            reception(in, 0, frames * d_modem.samples(d_decoder.code().n()));
        checked(nbt_decode_samples, d_decoder.get(), d_modem.get(), &received, frames,
                d_decoder.code().n(), &output);
    }

    const modem d_modem;
};

} // namespace

demapper_cf::sptr demapper_cf::make(const code& code, const modulation& modulation,
                                    float n0, const std::string& align,
                                    channel_inputs channel)
{
    return gnuradio::make_block_sptr<demapper_cf_impl>(code, modem(code, modulation), n0,
                                                       align, channel);
}

decoder_fb::sptr decoder_fb::make(const decoder& decoder, const std::string& align)
{
    return gnuradio::make_block_sptr<decoder_fb_impl>(decoder, align);
}

decoder_fb::sptr decoder_fb::make(const code& code, const std::string& algorithm,
                                  unsigned iterations, unsigned threads, unsigned osd,
                                  const std::string& align)
{
    return make(decoder(code, algorithm, iterations, threads, osd), align);
}

decoder_cb::sptr decoder_cb::make(const decoder& decoder, const modulation& modulation,
                                  float n0, const std::string& align,
                                  channel_inputs channel)
{
    return gnuradio::make_block_sptr<decoder_cb_impl>(
        decoder, modem(decoder.code(), modulation), n0, align, channel);
}

decoder_cb::sptr decoder_cb::make(const code& code, const modulation& modulation,
                                  float n0, const std::string& algorithm,
                                  unsigned iterations, unsigned threads, unsigned osd,
                                  const std::string& align, channel_inputs channel)
{
    return make(decoder(code, algorithm, iterations, threads, osd), modulation, n0, align,
                channel);
}

} // namespace gr::nbturbo
