/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Codes, and their descriptions as dicts whose keys are the C structs' fields. */
#include "common.h"

#include <nbturbo/interleaver.h>

namespace
{

using matrix_row = uint8_t[NBT_MAX_BRANCH_BITS];

array<uint8_t> export_matrix(const matrix_row* matrix, size_t rows, size_t columns)
{
    return array<uint8_t>({rows, columns}, {sizeof(matrix_row), size_t{1}}, matrix[0]);
}

void import_matrix(const array<uint8_t>& source, matrix_row* matrix, py::ssize_t rows)
{
    if (source.ndim() != 2 || source.shape(0) > rows ||
        source.shape(1) > NBT_MAX_BRANCH_BITS)
        throw py::value_error("component: the matrices are too large");
    for (py::ssize_t row = 0; row < source.shape(0); row++)
        std::copy_n(source.data(row, 0), source.shape(1), matrix[row]);
}

py::dict export_component(const nbt_component& component)
{
    const size_t columns = component.memory + component.inputs;
    return py::dict(
        "field_bits"_a = component.field_bits,
        "field_polynomial"_a = component.field_polynomial,
        "next_state"_a = export_matrix(component.next_state, component.memory, columns),
        "parity"_a = export_matrix(component.parity, component.outputs, columns));
}

nbt_component import_component(const py::dict& fields)
{
    const array<uint8_t> next_state(fields["next_state"]), parity(fields["parity"]);
    nbt_component component{};
    import_matrix(next_state, component.next_state, NBT_MAX_STATE_BITS);
    import_matrix(parity, component.parity, NBT_MAX_PARITY_BITS);
    component.field_bits = fields["field_bits"].cast<unsigned>();
    component.field_polynomial = fields["field_polynomial"].cast<unsigned>();
    component.memory = next_state.shape(0);
    component.inputs = next_state.shape(1) - next_state.shape(0);
    component.outputs = parity.shape(0);
    return component;
}

template <typename T>
py::object export_array(const T* values, size_t count)
{
    return values ? py::object(array<T>(py::ssize_t(count), values)) : py::none();
}

/* The array at `key`, which `alive` keeps. It must have `count` entries. */
template <typename T>
const T* import_array(const py::dict& fields, const char* key, size_t count,
                      py::list& alive)
{
    if (fields[key].is_none())
        return nullptr;
    const array<T> values(fields[key]);
    if (size_t(values.size()) != count)
        throw py::value_error(std::string(key) + " has the wrong length");
    alive.append(values);
    return values.data();
}

size_t word_bits(const nbt_description& description)
{
    return size_t{description.component.inputs} * description.component.field_bits;
}

py::object export_shaping(const nbt_shaping& s)
{
    if (!s.message_bits)
        return py::none();
    return py::dict("message_bits"_a = s.message_bits, "axes"_a = s.axes,
                    "word_levels"_a = export_array(s.word_levels, NBT_SHAPED_LEVELS),
                    "parity_levels"_a = export_array(s.parity_levels, NBT_SHAPED_LEVELS));
}

void import_levels(const py::dict& fields, const char* key, uint16_t* levels)
{
    const array<uint16_t> values(fields[key]);
    if (values.size() > NBT_SHAPED_LEVELS)
        throw py::value_error(std::string(key) + " has too many entries");
    std::copy_n(values.data(), values.size(), levels);
}

nbt_shaping import_shaping(const py::dict& fields)
{
    nbt_shaping s{};
    s.message_bits = fields["message_bits"].cast<size_t>();
    s.axes = fields["axes"].cast<unsigned>();
    import_levels(fields, "word_levels", s.word_levels);
    import_levels(fields, "parity_levels", s.parity_levels);
    return s;
}

py::dict export_description(const code& self)
{
    const nbt_description& d = *nbt_code_description(self.get());
    py::list encoders;
    for (unsigned i = 0; i < d.encoders; i++) {
        const nbt_encoder_description& e = d.encoder[i];
        const size_t sections = e.sections ? e.sections : d.words;
        encoders.append(py::dict(
            "sections"_a = sections, "reads"_a = export_array(e.reads, sections),
            "input_multipliers"_a = export_array(e.input_multipliers, sections),
            "parity_multipliers"_a = export_array(e.parity_multipliers, sections),
            "bit_orders"_a =
                export_array(e.bit_orders, e.bit_order_period * word_bits(d)),
            "bit_order_period"_a = e.bit_order_period,
            "keep"_a = export_array(e.keep, e.keep_period),
            "keep_period"_a = e.keep_period, "wrap"_a = e.wrap));
    }
    return py::dict(
        "name"_a = d.name ? d.name : "", "modulation"_a = d.modulation,
        "iterations"_a = d.iterations, "component"_a = export_component(d.component),
        "words"_a = d.words, "encoders"_a = encoders, "irregular"_a = d.irregular,
        "termination"_a = unsigned(d.termination), "shortened_bits"_a = d.shortened_bits,
        "crc_bits"_a = d.crc_bits, "extension"_a = d.extension, "lifting"_a = d.lifting,
        "punctured"_a = d.punctured, "shaping"_a = export_shaping(d.shaping));
}

nbt_encoder_description import_encoder(const py::dict& fields, size_t word_bits,
                                       py::list& alive)
{
    nbt_encoder_description e{};
    e.sections = fields["sections"].cast<size_t>();
    e.bit_order_period = fields["bit_order_period"].cast<size_t>();
    e.keep_period = fields["keep_period"].cast<size_t>();
    e.wrap = fields["wrap"].cast<unsigned>();
    e.reads = import_array<uint32_t>(fields, "reads", e.sections, alive);
    e.input_multipliers =
        import_array<uint8_t>(fields, "input_multipliers", e.sections, alive);
    e.parity_multipliers =
        import_array<uint8_t>(fields, "parity_multipliers", e.sections, alive);
    e.bit_orders = import_array<uint8_t>(fields, "bit_orders",
                                         e.bit_order_period * word_bits, alive);
    e.keep = import_array<uint8_t>(fields, "keep", e.keep_period, alive);
    return e;
}

code import_description(const py::dict& fields)
{
    const auto name = fields["name"].cast<std::string>();
    const auto modulation = fields["modulation"].cast<std::string>();
    const py::list encoders = fields["encoders"];
    py::list alive;
    nbt_description d{};
    d.name = name.c_str();
    d.modulation = modulation.empty() ? nullptr : modulation.c_str();
    d.iterations = fields["iterations"].cast<unsigned>();
    d.component = import_component(fields["component"]);
    d.words = fields["words"].cast<size_t>();
    d.encoders = encoders.size();
    for (unsigned i = 0; i < d.encoders && i < 2; i++)
        d.encoder[i] = import_encoder(encoders[i], word_bits(d), alive);
    d.irregular = fields["irregular"].cast<bool>();
    d.termination = nbt_termination(fields["termination"].cast<unsigned>());
    d.shortened_bits = fields["shortened_bits"].cast<unsigned>();
    d.crc_bits = fields["crc_bits"].cast<unsigned>();
    d.extension = fields["extension"].cast<size_t>();
    d.lifting = fields["lifting"].cast<unsigned>();
    d.punctured = fields["punctured"].cast<size_t>();
    if (!fields["shaping"].is_none())
        d.shaping = import_shaping(fields["shaping"]);
    return code(d);
}

array<uint8_t> encode(const code& self, const array<uint8_t>& bits, size_t start,
                      size_t count)
{
    const size_t frames = bits.size() / self.k();
    array<uint8_t> symbols({frames, count});
    const uint8_t* in = bits.data();
    uint8_t* out = symbols.mutable_data();
    {
        const py::gil_scoped_release released;
        for (size_t i = 0; i < frames; i++)
            checked(nbt_encode_range, self.get(), in + i * self.k(), start, count,
                    out + i * count);
    }
    return symbols;
}

template <typename Function, typename... Arguments>
array<uint32_t> interleaver(Function function, size_t length, Arguments... arguments)
{
    array<uint32_t> table(static_cast<py::ssize_t>(length));
    checked(function, table.mutable_data(), length, arguments...);
    return table;
}

void bind_parts(py::module_& module)
{
    using words = const array<uint32_t>&;
    module.def("memory1", [](unsigned bits, unsigned polynomial, unsigned a1, unsigned a2,
                             unsigned a3) {
        nbt_component made{};
        checked(nbt_component_memory1, &made, bits, polynomial, a1, a2, a3);
        return export_component(made);
    });
    module.def("polynomials", [](unsigned bits, unsigned polynomial, words rows) {
        nbt_component made{};
        checked(nbt_component_polynomials, &made, bits, polynomial,
                unsigned(rows.shape(0) - 1), unsigned(rows.shape(1) - 1), rows.data());
        return export_component(made);
    });
    module.def("arp", [](size_t length, uint32_t step, words shifts) {
        return interleaver(nbt_interleaver_arp, length, step, shifts.data(),
                           size_t(shifts.size()));
    });
    module.def("qpp", [](size_t length, uint32_t f1, uint32_t f2) {
        return interleaver(nbt_interleaver_qpp, length, f1, f2);
    });
    module.def(
        "drp", [](size_t length, uint32_t step, uint32_t start, words read, words write) {
            return interleaver(nbt_interleaver_drp, length, step, start, read.data(),
                               size_t(read.size()), write.data(), size_t(write.size()));
        });
    module.def("check_permutation", [](words table) {
        checked(nbt_interleaver_check, table.data(), size_t(table.size()));
    });
}

} // namespace

