/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem. Its Python subclass checks and flattens the shapes. */
#include "reception.h"

namespace
{

nbt_reception skip(const nbt_reception& all, size_t samples)
{
    return {all.samples + samples, all.gains ? all.gains + samples : nullptr,
            all.noise ? all.noise + samples : nullptr, all.n0};
}

complex_array map(const modem& self, const array<uint8_t>& symbols, size_t start)
{
    const size_t frames = symbols.shape(0), count = symbols.shape(1);
    const size_t length = self.samples(count);
    complex_array samples({frames, length});
    const uint8_t* in = symbols.data();
    auto* out = reinterpret_cast<nbt_complex*>(samples.mutable_data());
    {
        const py::gil_scoped_release released;
        for (size_t i = 0; i < frames; i++)
            checked(nbt_map_at, self.get(), in + i * count, start, count,
                    out + i * length);
    }
    return samples;
}

array<float> demap(const modem& self, const reception& received, size_t count, size_t q,
                   bool extrinsic, size_t start)
{
    const size_t frames = received.frames(), length = self.samples(count);
    const nbt_reception all = received.view(length, count * q);
    array<float> costs({frames, count, q});
    float* out = costs.mutable_data();
    {
        const py::gil_scoped_release released;
        for (size_t i = 0; i < frames; i++) {
            nbt_reception frame = skip(all, i * length);
            frame.start = start;
            frame.priors = all.priors ? all.priors + i * count * q : nullptr;
            checked(extrinsic ? nbt_demap_extrinsic : nbt_demap, self.get(), &frame,
                    count, out + i * count * q);
        }
    }
    return costs;
}

py::tuple remap(const modem& self, const array<float>& costs, size_t start)
{
    const size_t frames = costs.shape(0), count = costs.shape(1), q = costs.shape(2);
    const size_t length = self.samples(count);
    complex_array means({frames, length});
    array<float> variances({frames, length});
    auto* out = reinterpret_cast<nbt_complex*>(means.mutable_data());
    for (size_t i = 0; i < frames; i++)
        checked(nbt_remap, self.get(), costs.data() + i * count * q, start, count,
                out + i * length, variances.mutable_data() + i * length);
    return py::make_tuple(means, variances);
}

py::ssize_t labels(const modem& self)
{
    return py::ssize_t{1} << nbt_modem_bits(self.get());
}

template <const nbt_complex* (*Points)(const nbt_modem*)>
complex_array export_points(const modem& self)
{
    return complex_array(
        labels(self), reinterpret_cast<const std::complex<float>*>(Points(self.get())));
}

array<float> probabilities(const modem& self)
{
    array<float> all(labels(self), nbt_modem_probabilities(self.get()));
    if (!nbt_modem_probabilities(self.get()))
        std::fill_n(all.mutable_data(), all.size(), 1.0f / float(all.size()));
    return all;
}

array<float> estimate_noise(const modem& self, const reception& received)
{
    const size_t frames = received.frames(), length = received.samples.shape(1);
    const nbt_reception all = received.view(length);
    array<float> powers(static_cast<py::ssize_t>(frames));
    float* out = powers.mutable_data();
    {
        const py::gil_scoped_release released;
        for (size_t i = 0; i < frames; i++) {
            const nbt_reception frame = skip(all, i * length);
            out[i] = nbt_estimate_noise(self.get(), &frame, length);
        }
    }
    return powers;
}

} // namespace

PYBIND11_MODULE(_modem, module)
{
    py::class_<reception>(module, "Reception")
        .def(py::init<complex_array, std::optional<complex_array>,
                      std::optional<array<float>>, float, std::optional<array<float>>>());

    py::class_<modem>(module, "Modem")
        .def(py::init<const code&, std::string>())
        .def(py::init([](const code& code, const complex_array& points) {
            return modem(code, std::vector(points.data(), points.data() + points.size()));
        }))
        .def_property_readonly(
            "name", [](const modem& self) { return nbt_modem_name(self.get()); },
            "The modulation's name, or 'custom' for your own points.")
        .def_property_readonly(
            "bits", [](const modem& self) { return nbt_modem_bits(self.get()); },
            "Label bits a sample.")
        .def_property_readonly(
            "points", &export_points<nbt_modem_points>,
            "The constellation, indexed by label, with a mean energy of 1 as sent.")
        .def_property_readonly("probabilities", &probabilities, "Of each of the points.")
        .def_property_readonly(
            "shaped_symbols",
            [](const modem& self) { return nbt_modem_shaped_symbols(self.get()); },
            "How many symbols a shaped code sends on `points`; 0 for other codes.")
        .def_property_readonly("parity_points", &export_points<nbt_modem_parity_points>,
                               "The equally likely points of the symbols after those.")
        .def("_remap", &remap)
        .def("_samples", &modem::samples)
        .def("_map", &map)
        .def("_demap", &demap)
        .def("_estimate_noise", &estimate_noise);

    module.attr("MODULATIONS") = list_names(nbt_modulation_name);
    module.attr("MAX_POINTS") = int(NBT_MAX_POINTS);
}
