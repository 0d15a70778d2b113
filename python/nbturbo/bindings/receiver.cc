/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem and the decoder. Their Python subclasses check and flatten the shapes. */
#include "common.h"

namespace
{

using complex_array = array<std::complex<float>>;

template <typename T>
const T* sized(const array<T>& values, size_t count)
{
    if (size_t(values.size()) != count)
        throw py::value_error("an array has the wrong size");
    return values.data();
}

template <typename T>
const T* sized(const std::optional<array<T>>& values, size_t count)
{
    return values ? sized(*values, count) : nullptr;
}

const nbt_complex* as_core(const std::complex<float>* values)
{
    return reinterpret_cast<const nbt_complex*>(values);
}

/* An nbt_reception that owns its arrays, each [frames][samples]. */
struct reception {
    complex_array samples;
    std::optional<complex_array> gains;
    std::optional<array<float>> noise;
    float n0;

    size_t frames() const { return samples.shape(0); }

    nbt_reception view(size_t frame_samples) const
    {
        const size_t count = frames() * frame_samples;
        return {as_core(sized(samples, count)), as_core(sized(gains, count)),
                sized(noise, count), n0};
    }
};

nbt_reception skip(const nbt_reception& all, size_t samples)
{
    return {all.samples + samples, all.gains ? all.gains + samples : nullptr,
            all.noise ? all.noise + samples : nullptr, all.n0};
}

complex_array map(const modem& self, const array<uint8_t>& symbols)
{
    const size_t frames = symbols.shape(0), count = symbols.shape(1);
    const size_t length = self.samples(count);
    complex_array samples({frames, length});
    const uint8_t* in = symbols.data();
    auto* out = reinterpret_cast<nbt_complex*>(samples.mutable_data());
    {
        const py::gil_scoped_release released;
        for (size_t i = 0; i < frames; i++)
            checked(nbt_map, self.get(), in + i * count, count, out + i * length);
    }
    return samples;
}

array<float> demap(const modem& self, const reception& received, size_t count, size_t q)
{
    const size_t frames = received.frames(), length = self.samples(count);
    const nbt_reception all = received.view(length);
    array<float> costs({frames, count, q});
    float* out = costs.mutable_data();
    {
        const py::gil_scoped_release released;
        for (size_t i = 0; i < frames; i++) {
            const nbt_reception frame = skip(all, i * length);
            checked(nbt_demap, self.get(), &frame, count, out + i * count * q);
        }
    }
    return costs;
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

/* Arrays of the caller's that the decoder fills, and the genie's bits. */
struct results {
    array<uint8_t> bits;
    array<nbt_frame_report> reports;
    std::optional<array<float>> soft;
    std::optional<array<uint8_t>> genie;

    nbt_decoded view(const code& code, size_t frames, size_t symbols)
    {
        sized(bits, frames * code.k());
        sized(reports, frames);
        sized(soft, frames * symbols * code.q());
        return {bits.mutable_data(), reports.mutable_data(),
                soft ? soft->mutable_data() : nullptr, sized(genie, frames * code.k())};
    }
};

void decode(const decoder& self, const array<float>& costs, results& into)
{
    const size_t frames = costs.shape(0), symbols = costs.shape(1);
    const float* in = sized(costs, frames * symbols * self.code().q());
    const nbt_decoded output = into.view(self.code(), frames, symbols);
    const py::gil_scoped_release released;
    checked(nbt_decode, self.get(), in, frames, symbols, &output);
}

void decode_samples(const decoder& self, const modem& modem, const reception& received,
                    size_t symbols, results& into)
{
    const size_t frames = received.frames();
    const nbt_reception all = received.view(modem.samples(symbols));
    const nbt_decoded output = into.view(self.code(), frames, symbols);
    const py::gil_scoped_release released;
    checked(nbt_decode_samples, self.get(), modem.get(), &all, frames, symbols, &output);
}

decoder make_decoder(const code& code, const std::string& algorithm, unsigned iterations,
                     unsigned stop, float threshold, float scale, unsigned nm,
                     unsigned radius, bool fixed_point, unsigned exchange_bits,
                     unsigned osd, unsigned threads, const char* path)
{
    nbt_decoder_options options{};
    options.algorithm = algorithm.c_str();
    options.iterations = iterations;
    options.stop = nbt_stop(stop);
    options.threshold = threshold;
    options.scale = scale;
    options.nm = nm;
    options.radius = radius;
    options.fixed_point = fixed_point;
    options.exchange_bits = exchange_bits;
    options.osd = osd;
    options.threads = threads;
    options.path = path;
    return {code, options};
}

py::dict export_settings(const decoder& self)
{
    const nbt_decoder_options& o = self.settings();
    return py::dict("algorithm"_a = o.algorithm, "iterations"_a = o.iterations,
                    "stop"_a = unsigned(o.stop), "threshold"_a = o.threshold,
                    "scale"_a = o.scale, "nm"_a = o.nm, "radius"_a = o.radius,
                    "fixed_point"_a = o.fixed_point, "exchange_bits"_a = o.exchange_bits,
                    "osd"_a = o.osd, "threads"_a = o.threads, "path"_a = o.path);
}

} // namespace

PYBIND11_MODULE(_receiver, module)
{
    PYBIND11_NUMPY_DTYPE(nbt_frame_report, iterations, passes, converged, operations);
    module.attr("REPORT") = py::dtype::of<nbt_frame_report>();

    py::class_<reception>(module, "Reception")
        .def(py::init<complex_array, std::optional<complex_array>,
                      std::optional<array<float>>, float>());
    py::class_<results>(module, "Results")
        .def(py::init<array<uint8_t>, array<nbt_frame_report>,
                      std::optional<array<float>>, std::optional<array<uint8_t>>>());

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
            "points",
            [](const modem& self) {
                return complex_array(py::ssize_t{1} << nbt_modem_bits(self.get()),
                                     reinterpret_cast<const std::complex<float>*>(
                                         nbt_modem_points(self.get())));
            },
            "The constellation, indexed by label, with a mean energy of 1.")
        .def("_samples", &modem::samples)
        .def("_map", &map)
        .def("_demap", &demap)
        .def("_estimate_noise", &estimate_noise);

    py::class_<decoder>(module, "Decoder")
        .def(py::init(&make_decoder))
        .def_property_readonly(
            "batch", [](const decoder& self) { return nbt_decoder_batch(self.get()); },
            "Frames that a call needs to keep every lane and thread busy.")
        .def_property_readonly(
            "memory", [](const decoder& self) { return nbt_decoder_memory(self.get()); },
            "Bytes that the decoder allocated.")
        .def("_settings", &export_settings)
        .def("_decode", &decode)
        .def("_decode_samples", &decode_samples);

    module.attr("MODULATIONS") = list_names(nbt_modulation_name);
    module.attr("ALGORITHMS") = list_names(nbt_algorithm_name);
    module.attr("PATHS") = list_names(nbt_path_name);
    module.attr("MAX_POINTS") = int(NBT_MAX_POINTS);
    module.attr("MAX_THREADS") = int(NBT_MAX_THREADS);
}
