/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <nbturbo/field.h>

#include "base/status.h"

#include <string.h>

nbt_status nbt_field_init(nbt_field* field, unsigned bits, unsigned polynomial,
                          nbt_error* error)
{
    NBT_REQUIRE(error, field);
    static const unsigned usual[] = {0x3, 0x7, 0xB, 0x19, 0x25, 0x6D, 0x89, 0x11D};
    if (bits < 1 || bits > 8)
        return NBT_REFUSE(error, "a field has 1 to 8 bits a symbol, not %u", bits);
    memset(field, 0, sizeof *field);
    field->bits = bits;
    field->size = 1u << bits;
    field->polynomial = polynomial ? polynomial : usual[bits - 1];
    if (field->polynomial >> bits != 1)
        return NBT_REFUSE(error,
                          "the field polynomial 0x%X must have degree %u for GF(%u)",
                          polynomial, bits, field->size);

    const unsigned order = field->size - 1;
    unsigned power = 1;
    for (unsigned i = 0; i < order; i++) {
        field->exp[i] = field->exp[i + order] = (uint8_t)power;
        field->log[power] = (uint8_t)i;
        power <<= 1;
        if (power & field->size)
            power ^= field->polynomial;
        if ((power == 1) != (i + 1 == order))
            return NBT_REFUSE(error, "the field polynomial 0x%X is not primitive",
                              polynomial);
    }
    return NBT_OK;
}
