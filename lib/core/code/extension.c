/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rate matching: the order in which mother symbols are sent, and repeats after them. */
#include "base/integers.h"
#include "base/status.h"
#include "layout.h"

#include <stdlib.h>

typedef struct {
    nbt_source source;
    uint32_t gap;  /* between the sent parities on either side, when its turn comes */
    uint32_t rank; /* among equal gaps */
} punctured_parity;

/* A run of punctured parities is sent middle first, and then each half likewise. */
static uint32_t gap_in_run(size_t place, size_t run)
{
    for (size_t middle; (middle = (run - 1) / 2) != place;) {
        run = place < middle ? middle : run - middle - 1;
        place -= place < middle ? 0 : middle + 1;
    }
    return (uint32_t)(run + 1);
}

static int widest_first(const void* first, const void* second)
{
    const punctured_parity *a = first, *b = second;
    if (a->gap != b->gap)
        return a->gap > b->gap ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

/* Keeps the sent parities as evenly spaced as can be at every length. */
static void sort_punctured(const nbt_code* code, punctured_parity* list, size_t count)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        do
            end++;
        while (end < count &&
               list[end].source.mother == list[end - 1].source.mother + 1 &&
               list[end].source.mother != code->encoder[1].first_parity);
        for (size_t j = first; j < end; j++)
            list[j].gap = gap_in_run(j - first, end - first);
    }
    const size_t step = nbt_golden_step(count);
    for (uint32_t rank = 0; rank < count; rank++)
        list[(uint64_t)rank * step % count].rank = rank;
    qsort(list, count, sizeof *list, widest_first);
}

nbt_status nbt_plan_transmission(nbt_code* code, nbt_error* error)
{
    const nbt_description* d = &code->description;
    code->order = NBT_TAKE(&code->arena, uint32_t, code->mother_symbols);
    code->multipliers = NBT_TAKE(&code->arena, uint8_t, code->mother_symbols);
    punctured_parity* punctured = calloc(code->mother_symbols, sizeof *punctured);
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
                punctured[dropped++].source = source;
            } else {
                code->order[kept] = source.mother;
                code->multipliers[kept++] = source.multiplier;
            }
        }
    }
    sort_punctured(code, punctured, dropped);
    for (size_t j = 0; j < dropped; j++) {
        code->order[kept + j] = punctured[j].source.mother;
        code->multipliers[kept + j] = punctured[j].source.multiplier;
    }
    free(punctured);
    const size_t words = code->encoder[0].first_parity;
    code->repeat_step[0] = nbt_golden_step(words);
    code->repeat_step[1] = nbt_golden_step(code->mother_symbols - words);
    code->n = kept + d->extension;
    return NBT_OK;
}

/* Each lap repeats the words, then the parities, both in a scattered order. Its factor
 * turns errors of few bits in one copy into errors of many in the others. */
nbt_source nbt_repeat_source(const nbt_code* code, size_t repeat)
{
    const nbt_field* field = &code->field;
    const size_t words = code->encoder[0].first_parity, all = code->mother_symbols;
    const uint64_t lap = repeat / all + 1, place = repeat % all;
    const size_t sent =
        (size_t)(place < words
                     ? place * code->repeat_step[0] % words
                     : words + (place - words) * code->repeat_step[1] % (all - words));
    const unsigned factor =
        field->exp[lap * (field->bits == 8 ? 71 : 23) % (field->size - 1)];
    return (nbt_source){code->order[sent],
                        nbt_field_multiply(field, code->multipliers[sent], factor)};
}
