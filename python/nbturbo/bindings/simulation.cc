/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Monte Carlo loop. nbturbo.sim gives each Simulation one caller at a time. */
#include "common.h"

#include <nbturbo/simulation.h>

namespace
{

class simulation
{
public:
    simulation(const decoder& like, const modem& modem, unsigned threads)
        : d_code(like.code()), d_modem(modem)
    {
        nbt_simulation* made = nullptr;
        checked(nbt_simulation_create, &made, d_code.get(), d_modem.get(),
                &like.settings(), threads);
        d_loop.reset(made, nbt_simulation_destroy);
    }

    size_t batch() const { return nbt_simulation_batch(d_loop.get()); }

    py::dict run(const nbt_conditions& conditions, uint64_t first, uint64_t frames,
                 uint64_t max_errors)
    {
        nbt_tally t{};
        {
            const py::gil_scoped_release released;
            checked(nbt_simulate, d_loop.get(), &conditions, first, frames, max_errors,
                    &t);
        }
        size_t used = std::size(t.histogram);
        while (used && !t.histogram[used - 1])
            used--;
        const size_t kept = std::min<uint64_t>(t.frame_errors, NBT_KEPT_FAILURES);
        return py::dict("frames"_a = t.frames, "frame_errors"_a = t.frame_errors,
                        "symbol_errors"_a = t.symbol_errors,
                        "bit_errors"_a = t.bit_errors,
                        "symbol_error_squares"_a = uint64_t(t.symbol_error_squares),
                        "bit_error_squares"_a = uint64_t(t.bit_error_squares),
                        "undetected"_a = t.undetected, "unconfirmed"_a = t.unconfirmed,
                        "passes"_a = t.passes, "operations"_a = t.operations,
                        "histogram"_a = std::vector(t.histogram, t.histogram + used),
                        "failures"_a = std::vector(t.failures, t.failures + kept),
                        "decoder_seconds"_a = t.decoder_seconds);
    }

private:
    code d_code;
    modem d_modem;
    std::shared_ptr<nbt_simulation> d_loop;
};

py::tuple make_trial(const code& code, const modem& modem,
                     const nbt_conditions& conditions, uint64_t frame)
{
    const auto length = py::ssize_t(modem.samples(code.n()));
    array<uint8_t> bits(py::ssize_t(code.k())), symbols(py::ssize_t(code.n()));
    array<std::complex<float>> samples(length), gains(length);
    const nbt_trial trial{bits.mutable_data(), symbols.mutable_data(),
                          reinterpret_cast<nbt_complex*>(samples.mutable_data()),
                          reinterpret_cast<nbt_complex*>(gains.mutable_data())};
    checked(nbt_make_trial, code.get(), modem.get(), &conditions, frame, &trial);
    return py::make_tuple(bits, symbols, samples,
                          conditions.channel == NBT_AWGN ? py::object(py::none()) : gains,
                          nbt_noise_power(conditions.esn0_db));
}

} // namespace

PYBIND11_MODULE(_simulation, module)
{
    py::class_<nbt_conditions>(module, "Conditions")
        .def(py::init([](unsigned channel, double esn0_db, uint64_t seed) {
            return nbt_conditions{nbt_channel(channel), esn0_db, seed};
        }));
    py::class_<simulation>(module, "Simulation")
        .def(py::init<const decoder&, const modem&, unsigned>())
        .def_property_readonly("batch", &simulation::batch)
        .def("run", &simulation::run);
    module.def("make_trial", &make_trial);
    module.attr("CHANNELS") = list_names(nbt_channel_name);
    module.attr("KEPT_FAILURES") = int(NBT_KEPT_FAILURES);
}
