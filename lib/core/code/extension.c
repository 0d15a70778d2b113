/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rate matching: the order in which mother symbols are sent, and repeats after them. */
#include "integers.h"
#include "layout.h"
#include "status.h"

#include <stdlib.h>

nbt_status nbt_plan_transmission(nbt_code* code, nbt_error* error)
{
    const nbt_description* d = &code->description;
    code->order = NBT_TAKE(&code->arena, uint32_t, code->mother_symbols);
    code->multipliers = NBT_TAKE(&code->arena, uint8_t, code->mother_symbols);
    nbt_source* punctured = calloc(code->mother_symbols, sizeof *punctured);
    if (code->arena.failed || !punctured) {
        free(punctured);
        return NBT_OUT_OF_MEMORY(error);
    }

    size_t kept = 0, dropped = 0;
    for (; kept < code->encoder[0].first_parity; kept++) {
        code->order[kept] = (uint32_t)kept;
        code->multipliers[kept] = 1;
    }
    for (unsigned e = 0; e < d->encoders; e++) {
        const nbt_encoder_description* encoder = &d->encoder[e];
        for (size_t j = 0; j < code->encoder[e].sections * d->component.outputs; j++) {
            const size_t section = j / d->component.outputs;
            const bool tail = section >= encoder->sections;
            const nbt_source source = {(uint32_t)(code->encoder[e].first_parity + j),
                                       tail || !encoder->parity_multipliers
                                           ? 1
                                           : encoder->parity_multipliers[section]};
            if (encoder->keep && !encoder->keep[j % encoder->keep_period]) {
                punctured[dropped++] = source;
            } else {
                code->order[kept] = source.mother;
                code->multipliers[kept++] = source.multiplier;
            }
        }
    }
    const size_t step = nbt_golden_step(dropped);
    for (size_t j = 0; j < dropped; j++) {
        const nbt_source source = punctured[(uint64_t)j * step % dropped];
        code->order[kept + j] = source.mother;
        code->multipliers[kept + j] = source.multiplier;
    }
    free(punctured);
    code->repeat_step = nbt_golden_step(code->mother_symbols);
    code->n = kept + d->extension;
    return NBT_OK;
}

nbt_source nbt_repeat_source(const nbt_code* code, size_t repeat)
{
    uint64_t state = repeat;
    return (nbt_source){
        (uint32_t)((uint64_t)repeat * code->repeat_step % code->mother_symbols),
        (uint8_t)(1 + nbt_draw_below(&state, code->field.size - 1))};
}
