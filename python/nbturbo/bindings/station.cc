/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One end of the two-way link: on arrays, and as a block. */
#include "record.h"

#include <gnuradio/nbturbo/station.h>

#include <pybind11/complex.h>

namespace
{

/* The options, with the text that one of them points to. */
struct settings : nbt_station_options {
    std::string text;

    nbt_station_options options() const
    {
        nbt_station_options whole = *this;
        whole.call_sign = text.c_str();
        return whole;
    }
};

/* exchange() runs without the GIL. The Python class holds a lock around every call. */
struct end {
    std::shared_ptr<nbt_station> station;
};

bool send_packet(end& self, const std::string& data, bool broadcast)
{
    bool taken = false;
    checked(nbt_station_send, self.station.get(),
            reinterpret_cast<const uint8_t*>(data.data()), data.size(), broadcast,
            &taken);
    return taken;
}

array<gr_complex> exchange_samples(end& self, const array<gr_complex>& received)
{
    array<gr_complex> sent{received.size()};
    const auto* in = reinterpret_cast<const nbt_complex*>(received.data());
    auto* out = reinterpret_cast<nbt_complex*>(sent.mutable_data());
    const size_t count = received.size();
    {
        const py::gil_scoped_release released;
        checked(nbt_station_exchange, self.station.get(), in, out, count);
    }
    return sent;
}

template <const nbt_station_packet* (*next)(nbt_station*)>
py::list take_packets(end& self)
{
    py::list packets;
    while (const nbt_station_packet* packet = next(self.station.get()))
        packets.append(py::make_tuple(
            py::bytes(reinterpret_cast<const char*>(packet->data), packet->length),
            packet->source, packet->broadcast));
    return packets;
}

} // namespace

PYBIND11_MODULE(_station, module)
{
    py::module_::import("gnuradio.gr");
    module.attr("BROADCAST") = int(NBT_EVERY_STATION);
    module.attr("STATS_INTERVAL") = station::DEFAULT_STATS_INTERVAL;

    py::class_<settings>(module, "Settings")
        .def(py::init([](const std::string& waveform) {
            settings made{nbt_station_defaults(), ""};
            made.waveform = find_waveform(waveform);
            return made;
        }))
        .def_readwrite("address", &settings::address)
        .def_readwrite("peer", &settings::peer)
        .def_readwrite("sps", &settings::sps)
        .def_readwrite("level", &settings::level)
        .def_readwrite("rolloff", &settings::rolloff)
        .def_readwrite("max_offset", &settings::max_offset)
        .def_readwrite("offset", &settings::offset)
        .def_readwrite("peak", &settings::peak)
        .def_readwrite("mode", &settings::mode)
        .def_readwrite("broadcast_mode", &settings::broadcast_mode)
        .def_readwrite("redundancy", &settings::redundancy)
        .def_readwrite("half_duplex", &settings::half_duplex)
        .def_readwrite("turnaround", &settings::turnaround)
        .def_readwrite("lead", &settings::lead)
        .def_readwrite("queue_time", &settings::queue_time)
        .def_readwrite("queue_bytes", &settings::queue_bytes)
        .def_readwrite("timeout", &settings::timeout)
        .def_readwrite("call_sign", &settings::text)
        .def_readwrite("call_sign_interval", &settings::call_sign_interval)
        .def_readwrite("seed", &settings::seed);

    const py::call_guard<py::gil_scoped_release> released;
    py::class_<end>(module, "Station")
        .def(py::init([](const settings& s) { return end{make_station(s.options())}; }))
        .def(
            "prepare",
            [](end& self) { checked(nbt_station_prepare, self.station.get()); }, released)
        .def("send", send_packet)
        .def("exchange", exchange_samples)
        .def("read", take_packets<nbt_station_read>)
        .def("failed", take_packets<nbt_station_failed>)
        .def("transmitting",
             [](end& self) { return nbt_station_transmitting(self.station.get()); })
        .def("idle", [](end& self) { return nbt_station_idle(self.station.get()); })
        .def("identify", [](end& self) { nbt_station_identify(self.station.get()); })
        .def("statistics",
             [](end& self) { return as_dict(nbt_station_report(self.station.get())); });

    py::class_<station, gr::sync_block, gr::block, gr::basic_block, station::sptr>(
        module, "station")
        .def(py::init([](const settings& s, uint64_t stats_interval) {
            return station::make(s.options(), stats_interval);
        }))
        .def("prepare", &station::prepare, released)
        .def("send", &station::send, released)
        .def("identify", &station::identify, released,
             "Sends the call sign as soon as the channel allows.")
        .def("statistics", &station::statistics, released);
}
