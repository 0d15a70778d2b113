/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated channels: on arrays, and as a block. */
#include "common.h"

#include <gnuradio/nbturbo/channel_model.h>

#include <pybind11/complex.h>

namespace
{

/* Calls keep the GIL, which makes them one at a time. */
struct channel {
    std::shared_ptr<nbt_channel_model> model;
};

array<gr_complex> run(channel& self, const array<gr_complex>& samples)
{
    array<gr_complex> received{samples.size()};
    checked(nbt_channel_model_run, self.model.get(),
            reinterpret_cast<const nbt_complex*>(samples.data()),
            reinterpret_cast<nbt_complex*>(received.mutable_data()), samples.size());
    return received;
}

} // namespace

PYBIND11_MODULE(_channel, module)
{
    py::module_::import("gnuradio.gr");
    module.attr("CHANNELS") = py::tuple(py::cast(list_names(nbt_channel_model_name)));

    py::class_<channel>(module, "Channel")
        .def(py::init([](const std::string& name, double esn0_db, double sps,
                         double level, double frequency_offset, uint64_t seed) {
            return channel{make_channel_model(
                {name.c_str(), esn0_db, sps, level, frequency_offset, seed})};
        }))
        .def("run", run)
        .def("announce",
             [](channel& self, uint64_t lead, uint64_t length) {
                 nbt_channel_model_announce(self.model.get(), lead, length);
             })
        .def("set_esn0_db", [](channel& self, double esn0_db) {
            checked(nbt_channel_model_set_esn0, self.model.get(), esn0_db);
        });

    py::class_<channel_model, gr::sync_block, gr::block, gr::basic_block,
               channel_model::sptr>(module, "channel_model")
        .def(py::init(&channel_model::make))
        .def("set_esn0_db", &channel_model::set_esn0_db, "esn0_db"_a)
        .def("set_frequency_offset", &channel_model::set_frequency_offset,
             "frequency_offset"_a)
        .def("set_channel", &channel_model::set_channel, "name"_a,
             "Starts another channel, from the seed.");
}
