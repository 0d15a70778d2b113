/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Up- and down-conversion of arrays. link/front_end.py holds the lock. */
#include "common.h"

#include <gnuradio/gr_complex.h>
#include <nbturbo/converter.h>

#include <pybind11/complex.h>

#include <cmath>

namespace
{

class converter
{
public:
    converter(bool up, double ratio, double offset) : d_gain(up ? ratio : 1 / ratio)
    {
        const nbt_converter_options options{up ? NBT_CONVERT_UP : NBT_CONVERT_DOWN, ratio,
                                            offset};
        nbt_converter* made = nullptr;
        checked(nbt_converter_create, &made, &options);
        d_converter.reset(made, nbt_converter_destroy);
    }

    array<gr_complex> convert(const array<gr_complex>& samples, bool last)
    {
        /* What the whole stream so far can give, and one more for rounding. */
        size_t left = samples.size(), made = 0;
        const auto room =
            size_t(std::ceil(double(d_taken + left) * d_gain) + 1 - d_given);
        array<gr_complex> result{py::ssize_t(room)};
        const auto* in = reinterpret_cast<const nbt_complex*>(samples.data());
        auto* out = reinterpret_cast<nbt_complex*>(result.mutable_data());
        d_taken = last ? 0 : d_taken + left;
        {
            const py::gil_scoped_release released;
            do {
                const size_t taken = nbt_converter_write(d_converter.get(), in, left);
                in += taken;
                left -= taken;
                if (last && !left)
                    nbt_converter_finish(d_converter.get());
                made += nbt_converter_read(d_converter.get(), out + made, room - made);
            } while (left);
            if (last)
                nbt_converter_restart(d_converter.get());
        }
        d_given = last ? 0 : d_given + made;
        result.resize({made});
        return result;
    }

private:
    std::shared_ptr<nbt_converter> d_converter;
    const double d_gain; /* outputs for each input */
    uint64_t d_taken = 0, d_given = 0;
};

} // namespace

PYBIND11_MODULE(_converter, module)
{
    py::class_<converter>(module, "Converter")
        .def(py::init<bool, double, double>())
        .def("convert", &converter::convert);
}
