/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/nbturbo/fec.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::nbturbo
{
namespace
{

/* On BPSK a sample is a coded bit, so the modem turns symbols into bits and back. */
constexpr const char* BIT_MODULATION = "bpsk";

/* generic_work() takes a void* in early releases of 3.10, and a const void* in later. */
template <typename Input>
Input first_parameter(void (fec::generic_encoder::*)(Input, void*));
using input_buffer = decltype(first_parameter(&fec::generic_encoder::generic_work));

/* A packet is any whole number of frames. gr-fec's tagged and packed async blocks ignore
 * a refused size, and then pass buffers of that size. This remembers it, so that nothing
 * past them is touched. */
class size_guard
{
public:
    explicit size_guard(size_t k) : d_k(k), d_asked(k) {}

    bool ask(size_t bits)
    {
        d_asked = bits;
        return is_whole();
    }

    size_t frames() const { return is_whole() ? d_asked / d_k : 1; }

    /* Whether the buffers hold whole frames. If not, writes zeros and warns once. */
    bool admits(void* out, logger& log)
    {
        if (is_whole())
            return true;
        std::fill_n(static_cast<uint8_t*>(out), std::min(d_asked, d_k), 0);
        if (!std::exchange(d_warned, true))
            log.warn("a packet of {} bits is no frame of {}; such packets are lost",
                     d_asked, d_k);
        return false;
    }

private:
    bool is_whole() const { return d_asked && d_asked % d_k == 0; }

    const size_t d_k;
    size_t d_asked;
    bool d_warned = false;
};

class fec_encoder : public fec::generic_encoder
{
public:
    explicit fec_encoder(const code& code)
        : generic_encoder("nbturbo_fec_encoder"), d_code(code),
          d_modem(code, BIT_MODULATION), d_guard(code.k()), d_bits(code.k()),
          d_symbols(code.n()), d_samples(d_modem.samples(code.n()))
    {
    }

    double rate() override { return double(d_samples.size()) / double(d_code.k()); }
    int get_input_size() override { return int(d_guard.frames() * d_code.k()); }
    int get_output_size() override { return int(d_guard.frames() * d_samples.size()); }
    bool set_frame_size(unsigned bits) override { return d_guard.ask(bits); }

    void generic_work(input_buffer in, void* out) override
    {
        if (!d_guard.admits(out, *d_logger))
            return;
        for (size_t i = 0; i < d_guard.frames(); i++)
            encode(static_cast<const uint8_t*>(in) + i * d_bits.size(),
                   static_cast<uint8_t*>(out) + i * d_samples.size());
    }

private:
    /* As in gr-fec's own encoders, only a byte's lowest bit counts. */
    void encode(const uint8_t* bytes, uint8_t* out)
    {
        uint8_t seen = 0;
        for (size_t i = 0; i < d_bits.size(); i++) {
            seen |= bytes[i];
            d_bits[i] = bytes[i] & 1;
        }
        if (seen > 1 && !std::exchange(d_warned_of_bytes, true))
            d_logger->warn("the input has bytes above 1, but only their lowest bits are "
                           "encoded: unpack them first");
        checked(nbt_encode, d_code.get(), d_bits.data(), d_symbols.data());
        checked(nbt_map, d_modem.get(), d_symbols.data(), d_code.n(), d_samples.data());
        std::transform(d_samples.begin(), d_samples.end(), out,
                       [](nbt_complex sample) { return sample.re < 0; });
    }

    const code d_code;
    const modem d_modem;
    size_guard d_guard;
    std::vector<uint8_t> d_bits, d_symbols;
    std::vector<nbt_complex> d_samples;
    bool d_warned_of_bytes = false;
};

class fec_decoder : public fec::generic_decoder
{
public:
    fec_decoder(const decoder& decoder, float llr_scale)
        : generic_decoder("nbturbo_fec_decoder"), d_decoder(decoder),
          d_modem(decoder.code(), BIT_MODULATION), d_guard(decoder.code().k()),
          d_llr_scale(llr_scale), d_samples(d_modem.samples(decoder.code().n()))
    {
        if (!(llr_scale >= 0 && std::isfinite(llr_scale)))
            throw std::invalid_argument(
                "llr_scale must be above 0, or 0 to estimate it, not " +
                std::to_string(llr_scale));
        if (decoder.settings().stop == NBT_STOP_GENIE)
            throw std::invalid_argument("gr-fec has no sent bits for the genie's stop");
    }

    /* The async block truncates inputs x rate, which must not fall short of k. */
    double rate() override
    {
        const auto inputs = double(d_samples.size()), k = double(d_decoder.code().k());
        const double ratio = k / inputs;
        return std::fma(ratio, inputs, -k) < 0 ? std::nextafter(ratio, 2.0) : ratio;
    }
    int get_input_size() override { return int(d_guard.frames() * d_samples.size()); }
    int get_output_size() override
    {
        return int(d_guard.frames() * d_decoder.code().k());
    }
    bool set_frame_size(unsigned bits) override { return d_guard.ask(bits); }
    float get_iterations() override { return float(d_report.iterations); }

    void generic_work(input_buffer in, void* out) override
    {
        if (!d_guard.admits(out, *d_logger))
            return;
        for (size_t i = 0; i < d_guard.frames(); i++)
            decode(static_cast<const float*>(in) + i * d_samples.size(),
                   static_cast<uint8_t*>(out) + i * d_decoder.code().k());
    }

private:
    void decode(const float* soft_bits, uint8_t* out)
    {
        checked(nbt_soft_bits_to_samples, soft_bits, d_samples.size(), d_llr_scale,
                d_samples.data());
        const nbt_reception received{d_samples.data(), nullptr, nullptr, NBT_SOFT_BIT_N0};
        const nbt_decoded output{out, &d_report};
        checked(nbt_decode_samples, d_decoder.get(), d_modem.get(), &received, size_t{1},
                d_decoder.code().n(), &output);
    }

    const decoder d_decoder;
    const modem d_modem;
    size_guard d_guard;
    const float d_llr_scale;
    std::vector<nbt_complex> d_samples;
    nbt_frame_report d_report{};
};

} // namespace

fec::generic_encoder::sptr make_fec_encoder(const code& code)
{
    return std::make_shared<fec_encoder>(code);
}

fec::generic_decoder::sptr make_fec_decoder(const decoder& decoder, float llr_scale)
{
    return std::make_shared<fec_decoder>(decoder, llr_scale);
}

fec::generic_decoder::sptr make_fec_decoder(const code& code,
                                            const std::string& algorithm,
                                            unsigned iterations, float llr_scale,
                                            unsigned osd)
{
    return make_fec_decoder(decoder(code, algorithm, iterations, 1, osd), llr_scale);
}

} // namespace gr::nbturbo
