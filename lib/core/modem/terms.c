/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Splits a symbol's cost into terms; see demapper.h. */
#include "demapper.h"

void nbt_plan_terms(nbt_modem* modem)
{
    const unsigned axes = nbt_term_axes(modem), points = 1u << modem->bits;
    if (modem->symbol_bits % modem->bits || 1u << modem->bits / axes > NBT_TERM_ENTRIES)
        return;
    modem->terms = modem->symbol_bits / modem->bits * axes;
    for (unsigned t = 0; t < modem->terms; t++) {
        const unsigned below = modem->symbol_bits - (t / axes + 1) * modem->bits;
        for (unsigned x = 0; x < 1u << modem->symbol_bits; x++) {
            const unsigned label = x >> below & (points - 1);
            modem->term_entries[t][x] = axes == 1 ? (uint8_t)label
                                        : t % 2   ? modem->quadrature[label]
                                                  : modem->in_phase[label];
        }
    }
}
