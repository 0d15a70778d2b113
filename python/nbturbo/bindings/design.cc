/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The design tools. An interrupted call returns what it has, and leaves the exception
 * that stopped it in its Search. */
#include "common.h"

#include <nbturbo/design/convergence.h>
#include <nbturbo/design/euclidean.h>
#include <nbturbo/design/exit.h>
#include <nbturbo/design/interleavers.h>

namespace
{

struct search {
    uint64_t seed;
    unsigned threads;
    py::object progress, failure;

    static bool report(void* context, size_t done, size_t total)
    {
        search& self = *static_cast<search*>(context);
        const py::gil_scoped_acquire acquired;
        try {
            if (PyErr_CheckSignals())
                throw py::error_already_set();
            self.progress(done, total);
        } catch (const py::error_already_set& raised) {
            self.failure = raised.value();
        }
        return self.failure.is_none();
    }

    template <typename Function, typename... Arguments>
    void run(Function function, Arguments... arguments)
    {
        const nbt_search options{seed, threads, report, this};
        nbt_error error{};
        const py::gil_scoped_release released;
        const nbt_status status = function(arguments..., &options, &error);
        if (status != NBT_INTERRUPTED)
            throw_on_failure(status, error);
    }
};

template <typename T>
array<T> copy(const T* values, size_t count)
{
    return array<T>(py::ssize_t(count), values);
}

using limits = std::array<unsigned, 3>; /* the fields of nbt_pattern_limits */

py::list export_terms(const nbt_spectrum_term* terms, size_t count)
{
    py::list list;
    for (size_t i = 0; i < count && terms[i].pairs > 0; i++)
        list.append(py::make_tuple(terms[i].squared_distance, terms[i].pairs));
    return list;
}

py::list distance_spectrum(search& s, const code& c, const modem& m, unsigned sections,
                           unsigned count)
{
    nbt_spectrum_term terms[NBT_MAX_SPECTRUM_TERMS]{};
    s.run(nbt_distance_spectrum, c.get(), m.get(), sections, terms, count);
    return export_terms(terms, count);
}

py::list search_memory1(search& s, const code& c, const modem& m, unsigned sections,
                        size_t count)
{
    std::vector<nbt_memory1_code> best(NBT_MAX_KEPT_CODES);
    s.run(nbt_search_memory1, c.get(), m.get(), sections, best.data(), &count);
    py::list list;
    for (size_t i = 0; i < count; i++)
        list.append(py::make_tuple(best[i].a1, best[i].a2, best[i].a3,
                                   export_terms(best[i].terms, 2)));
    return list;
}

py::tuple minimum_distance(search& s, const code& c)
{
    unsigned distance = 0;
    uint64_t codewords = 0;
    s.run(nbt_minimum_distance, c.get(), &distance, &codewords);
    return py::make_tuple(distance, codewords);
}

template <typename T, nbt_status Function(const nbt_code*, unsigned, T*,
                                          const nbt_search*, nbt_error*)>
array<T> weights(search& s, const code& c, unsigned max_weight)
{
    T counts[NBT_MAX_WEIGHT + 1]{};
    s.run(Function, c.get(), max_weight, counts);
    return copy(counts, max_weight + 1);
}

py::tuple lightest_pattern(search& s, const code& c, const limits& given)
{
    const nbt_pattern_limits within{given[0], given[1], given[2]};
    nbt_pattern pattern{};
    s.run(nbt_lightest_pattern, c.get(), &within, &pattern);
    return py::make_tuple(pattern.weight, copy(pattern.positions, pattern.ones));
}

py::list rank_components(search& s, const code& c, unsigned memory, unsigned max_weight,
                         double target)
{
    std::vector<nbt_ranked_component> ranked(1 << 2 * (NBT_MAX_RANKED_MEMORY - 1));
    size_t count = 0;
    s.run(nbt_rank_components, c.get(), memory, max_weight, target, ranked.data(),
          &count);
    py::list list;
    for (size_t i = 0; i < count; i++)
        list.append(
            py::make_tuple(ranked[i].feedback, ranked[i].feedforward, ranked[i].ebn0_db));
    return list;
}

py::tuple exit_chart(search& s, const code& c, const modem& m, double esn0, size_t words)
{
    nbt_exit_chart chart{};
    s.run(nbt_exit_measure, c.get(), m.get(), esn0, words, &chart);
    const std::vector<int> shape{2, NBT_EXIT_POINTS};
    return py::make_tuple(array<double>(shape, chart.a_priori[0]),
                          array<double>(shape, chart.extrinsic[0]), chart.opening);
}

double exit_threshold(search& s, const code& c, const modem& m, size_t words)
{
    double esn0 = 0;
    s.run(nbt_exit_threshold, c.get(), m.get(), words, &esn0);
    return esn0;
}

py::tuple measure_interleaver(search& s, const array<uint32_t>& table)
{
    nbt_spread spread{};
    unsigned girth = 0;
    s.run(nbt_measure_interleaver, table.data(), size_t(table.size()), &spread, &girth);
    return py::make_tuple(spread.sum, spread.s, girth);
}

using shape = std::array<unsigned, 5>; /* kind, period, spread, S, girth */

nbt_interleaver_shape import_shape(const shape& given)
{
    return {nbt_interleaver_kind(given[0]), given[1], {given[2], given[3]}, given[4]};
}

py::dict export_found(const array<uint32_t>& table, const nbt_found_interleaver& found,
                      size_t period)
{
    const nbt_interleaver_parameters& p = found.parameters;
    period = std::min<size_t>(period, NBT_MAX_INTERLEAVER_PERIOD);
    return py::dict("table"_a = table, "candidate"_a = found.candidate,
                    "distance"_a = found.distance, "codewords"_a = found.codewords,
                    "step"_a = p.step, "start"_a = p.start, "f1"_a = p.f1, "f2"_a = p.f2,
                    "shifts"_a = copy(p.shifts, period), "read"_a = copy(p.read, period),
                    "write"_a = copy(p.write, period));
}

py::dict draw_interleaver(search& s, size_t length, const shape& given)
{
    const nbt_interleaver_shape wanted = import_shape(given);
    array<uint32_t> table(static_cast<py::ssize_t>(length));
    nbt_found_interleaver found{};
    s.run(nbt_draw_interleaver, table.mutable_data(), length, &wanted, &found);
    return export_found(table, found, wanted.period);
}

py::dict search_interleaver(search& s, const code& c, const shape& given,
                            size_t candidates, unsigned distance, const limits& patterns)
{
    const nbt_pattern_limits within{patterns[0], patterns[1], patterns[2]};
    const nbt_interleaver_goal goal{import_shape(given), candidates, distance,
                                    within.ceiling ? &within : nullptr};
    array<uint32_t> table(static_cast<py::ssize_t>(nbt_code_description(c.get())->words));
    nbt_found_interleaver found{};
    s.run(nbt_search_interleaver, c.get(), &goal, table.mutable_data(), &found);
    return export_found(table, found, goal.shape.period);
}

array<uint32_t> primitive_feedbacks(unsigned bits, unsigned polynomial, unsigned memory)
{
    std::vector<uint32_t> rows((NBT_MAX_STATE_BITS + 1) << NBT_MAX_STATE_BITS);
    size_t count = 0;
    checked(nbt_primitive_feedbacks, bits, polynomial, memory, rows.data(), &count);
    return array<uint32_t>({count, size_t{memory} + 1}, rows.data());
}

py::list search_convergence(search& s, const decoder& d, const modem& m, double esn0,
                            size_t candidates, size_t count, uint64_t frames,
                            double limit, double slope, const limits& screen)
{
    const nbt_race race{
        esn0,   d.settings(), candidates, count,
        frames, limit,        slope,      {screen[0], screen[1], screen[2]}};
    const nbt_component& component = nbt_code_description(d.code().get())->component;
    const std::vector<unsigned> rows{component.inputs + 1, component.memory + 1};
    std::vector<nbt_racer> best(count);
    s.run(nbt_search_convergence, d.code().get(), m.get(), &race, best.data(), &count);
    py::list list;
    for (size_t i = 0; i < count; i++)
        list.append(py::make_tuple(array<uint32_t>(rows, best[i].coefficients),
                                   best[i].candidate, best[i].frames,
                                   best[i].frame_errors, best[i].passes));
    return list;
}

} // namespace

