/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rate matching: the order in which mother symbols are sent, and repeats after them. */
#include "base/integers.h"
#include "base/status.h"
#include "layout.h"

#include <stdlib.h>

typedef struct {
    uint32_t mother;
    uint32_t gap;  /* between the sent parities on either side, when its turn comes */
    uint32_t rank; /* among equal gaps */
} listed_parity;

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
    const listed_parity *a = first, *b = second;
    if (a->gap != b->gap)
        return a->gap > b->gap ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

/* Keeps the sent parities as evenly spaced as can be at every length. */
static void sort_punctured(const nbt_code* code, listed_parity* list, size_t count)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        do
            end++;
        while (end < count && list[end].mother == list[end - 1].mother + 1 &&
               list[end].mother != code->encoder[1].first_parity);
        for (size_t j = first; j < end; j++)
            list[j].gap = gap_in_run(j - first, end - first);
    }
    const size_t step = nbt_golden_step(count);
    for (uint32_t rank = 0; rank < count; rank++)
        list[(uint64_t)rank * step % count].rank = rank;
    qsort(list, count, sizeof *list, widest_first);
}

/* Appends a parity of the first lane, and its copies in the others. */
static void send_column(nbt_code* code, uint32_t mother, size_t* sent)
{
    const nbt_description* d = &code->description;
    const unsigned e = d->encoders > 1 && mother >= code->encoder[1].first_parity;
    const nbt_encoder_description* encoder = &d->encoder[e];
    const size_t lanes = nbt_max(d->lifting, 1);
    for (size_t lane = 0; lane < lanes; lane++, mother += encoder->sections / lanes) {
        const size_t section =
            (mother - code->encoder[e].first_parity) / d->component.outputs;
        code->order[*sent] = mother;
        code->multipliers[(*sent)++] =
            section < encoder->sections && encoder->parity_multipliers
                ? encoder->parity_multipliers[section]
                : 1;
    }
}

static void send_words(nbt_code* code, size_t first, size_t end, size_t* sent)
{
    for (size_t mother = first; mother < end; mother++) {
        code->order[*sent] = (uint32_t)mother;
        code->multipliers[(*sent)++] = 1;
    }
}

nbt_status nbt_plan_transmission(nbt_code* code, nbt_error* error)
{
    const nbt_description* d = &code->description;
    const size_t lanes = nbt_max(d->lifting, 1), words = code->encoder[0].first_parity;
    code->order = NBT_TAKE(&code->arena, uint32_t, code->mother_symbols);
    code->multipliers = NBT_TAKE(&code->arena, uint8_t, code->mother_symbols);
    listed_parity* kept = calloc(2 * code->mother_symbols / lanes, sizeof *kept);
    if (code->arena.failed || !kept) {
        free(kept);
        return NBT_OUT_OF_MEMORY(error);
    }
    listed_parity* punctured = kept + code->mother_symbols / lanes;
    size_t kept_count = 0, punctured_count = 0, sent = 0;
    for (unsigned e = 0; e < d->encoders; e++) {
        const nbt_encoder_description* encoder = &d->encoder[e];
        const size_t count = code->encoder[e].sections * d->component.outputs / lanes;
        for (size_t j = 0; j < count; j++) {
            const bool keep = !encoder->keep || encoder->keep[j % encoder->keep_period];
            (keep ? &kept[kept_count++] : &punctured[punctured_count++])->mother =
                (uint32_t)(code->encoder[e].first_parity + j);
        }
    }
    sort_punctured(code, punctured, punctured_count);

    const size_t shortened = d->words - nbt_live_words(d);
    send_words(code, 0, words - shortened, &sent);
    /* Columns go in a scattered order, so that a burst of noise hits no run of checks. */
    const size_t step = d->lifting ? nbt_golden_step(kept_count) : 1;
    for (size_t j = 0; j < kept_count; j++)
        send_column(code, kept[j * step % kept_count].mother, &sent);
    code->n = sent - d->punctured + d->extension;
    for (size_t j = 0; j < punctured_count; j++)
        send_column(code, punctured[j].mother, &sent);
    send_words(code, words - shortened, words, &sent);
    free(kept);
    code->repeat_step[0] = nbt_golden_step(words);
    code->repeat_step[1] = nbt_golden_step(code->mother_symbols - words);
    if (d->punctured > kept_count * lanes)
        return NBT_REFUSE(error, "punctured is %zu, but only %zu parities are kept",
                          d->punctured, kept_count * lanes);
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
