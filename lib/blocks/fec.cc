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

/* gr-fec's tagged and packed async blocks ignore a refused frame size, and then pass
 * buffers of that size. This remembers it, so that nothing past them is touched. */
class size_guard
{
public:
    explicit size_guard(size_t k) : d_k(k), d_asked(k) {}

    bool ask(size_t bits)
    {
        d_asked = bits;
        return bits == d_k;
    }

    /* Whether the buffers hold a frame. If not, writes zeros and warns once. */
    bool admits(void* out, logger& log)
    {
        if (d_asked && d_asked % d_k == 0)
            return true;
        std::fill_n(static_cast<uint8_t*>(out), std::min(d_asked, d_k), 0);
        if (!std::exchange(d_warned, true))
            log.warn("a packet of {} bits is no frame of {}; such packets are lost",
                     d_asked, d_k);
        return false;
    }

private:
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
    int get_input_size() override { return int(d_code.k()); }
    int get_output_size() override { return int(d_samples.size()); }
    bool set_frame_size(unsigned bits) override { return d_guard.ask(bits); }

    void generic_work(input_buffer in, void* out) override
    {
        if (!d_guard.admits(out, *d_logger))
            return;
        /* As in gr-fec's own encoders, only a byte's lowest bit counts. */
        const auto* bytes = static_cast<const uint8_t*>(in);
        std::transform(bytes, bytes + d_bits.size(), d_bits.begin(),
                       [](uint8_t byte) { return byte & 1; });
        checked(nbt_encode, d_code.get(), d_bits.data(), d_symbols.data());
        checked(nbt_map, d_modem.get(), d_symbols.data(), d_code.n(), d_samples.data());
        std::transform(d_samples.begin(), d_samples.end(), static_cast<uint8_t*>(out),
                       [](nbt_complex sample) { return sample.re < 0; });
    }

private:
    const code d_code;
    const modem d_modem;
    size_guard d_guard;
    std::vector<uint8_t> d_bits, d_symbols;
    std::vector<nbt_complex> d_samples;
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
        const double inputs = get_input_size(), ratio = get_output_size() / inputs;
        return ratio * inputs < get_output_size() ? std::nextafter(ratio, 2.0) : ratio;
    }
    int get_input_size() override { return int(d_samples.size()); }
    int get_output_size() override { return int(d_decoder.code().k()); }
    bool set_frame_size(unsigned bits) override { return d_guard.ask(bits); }
    float get_iterations() override { return float(d_report.iterations); }

    void generic_work(input_buffer in, void* out) override
    {
        if (!d_guard.admits(out, *d_logger))
            return;
        checked(nbt_soft_bits_to_samples, static_cast<const float*>(in), d_samples.size(),
                d_llr_scale, d_samples.data());
        const nbt_reception received{d_samples.data(), nullptr, nullptr, NBT_SOFT_BIT_N0};
        const nbt_decoded output{static_cast<uint8_t*>(out), &d_report, nullptr, nullptr};
        checked(nbt_decode_samples, d_decoder.get(), d_modem.get(), &received, size_t{1},
                d_decoder.code().n(), &output);
    }

private:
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
