/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writes the bursts of version 1. */
#include "link/writer.h"

#include "base/integers.h"
#include "base/status.h"
#include "link/ladder.h"
#include "waveform/single_carrier/classic/modulator.h"

#include <math.h>
#include <string.h>

typedef struct {
    const nbt_v1_mode_table* table;
    double level;
    nbt_classic_modulator modulator;
    nbt_codeword_buffers header_buffers, buffers;
    uint8_t* bytes;
    nbt_cf* points;
} classic_writer;

static void* create(const nbt_ladder* ladder, const nbt_transmitter_options* options,
                    nbt_arena* arena)
{
    const nbt_v1_mode_table* table = &ladder->v1;
    classic_writer* w = NBT_TAKE(arena, classic_writer, 1);
    if (!w)
        return NULL;
    w->table = table;
    w->level = options->level;
    nbt_classic_modulator_init(&w->modulator, arena, options->rolloff, options->sps);
    nbt_codeword_buffers_init(&w->header_buffers, arena, &table->header_sizes);
    nbt_codeword_buffers_init(&w->buffers, arena, &table->payload_sizes);
    w->bytes = NBT_TAKE(arena, uint8_t, table->format->block_bytes[0]);
    w->points = NBT_TAKE(arena, nbt_cf,
                         nbt_max(table->payload_sizes.points,
                                 nbt_v1_header_segment(table->most_copies).data));
    return arena->failed ? NULL : w;
}

static void release(void* writer)
{
    nbt_classic_modulator_release(&((classic_writer*)writer)->modulator);
}

/* The largest magnitude of a burst's symbols. A pilot's is 1. */
static double outermost(const nbt_modem* modem)
{
    const nbt_complex* points = nbt_modem_points(modem);
    double largest = 1;
    for (size_t i = 0; i < (size_t)1 << nbt_modem_bits(modem); i++)
        largest = fmax(largest, hypotf(points[i].re, points[i].im));
    return largest;
}

static void lay_out(classic_writer* w, const nbt_header* header, const uint8_t* data,
                    nbt_cf* symbols)
{
    const unsigned copies = w->table->format->modes[header->mode].copies;
    nbt_v1_build_opening(w->table, nbt_v1_header_pack(header), copies, &w->header_buffers,
                         w->points, symbols);
    symbols += nbt_v1_opening_length(copies);

    for (size_t index = 0; index < nbt_v1_piece_count(header->length); index++) {
        const nbt_v1_piece piece = nbt_v1_plan_piece(w->table, header, index);
        memcpy(w->bytes, data, piece.codeword.bytes);
        nbt_v1_scramble(w->bytes, header, index);
        nbt_codeword_place(&piece.codeword, w->bytes, &w->buffers);
        nbt_codeword_map(&piece.codeword, &w->buffers, w->points);
        nbt_segment_build(&piece.segment, w->points, symbols);
        symbols += nbt_segment_length(&piece.segment);
        data += piece.codeword.bytes;
    }
}

static nbt_status write_burst(void* writer, const nbt_header* header, const uint8_t* data,
                              nbt_written* written, nbt_error* error)
{
    classic_writer* w = writer;
    const nbt_v1_descriptor* format = w->table->format;
    if (header->mode >= format->mode_count)
        return NBT_REFUSE(error, "there is no mode number %u", header->mode);
    if (header->length < 1 || header->length > NBT_MAX_PACKET)
        return NBT_REFUSE(error, "a packet has 1 to %d bytes, not %zu", NBT_MAX_PACKET,
                          header->length);
    NBT_REQUIRE(error, data);

    nbt_cf* symbols = nbt_classic_modulator_start(
        &w->modulator, nbt_v1_burst_length(w->table, header) + format->guard,
        &written->samples);
    if (!symbols)
        return NBT_OUT_OF_MEMORY(error);
    lay_out(w, header, data, symbols);
    const nbt_modem* modem = nbt_v1_plan_piece(w->table, header, 0).codeword.modem;
    written->level =
        nbt_classic_modulator_scale(&w->modulator, w->level, outermost(modem));
    return NBT_OK;
}

static void modulate(void* writer, size_t first, size_t count, nbt_cf* samples)
{
    nbt_classic_modulate(&((classic_writer*)writer)->modulator, first, count, samples);
}

const nbt_writer nbt_classic_writer = {
    .create = create, .release = release, .write = write_burst, .modulate = modulate};
