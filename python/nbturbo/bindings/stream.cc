/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stream blocks and gr-fec's definitions. stream.py holds their docstrings. */
#include "common.h"

#include <gnuradio/nbturbo/decoder_cb.h>
#include <gnuradio/nbturbo/decoder_fb.h>
#include <gnuradio/nbturbo/demapper_cf.h>
#include <gnuradio/nbturbo/encoder_bb.h>
#include <gnuradio/nbturbo/fec.h>
#include <gnuradio/nbturbo/mapper_bc.h>

#include <pybind11/complex.h>

namespace
{

using name_or_points = std::variant<std::string, std::vector<std::complex<float>>>;

modulation as_modulation(const name_or_points& given)
{
    return std::visit([](const auto& value) { return modulation(value); }, given);
}

template <typename Block>
auto bind_block(py::module_& module, const char* name)
{
    py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>> bound(module,
                                                                                name);
    bound.def(
        "frames", [](const Block& self) { return self.frames(); }, "Frames handed on.");
    bound.def(
        "dropped", [](const Block& self) { return self.dropped(); },
        "Input items that were in no whole, valid frame.");
    if constexpr (std::is_base_of_v<noise_control, Block>) {
        bound.def(
            "n0", [](const Block& self) { return self.n0(); },
            "The noise power, or 0 if it is estimated.");
        bound.def(
            "set_n0", [](Block& self, float n0) { self.set_n0(n0); }, "n0"_a,
            "Sets the noise power from the next frame on. 0 estimates it.");
    }
    if constexpr (std::is_base_of_v<decoder_block, Block>) {
        bound.def(
            "unconverged", [](const Block& self) { return self.unconverged(); },
            "Frames whose `converged` was false.");
        bound.def(
            "total_iterations", [](const Block& self) { return self.total_iterations(); },
            "The iterations of all frames together.");
        bound.def(
            "algorithm", [](const Block& self) { return self.settings().algorithm; },
            "The algorithm in force.");
        bound.def(
            "path", [](const Block& self) { return self.settings().path; },
            "The CPU path in use.");
    }
    return bound;
}

} // namespace

PYBIND11_MODULE(_stream, module)
{
    py::module_::import("gnuradio.gr");

    bind_block<encoder_bb>(module, "encoder_bb").def(py::init(&encoder_bb::make));
    bind_block<mapper_bc>(module, "mapper_bc")
        .def(py::init([](const code& code, const name_or_points& modulation) {
            return mapper_bc::make(code, as_modulation(modulation));
        }));
    bind_block<demapper_cf>(module, "demapper_cf")
        .def(py::init([](const code& code, const name_or_points& modulation, float n0,
                         const std::string& align, bool gains, bool noise) {
            return demapper_cf::make(code, as_modulation(modulation), n0, align,
                                     {gains, noise});
        }));
    bind_block<decoder_fb>(module, "decoder_fb")
        .def(py::init([](const decoder& decoder, const std::string& align) {
            return decoder_fb::make(decoder, align);
        }));
    bind_block<decoder_cb>(module, "decoder_cb")
        .def(py::init([](const decoder& decoder, const name_or_points& modulation,
                         float n0, const std::string& align, bool gains, bool noise) {
            return decoder_cb::make(decoder, as_modulation(modulation), n0, align,
                                    {gains, noise});
        }));

    /* gnuradio.fec binds the types that these return. */
    module.def("fec_encoder", [](const code& code) {
        py::module_::import("gnuradio.fec");
        return make_fec_encoder(code);
    });
    module.def("fec_decoder", [](const decoder& decoder, float llr_scale) {
        py::module_::import("gnuradio.fec");
        return make_fec_decoder(decoder, llr_scale);
    });
}