PYBIND11_MODULE(_design, module)
{
    py::class_<search>(module, "Search")
        .def(py::init([](uint64_t seed, unsigned threads, const py::object& progress) {
            return search{seed, threads, progress, py::none()};
        }))
        .def_readonly("failure", &search::failure)
        .def("distance_spectrum", &distance_spectrum)
        .def("search_memory1", &search_memory1)
        .def("minimum_distance", &minimum_distance)
        .def("weight_spectrum", &weights<uint64_t, nbt_weight_spectrum>)
        .def("ensemble_weights", &weights<double, nbt_ensemble_weights>)
        .def("lightest_pattern", &lightest_pattern)
        .def("rank_components", &rank_components)
        .def("exit_chart", &exit_chart)
        .def("exit_threshold", &exit_threshold)
        .def("measure_interleaver", &measure_interleaver)
        .def("draw_interleaver", &draw_interleaver)
        .def("search_interleaver", &search_interleaver)
        .def("search_convergence", &search_convergence);
    module.def("primitive_feedbacks", &primitive_feedbacks);
    module.def("union_bound", [](const array<double>& counts, double rate, double ebn0) {
        return nbt_union_bound(counts.data(0), unsigned(counts.size() - 1), rate, ebn0);
    });
    module.def("union_bound_ebn0",
               [](const array<double>& counts, double rate, double target) {
                   return nbt_union_bound_ebn0(counts.data(0),
                                               unsigned(counts.size() - 1), rate, target);
               });
    module.attr("KINDS") = list_names(nbt_interleaver_kind_name);
    module.attr("MAX_EXACT_BITS") = int(NBT_MAX_EXACT_BITS);
    module.attr("MAX_KEPT_CODES") = int(NBT_MAX_KEPT_CODES);
}
