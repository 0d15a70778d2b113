/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/codebook.h"

#include "base/bits.h"
#include "base/status.h"

#include <stdlib.h>
#include <string.h>

/* In nats. The decoder's default loses 0.03 dB in mode 6. */
static const float COST_CAP = 12;

static void forget(nbt_v2_code* entry)
{
    nbt_decoder_destroy(entry->decoder);
    nbt_v2_built_release(&entry->own);
    *entry = (nbt_v2_code){0};
}

void nbt_v2_codebook_release(nbt_v2_codebook* codebook)
{
    for (size_t i = 0; i < NBT_V2_KEPT_CODES; i++)
        forget(&codebook->entries[i]);
}

static nbt_status fill(nbt_v2_code* entry, const nbt_v2_shelf* shelf,
                       const char name[NBT_CODE_NAME], nbt_error* error)
{
    forget(entry);
    const nbt_v2_built* built = nbt_v2_shelf_find(shelf, name);
    if (!built) {
        NBT_TRY(nbt_v2_build(&entry->own, name, error));
        built = &entry->own;
    }
    entry->name = built->name;
    entry->code = built->code;
    entry->modem = built->modem;
    return NBT_OK;
}

static void make_room_for_decoder(nbt_v2_codebook* codebook)
{
    for (;;) {
        nbt_v2_code* oldest = NULL;
        size_t bytes = 0;
        for (size_t i = 0; i < NBT_V2_KEPT_CODES; i++) {
            nbt_v2_code* entry = &codebook->entries[i];
            bytes += nbt_decoder_memory(entry->decoder);
            if (entry->decoder && (!oldest || entry->used < oldest->used))
                oldest = entry;
        }
        if (!oldest || bytes <= codebook->decoder_bytes)
            return;
        nbt_decoder_destroy(oldest->decoder);
        oldest->decoder = NULL;
    }
}

nbt_status nbt_v2_find_code(nbt_v2_codebook* codebook, const nbt_v2_plan* plan,
                            bool with_decoder, const nbt_v2_code** code, nbt_error* error)
{
    char name[NBT_CODE_NAME] = "";
    nbt_v2_code_name(plan, name);
    nbt_v2_code *entry = NULL, *oldest = codebook->entries;
    for (size_t i = 0; i < NBT_V2_KEPT_CODES && !entry; i++) {
        nbt_v2_code* next = &codebook->entries[i];
        if (next->name && !strcmp(next->name, name))
            entry = next;
        else if (next->used < oldest->used)
            oldest = next;
    }
    if (!entry) {
        entry = oldest;
        NBT_TRY(fill(entry, codebook->shelf, name, error));
    }
    entry->used = ++codebook->clock;
    if (with_decoder && !entry->decoder) {
        make_room_for_decoder(codebook);
        NBT_TRY(nbt_decoder_create(
            &entry->decoder, entry->code,
            &(nbt_decoder_options){.cap = COST_CAP, .give_up = true}, error));
    }
    *code = entry;
    return NBT_OK;
}

size_t nbt_v2_symbols(const nbt_v2_code* code, size_t samples)
{
    size_t fit = 0, too_many = 2 * samples + 1; /* at most two share a sample */
    while (too_many - fit > 1) {
        const size_t middle = (fit + too_many) / 2;
        if (nbt_modem_samples(code->modem, middle) <= samples)
            fit = middle;
        else
            too_many = middle;
    }
    return fit;
}

nbt_status nbt_v2_map_block(const nbt_v2_code* code, const nbt_v2_plan* plan,
                            const uint8_t* message, nbt_cf* samples, nbt_error* error)
{
    uint8_t bits[8 * NBT_V2_MAX_BLOCK];
    for (size_t i = 0; i < plan->block_bytes - NBT_V2_CRC_BYTES; i++)
        nbt_unpack_byte(message[i], bits + 8 * i);

    const size_t end = plan->start + plan->block_samples;
    const size_t count = nbt_v2_symbols(code, end);
    nbt_complex* points = malloc(end * sizeof *points + count);
    if (!points)
        return NBT_OUT_OF_MEMORY(error);
    uint8_t* symbols = (uint8_t*)(points + end);
    nbt_status status = nbt_encode_range(code->code, bits, 0, count, symbols, error);
    if (status == NBT_OK)
        status = nbt_map(code->modem, symbols, count, points, error);
    if (status == NBT_OK)
        memcpy(samples, points + plan->start, plan->block_samples * sizeof *samples);
    free(points);
    return status;
}
