/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoder. Its Python subclass checks and flattens the shapes. */
#include "reception.h"

namespace
{

/* Arrays of the caller's that the decoder fills, and the genie's bits. */
struct results {
    array<uint8_t> bits;
    array<nbt_frame_report> reports;
    std::optional<array<float>> soft;
    std::optional<array<uint8_t>> genie;
    std::optional<array<float>> extrinsic;

    nbt_decoded view(const code& code, size_t frames, size_t symbols)
    {
        sized(bits, frames * code.k());
        sized(reports, frames);
        sized(soft, frames * symbols * code.q());
        sized(extrinsic, frames * symbols * code.q());
        return {bits.mutable_data(), reports.mutable_data(),
                soft ? soft->mutable_data() : nullptr, sized(genie, frames * code.k()),
                extrinsic ? extrinsic->mutable_data() : nullptr};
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
    const nbt_reception all =
        received.view(modem.samples(symbols), symbols * self.code().q());
    const nbt_decoded output = into.view(self.code(), frames, symbols);
    const py::gil_scoped_release released;
    checked(nbt_decode_samples, self.get(), modem.get(), &all, frames, symbols, &output);
}

decoder make_decoder(const code& code, const std::string& algorithm, unsigned iterations,
                     unsigned stop, float threshold, float scale, unsigned nm,
                     unsigned radius, bool fixed_point, unsigned exchange_bits,
                     unsigned osd, unsigned threads, const char* path, float cap,
                     bool give_up)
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
    options.cap = cap;
    options.give_up = give_up;
    return {code, options};
}

py::dict export_settings(const decoder& self)
{
    const nbt_decoder_options& o = self.settings();
    return py::dict("algorithm"_a = o.algorithm, "iterations"_a = o.iterations,
                    "stop"_a = unsigned(o.stop), "threshold"_a = o.threshold,
                    "scale"_a = o.scale, "nm"_a = o.nm, "radius"_a = o.radius,
                    "fixed_point"_a = o.fixed_point, "exchange_bits"_a = o.exchange_bits,
                    "osd"_a = o.osd, "threads"_a = o.threads, "path"_a = o.path,
                    "cap"_a = o.cap, "give_up"_a = o.give_up);
}

} // namespace

PYBIND11_MODULE(_decoder, module)
{
    PYBIND11_NUMPY_DTYPE(nbt_frame_report, iterations, passes, converged, operations);
    module.attr("REPORT") = py::dtype::of<nbt_frame_report>();

    py::class_<results>(module, "Results")
        .def(
            py::init<array<uint8_t>, array<nbt_frame_report>, std::optional<array<float>>,
                     std::optional<array<uint8_t>>, std::optional<array<float>>>(),
            "bits"_a, "reports"_a, "soft"_a, "genie"_a, "extrinsic"_a = py::none());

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

    module.attr("ALGORITHMS") = list_names(nbt_algorithm_name);
    module.attr("PATHS") = list_names(nbt_path_name);
    module.attr("MAX_THREADS") = int(NBT_MAX_THREADS);
}
