/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sending side's stream blocks. */
#include "framer.h"

#include <gnuradio/nbturbo/encoder_bb.h>
#include <gnuradio/nbturbo/mapper_bc.h>

namespace gr::nbturbo
{
namespace
{

class encoder_bb_impl : public encoder_bb, public framer
{
public:
    explicit encoder_bb_impl(const code& code)
        : block("nbturbo_encoder_bb", io_signature::make(1, 1, 1),
                io_signature::make(1, 1, 1)),
          framer(frame_size::packed_bits(code.k()), frame_size::items(code.n())),
          d_code(code)
    {
    }

private:
    void process(const streams& in, size_t frames, void* out) override
    {
        for (size_t i = 0; i < frames; i++)
            checked(nbt_encode, d_code.get(),
                    static_cast<const uint8_t*>(in[0]) + i * d_code.k(),
                    static_cast<uint8_t*>(out) + i * d_code.n());
    }

    const code d_code;
};

class mapper_bc_impl : public mapper_bc, public framer
{
public:
    mapper_bc_impl(const modem& modem, size_t symbols)
        : block("nbturbo_mapper_bc", io_signature::make(1, 1, 1),
                io_signature::make(1, 1, sizeof(nbt_complex))),
          framer(frame_size::items(symbols), frame_size::items(modem.samples(symbols)),
                 FRAMES_A_CALL),
          d_modem(modem), d_symbols(symbols)
    {
    }

private:
    static constexpr size_t FRAMES_A_CALL = 4;

    /* A frame that cannot be mapped becomes silence, so that the next keeps its place. */
    void process(const streams& in, size_t frames, void* out) override
    {
        const size_t length = d_modem.samples(d_symbols);
        for (size_t i = 0; i < frames; i++) {
            const uint8_t* symbols = static_cast<const uint8_t*>(in[0]) + i * d_symbols;
            nbt_complex* samples = static_cast<nbt_complex*>(out) + i * length;
            nbt_error error;
            if (nbt_map(d_modem.get(), symbols, d_symbols, samples, &error) != NBT_OK) {
                std::fill_n(samples, length, nbt_complex{});
                drop(d_symbols, error.message);
            }
        }
    }

    const modem d_modem;
    const size_t d_symbols;
};

} // namespace

encoder_bb::sptr encoder_bb::make(const code& code)
{
    return gnuradio::make_block_sptr<encoder_bb_impl>(code);
}

mapper_bc::sptr mapper_bc::make(const code& code, const modulation& modulation)
{
    return gnuradio::make_block_sptr<mapper_bc_impl>(modem(code, modulation), code.n());
}

} // namespace gr::nbturbo
