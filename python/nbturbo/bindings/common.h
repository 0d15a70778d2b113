/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every extension module needs. A parameter of type `const code&`, `const modem&`
 * or `const decoder&` takes Python's Code, Modem or Decoder, and get() gives the C
 * object. checked() turns a refusal into a ValueError. */
#ifndef NBTURBO_BINDINGS_COMMON_H
#define NBTURBO_BINDINGS_COMMON_H

#include <gnuradio/nbturbo/codec.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::nbturbo;
using namespace py::literals;

/* A contiguous NumPy array, converted on the way in if need be. */
template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

/* name(0), name(1), ... up to the first NULL. */
template <typename Name>
std::vector<std::string> list_names(Name name)
{
    std::vector<std::string> names;
    for (unsigned i = 0; name(i); i++)
        names.emplace_back(name(i));
    return names;
}

#endif
