/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiving side's stream blocks. */
#include "framer.h"

#include <gnuradio/nbturbo/decoder_cb.h>
#include <gnuradio/nbturbo/decoder_fb.h>
#include <gnuradio/nbturbo/demapper_cf.h>

#include <utility>

namespace gr::nbturbo
{
namespace
{

io_signature::sptr one_stream(size_t item_size)
{
    return io_signature::make(1, 1, int(item_size));
}

/* The noise power, and the message port that sets it. */
class noise_port : virtual public noise_control, virtual public frame_block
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
    explicit noise_port(float n0)
    {
        set_n0(n0);
        const pmt::pmt_t port = pmt::intern("n0");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t& message) { receive(message); });
    }

    nbt_reception reception(const void* samples, size_t first = 0) const
    {
        return {static_cast<const nbt_complex*>(samples) + first, nullptr, nullptr, d_n0};
    }

private:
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

    std::atomic<float> d_n0{0};
    bool d_warned_of_message = false;
};

class demapper_cf_impl : public demapper_cf, public framer, public noise_port
{
public:
    demapper_cf_impl(const code& code, const modem& modem, float n0,
                     const std::string& align)
        : block("nbturbo_demapper_cf", one_stream(sizeof(nbt_complex)),
                one_stream(code.q() * sizeof(float))),
          framer(frame_size::items(modem.samples(code.n())), frame_size::items(code.n()),
                 1, align),
          noise_port(n0), d_code(code), d_modem(modem)
    {
    }

private:
    void process(const void* in, size_t frames, void* out) override
    {
        const size_t n = d_code.n();
        for (size_t i = 0; i < frames; i++) {
            const nbt_reception received = reception(in, i * d_modem.samples(n));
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

    virtual void decode(const void* in, size_t frames, const nbt_decoded& output) = 0;

    const decoder d_decoder;

private:
    /* Frames differ in their iterations; several for each thread even that out. */
    static constexpr size_t BATCHES_A_CALL = 16;

    void process(const void* in, size_t frames, void* out) final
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
    void decode(const void* in, size_t frames, const nbt_decoded& output) override
    {
        checked(nbt_decode, d_decoder.get(), static_cast<const float*>(in), frames,
                d_decoder.code().n(), &output);
    }
};

class decoder_cb_impl : public decoder_cb, public decoding, public noise_port
{
public:
    decoder_cb_impl(const decoder& decoder, const modem& modem, float n0,
                    const std::string& align)
        : block("nbturbo_decoder_cb", one_stream(sizeof(nbt_complex)), one_stream(1)),
          decoding(decoder, modem.samples(decoder.code().n()), align), noise_port(n0),
          d_modem(modem)
    {
    }

private:
    void decode(const void* in, size_t frames, const nbt_decoded& output) override
    {
        const nbt_reception received = reception(in);
        checked(nbt_decode_samples, d_decoder.get(), d_modem.get(), &received, frames,
                d_decoder.code().n(), &output);
    }

    const modem d_modem;
};

} // namespace

demapper_cf::sptr demapper_cf::make(const code& code, const modulation& modulation,
                                    float n0, const std::string& align)
{
    return gnuradio::make_block_sptr<demapper_cf_impl>(code, modem(code, modulation), n0,
                                                       align);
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
                                  float n0, const std::string& align)
{
    return gnuradio::make_block_sptr<decoder_cb_impl>(
        decoder, modem(decoder.code(), modulation), n0, align);
}

decoder_cb::sptr decoder_cb::make(const code& code, const modulation& modulation,
                                  float n0, const std::string& algorithm,
                                  unsigned iterations, unsigned threads, unsigned osd,
                                  const std::string& align)
{
    return make(decoder(code, algorithm, iterations, threads, osd), modulation, n0,
                align);
}

} // namespace gr::nbturbo
