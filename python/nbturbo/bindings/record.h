/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A record of the link that has a visit_fields(), as a dictionary. */
#ifndef NBTURBO_BINDINGS_RECORD_H
#define NBTURBO_BINDINGS_RECORD_H

#include "common.h"

#include <gnuradio/nbturbo/link.h>

template <typename Record>
py::dict as_dict(const Record& record)
{
    py::dict fields;
    visit_fields(record, [&](const char* name, auto value) { fields[name] = value; });
    return fields;
}

#endif
