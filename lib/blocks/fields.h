/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts a record that has a visit_fields() into a PMT dictionary. */
#ifndef NBTURBO_BLOCKS_FIELDS_H
#define NBTURBO_BLOCKS_FIELDS_H

#include <gnuradio/nbturbo/link.h>
#include <pmt/pmt.h>

namespace gr::nbturbo
{

template <typename Value>
pmt::pmt_t to_pmt(Value value)
{
    if constexpr (std::is_same_v<Value, bool>)
        return pmt::from_bool(value);
    else
        return pmt::mp(value);
}

template <typename Record>
pmt::pmt_t add_fields(pmt::pmt_t dictionary, const Record& record)
{
    visit_fields(record, [&](const char* name, auto value) {
        dictionary = pmt::acons(pmt::intern(name), to_pmt(value), dictionary);
    });
    return dictionary;
}

} // namespace gr::nbturbo

#endif
