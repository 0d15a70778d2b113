/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet link: its two blocks, and its two ends on arrays. */
#include "record.h"

#include <gnuradio/nbturbo/packet_rx.h>
#include <gnuradio/nbturbo/packet_tx.h>

#include <pybind11/complex.h>

namespace
{

/* Calls run without the GIL. The Python classes hold a lock around them. */
struct transmitter {
    std::shared_ptr<nbt_transmitter> end;
};

struct receiver {
    std::shared_ptr<nbt_receiver> end;
};

/* The burst's next samples, up to `most`. */
array<gr_complex> read_burst(transmitter& self, size_t most)
{
    const size_t count = std::min(most, nbt_transmitter_remaining(self.end.get()));
    array<gr_complex> samples{py::ssize_t(count)};
    auto* out = reinterpret_cast<nbt_complex*>(samples.mutable_data());
    {
        const py::gil_scoped_release released;
        nbt_transmitter_read(self.end.get(), out, count);
    }
    return samples;
}

nbt_header make_header(const std::string& waveform, const std::string& mode, bool shaping,
                       size_t length, uint16_t sequence, uint8_t source,
                       uint8_t destination, uint8_t kind, uint8_t redundancy, bool bundle)
{
    const nbt_waveform number = find_waveform(waveform);
    return {find_mode(mode, number),
            shaping,
            length,
            sequence,
            number,
            source,
            destination,
            kind,
            redundancy,
            bundle};
}

/* The code, and the modulation or "" for the code's own. */
std::pair<std::string, std::string> describe_mode(const std::string& name, bool shaping,
                                                  const std::string& waveform,
                                                  size_t length)
{
    const nbt_header header =
        make_header(waveform, name, shaping, length, 0, 0, 0, 0, 0, false);
    if (header.waveform == NBT_WAVEFORM_CLASSIC)
        return {nbt_mode_code(header.mode), nbt_mode_modulation(header.mode, shaping)};
    char code[NBT_CODE_NAME];
    checked(nbt_header_code, &header, code);
    return {code, ""};
}

array<gr_complex> transmit(transmitter& self, nbt_header header, const std::string& data,
                           size_t most)
{
    header.length = data.size();
    checked(nbt_transmitter_write, self.end.get(), &header,
            reinterpret_cast<const uint8_t*>(data.data()));
    return read_burst(self, most);
}

py::dict describe(const nbt_burst& burst)
{
    static const char* const outcomes[] = {"packet", "bad_payload", "bad_header",
                                           "unsupported"};
    py::dict fields = as_dict(burst);
    fields["outcome"] = outcomes[burst.outcome];
    if (burst.data)
        fields["data"] =
            py::bytes(reinterpret_cast<const char*>(burst.data), burst.header.length);
    fields["symbols"] =
        array<gr_complex>(py::ssize_t(burst.symbol_count),
                          reinterpret_cast<const gr_complex*>(burst.symbols));
    return fields;
}

py::list receive(receiver& self, const array<gr_complex>& samples, bool last)
{
    const auto* next = reinterpret_cast<const nbt_complex*>(samples.data());
    size_t left = samples.size();
    const auto next_burst = [&]() -> const nbt_burst* {
        const py::gil_scoped_release released;
        for (;;) {
            const auto read = left ? nbt_receiver_poll : nbt_receiver_read;
            if (const nbt_burst* burst = read(self.end.get()))
                return burst;
            if (left) {
                const size_t taken = nbt_receiver_write(self.end.get(), next, left);
                next += taken;
                left -= taken;
            } else if (std::exchange(last, false)) {
                nbt_receiver_finish(self.end.get());
            } else {
                return nullptr;
            }
        }
    };
    py::list bursts;
    while (const nbt_burst* burst = next_burst())
        bursts.append(describe(*burst));
    return bursts;
}

template <typename Block>
using bound = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

} // namespace

PYBIND11_MODULE(_link, module)
{
    py::module_::import("gnuradio.gr");
    module.attr("MODES") = py::tuple(py::cast(list_names(nbt_mode_name)));
    module.attr("MAX_PACKET") = int(NBT_MAX_PACKET);
    module.attr("MAX_SPS") = int(NBT_MAX_SPS);
    module.attr("CODEWORD_BYTES") = int(NBT_CODEWORD_BYTES);
    module.attr("ROLLOFF") = NBT_DEFAULT_ROLLOFF;
    module.attr("TAIL") = packet_tx::DEFAULT_TAIL;
    module.attr("LEVEL") = NBT_DEFAULT_LEVEL;
    module.attr("MAX_THREADS") = int(NBT_MAX_THREADS);
    module.attr("MAX_OFFSET") = NBT_DEFAULT_MAX_OFFSET;
    module.attr("WAVEFORMS") = py::tuple(py::cast(list_names(nbt_waveform_name)));
    module.attr("FINE_MODES") = py::tuple(py::cast(
        list_names(+[](size_t i) { return nbt_mode_name(NBT_MODE(0.25) + i); })));
    module.attr("MAX_KIND") = int(NBT_MAX_KIND);
    module.attr("MAX_REDUNDANCY") = int(NBT_MAX_REDUNDANCY);
    module.attr("MAX_SOFT_BUFFERS") = int(NBT_MAX_SOFT_BUFFERS);
    module.attr("BUNDLE_PREFIX") = int(NBT_BUNDLE_PREFIX);
    module.def("describe_mode", describe_mode, "name"_a, "shaping"_a,
               "waveform"_a = "classic", "length"_a = int(NBT_CODEWORD_BYTES));
    py::class_<nbt_header>(module, "Header").def(py::init(&make_header));

    py::class_<transmitter>(module, "Transmitter")
        .def(py::init(
            [](double sps, double rolloff, double level, double offset, double peak) {
                return transmitter{make_transmitter(sps, rolloff, level, offset, peak)};
            }))
        .def("transmit", transmit)
        .def("read", read_burst)
        .def("level",
             [](transmitter& self) { return nbt_transmitter_level(self.end.get()); });
    py::class_<receiver>(module, "Receiver")
        .def(py::init([](double sps, double rolloff, double max_offset, unsigned threads,
                         double offset, const std::string& waveforms,
                         unsigned soft_buffers) {
            return receiver{make_receiver(sps, rolloff, max_offset, threads, offset,
                                          waveforms, soft_buffers)};
        }))
        .def("receive", receive)
        .def("was_short_of_memory",
             [](receiver& self) {
                 return nbt_receiver_check(self.end.get(), nullptr) != NBT_OK;
             })
        .def("counts", [](receiver& self) {
            return as_dict(*nbt_receiver_totals(self.end.get()));
        });

    bound<packet_tx>(module, "packet_tx")
        .def(py::init(&packet_tx::make))
        .def("set_mode", &packet_tx::set_mode)
        .def("set_shaping", &packet_tx::set_shaping, "shaping"_a,
             "Switches shaping on or off from the next burst on.")
        .def("sent", &packet_tx::sent, "Bursts handed on whole.")
        .def("dropped", &packet_tx::dropped,
             "Bad PDUs and tags, and PDUs that met a full queue.");
    bound<packet_rx>(module, "packet_rx")
        .def(py::init(&packet_rx::make))
        .def("statistics", &packet_rx::statistics);
}
