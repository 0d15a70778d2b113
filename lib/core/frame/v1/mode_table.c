/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v1/mode_table.h"

#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "frame/v1/preamble.h"

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    nbt_v1_mode_table* table;
    atomic_flag failed; /* the first job to set it writes the rest */
    nbt_status status;
    nbt_error* error;
} construction;

/* The largest codes take longest, and so go first. */
static bool construct(void* context, unsigned worker, size_t index)
{
    (void)worker;
    construction* c = context;
    const nbt_v1_descriptor* format = c->table->format;
    const size_t number = index % format->mode_count, block = index / format->mode_count;
    const nbt_v1_mode* mode = &format->modes[number];
    char smaller[64];
    if (block) {
        if (!mode->pattern)
            return true;
        (void)snprintf(smaller, sizeof smaller, mode->pattern,
                       8 * format->block_bytes[block]);
    }
    nbt_error error;
    const nbt_status status =
        nbt_code_create(&c->table->codes[number * format->block_count + block],
                        block ? smaller : mode->code, &error);
    if (status != NBT_OK && !atomic_flag_test_and_set(&c->failed)) {
        c->status = status;
        nbt_set_error(c->error, "%s", error.message);
    }
    return status == NBT_OK;
}

static nbt_status add_mode(nbt_v1_mode_table* table, size_t number, nbt_error* error)
{
    const nbt_v1_descriptor* format = table->format;
    const nbt_v1_mode* mode = &format->modes[number];
    nbt_code* const* codes = table->codes + number * format->block_count;
    table->most_copies = (unsigned)nbt_max(table->most_copies, mode->copies);
    for (size_t shaping = 0; shaping < 2; shaping++) {
        nbt_modem** modem = &table->modems[2 * number + shaping];
        NBT_TRY(nbt_modem_create(modem, codes[0], mode->modulation[shaping], error));
        for (size_t block = 0; block < format->block_count && codes[block]; block++) {
            const nbt_segment whole = {
                .data = nbt_modem_samples(*modem, nbt_code_n(codes[block])),
                .spacing = mode->spacing};
            table->longest_payload =
                nbt_max(table->longest_payload, nbt_segment_length(&whole));
            nbt_codeword_allow(&table->payload_sizes, codes[block], *modem);
        }
    }
    return NBT_OK;
}

nbt_status nbt_v1_mode_table_init(nbt_v1_mode_table* table,
                                  const nbt_v1_descriptor* format, nbt_error* error)
{
    const size_t codes = format->mode_count * format->block_count;
    table->format = format;
    table->codes = NBT_TAKE(&table->arena, nbt_code*, codes);
    table->modems = NBT_TAKE(&table->arena, nbt_modem*, 2 * format->mode_count);
    if (table->arena.failed)
        return NBT_OUT_OF_MEMORY(error);

    construction c = {.table = table, .failed = ATOMIC_FLAG_INIT, .error = error};
    nbt_parallel_for(codes, 0, construct, &c);
    NBT_TRY(c.status);
    for (size_t number = 0; number < format->mode_count; number++)
        NBT_TRY(add_mode(table, number, error));

    NBT_TRY(nbt_code_create(&table->header_code, format->header_code, error));
    NBT_TRY(nbt_modem_create(&table->header_modem, table->header_code,
                             format->header_modulation, error));
    nbt_codeword_allow(&table->header_sizes, table->header_code, table->header_modem);
    if (table->header_sizes.points != format->header_points)
        return NBT_REFUSE(error, "the header's code has %zu points, but its format %zu",
                          table->header_sizes.points, format->header_points);
    return NBT_OK;
}

void nbt_v1_mode_table_release(nbt_v1_mode_table* table)
{
    const nbt_v1_descriptor* format = table->format;
    for (size_t i = 0; table->codes && i < format->mode_count * format->block_count; i++)
        nbt_code_destroy(table->codes[i]);
    for (size_t i = 0; table->modems && i < 2 * format->mode_count; i++)
        nbt_modem_destroy(table->modems[i]);
    nbt_modem_destroy(table->header_modem);
    nbt_code_destroy(table->header_code);
    nbt_arena_free(&table->arena);
}

nbt_v1_piece nbt_v1_plan_piece(const nbt_v1_mode_table* table, const nbt_header* header,
                               size_t index)
{
    const nbt_v1_descriptor* format = table->format;
    nbt_code* const* codes = table->codes + header->mode * format->block_count;
    const size_t bytes = nbt_v1_piece_bytes(header->length, index);
    size_t block = 0;
    while (block + 1 < format->block_count && codes[block + 1] &&
           format->block_bytes[block + 1] >= bytes)
        block++;
    const nbt_codeword codeword = nbt_codeword_fit(
        codes[block], table->modems[2 * header->mode + header->shaping], bytes);
    return (nbt_v1_piece){codeword,
                          nbt_v1_payload_segment(header, index, codeword.points)};
}

size_t nbt_v1_burst_length(const nbt_v1_mode_table* table, const nbt_header* header)
{
    size_t length = nbt_v1_opening_length(table->format->modes[header->mode].copies);
    for (size_t index = 0; index < nbt_v1_piece_count(header->length); index++) {
        const nbt_v1_piece piece = nbt_v1_plan_piece(table, header, index);
        length += nbt_segment_length(&piece.segment);
    }
    return length;
}

void nbt_v1_build_opening(const nbt_v1_mode_table* table, uint64_t packed,
                          unsigned copies, nbt_codeword_buffers* buffers, nbt_cf* points,
                          nbt_cf* symbols)
{
    const nbt_codeword codeword =
        nbt_codeword_fit(table->header_code, table->header_modem, NBT_V1_HEADER_BYTES);
    uint8_t bytes[NBT_V1_HEADER_BYTES];
    for (size_t i = sizeof bytes; i-- > 0; packed >>= 8)
        bytes[i] = (uint8_t)packed;
    nbt_codeword_place(&codeword, bytes, buffers);
    nbt_codeword_map(&codeword, buffers, points);
    for (size_t copy = 1; copy < copies; copy++)
        memcpy(points + copy * codeword.points, points, codeword.points * sizeof *points);

    const nbt_segment segment = nbt_v1_header_segment(copies);
    nbt_v1_preamble(symbols);
    nbt_segment_build(&segment, points, symbols + table->format->preamble);
}