PYBIND11_MODULE(_code, module)
{
    py::class_<code>(module, "Code")
        .def(py::init<const code&>())
        .def(py::init([](const std::string& name) {
            const py::gil_scoped_release released;
            return code(name);
        }))
        .def(py::init(&import_description))
        .def_property_readonly("k", &code::k, "The user's bits a frame, without a CRC.")
        .def_property_readonly("n", &code::n, "Coded symbols a frame.")
        .def_property_readonly("q", &code::q, "The size of the symbols' alphabet.")
        .def("_description", &export_description)
        .def("_encode", &encode);
    bind_parts(module);

    module.def("catalogue", [] {
        py::list entries;
        for (size_t i = 0; const nbt_catalogue_entry* entry = nbt_catalogue(i); i++)
            entries.append(
                py::make_tuple(entry->name, entry->summary, entry->parameters));
        return entries;
    });
    module.attr("VERSION") = nbt_version();
    module.attr("TERMINATIONS") = list_names(nbt_termination_name);
    module.attr("MAX_WORDS") = int(NBT_MAX_WORDS);
    module.attr("MAX_SECTIONS") = int(NBT_MAX_SECTIONS);
    module.attr("MAX_SYMBOLS") = int(NBT_MAX_SYMBOLS);
    module.attr("MAX_ITERATIONS") = int(NBT_MAX_ITERATIONS);
}
