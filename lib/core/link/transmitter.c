/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <nbturbo/transmitter.h>

#include "base/integers.h"
#include "base/status.h"
#include "link/codeword.h"
#include "link/filter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Zeros before the preamble and after the guard, for the pulse filter to read. */
enum { MARGIN = 2 * NBT_PULSE_REACH };

struct nbt_transmitter {
    nbt_arena arena;
    const nbt_ladder* ladder;
    nbt_transmitter_options options;
    nbt_filter pulse;
    nbt_cf data[NBT_MAX_DATA];
    nbt_cf* symbols; /* of the whole burst, between its margins */
    size_t capacity;
    double level;
    size_t samples, sent;
};

nbt_status nbt_transmitter_create(nbt_transmitter** transmitter, const nbt_ladder* ladder,
                                  const nbt_transmitter_options* options,
                                  nbt_error* error)
{
    NBT_REQUIRE(error, transmitter);
    *transmitter = NULL;
    NBT_REQUIRE(error, ladder, options);
    if (!(options->sps >= 2 && options->sps <= 16))
        return NBT_REFUSE(error, "sps must be from 2 to 16, not %g", options->sps);
    if (!(options->level > 0 && options->level <= 1))
        return NBT_REFUSE(error, "level must be above 0 and at most 1, not %g",
                          options->level);
    NBT_TRY(nbt_check_rolloff(options->rolloff, error));

    nbt_arena arena = {0};
    nbt_transmitter* t = NBT_TAKE(&arena, nbt_transmitter, 1);
    if (t)
        nbt_filter_pulse(&t->pulse, &arena, options->rolloff, options->sps);
    if (!t || arena.failed) {
        nbt_arena_free(&arena);
        return NBT_OUT_OF_MEMORY(error);
    }
    t->arena = arena;
    t->ladder = ladder;
    t->options = *options;
    *transmitter = t;
    return NBT_OK;
}

void nbt_transmitter_destroy(nbt_transmitter* transmitter)
{
    if (!transmitter)
        return;
    free(transmitter->symbols);
    nbt_arena_free(&transmitter->arena);
}

/* From the preamble to the last pilot. */
static size_t burst_symbols(const nbt_ladder* ladder, const nbt_header* header)
{
    const nbt_burst_field field = nbt_header_field(nbt_modes[header->mode].copies);
    size_t count = NBT_PREAMBLE + nbt_field_length(&field);
    for (size_t piece = 0; piece < nbt_piece_count(header->length); piece++) {
        const nbt_codeword word = nbt_codeword_plan(ladder, header, piece);
        count += nbt_field_length(&word.field);
    }
    return count;
}

/* The level at which the worst run of the outermost points stays just under 1. */
static double highest_level(const nbt_transmitter* t, const nbt_modem* modem)
{
    const nbt_complex* points = nbt_modem_points(modem);
    double outermost = 1;
    for (size_t i = 0; i < (size_t)1 << nbt_modem_bits(modem); i++)
        outermost = fmax(outermost, hypotf(points[i].re, points[i].im));
    return 0.99 / (outermost * nbt_filter_peak(&t->pulse));
}

static void lay_out(nbt_transmitter* t, const nbt_header* header, const uint8_t* data,
                    nbt_cf* symbols)
{
    nbt_preamble(symbols);
    symbols += NBT_PREAMBLE;

    const unsigned copies = nbt_modes[header->mode].copies;
    const nbt_burst_field field = nbt_header_field(copies);
    nbt_header_map(t->ladder, nbt_header_pack(header), copies, t->data);
    nbt_field_build(&field, t->data, symbols);
    symbols += nbt_field_length(&field);

    for (size_t piece = 0; piece < nbt_piece_count(header->length); piece++) {
        const nbt_codeword word = nbt_codeword_plan(t->ladder, header, piece);
        uint8_t bytes[NBT_CODEWORD_BYTES], bits[NBT_CODEWORD_BITS];
        memcpy(bytes, data, word.bytes);
        nbt_scramble(bytes, header, piece);
        nbt_codeword_place(&word, bytes, bits);
        nbt_codeword_map(&word, bits, t->data);
        nbt_field_build(&word.field, t->data, symbols);
        symbols += nbt_field_length(&word.field);
        data += word.bytes;
    }
}

nbt_status nbt_transmitter_write(nbt_transmitter* transmitter, const nbt_header* header,
                                 const uint8_t* data, nbt_error* error)
{
    NBT_REQUIRE(error, transmitter, header);
    nbt_transmitter* t = transmitter;
    if (header->mode >= NBT_MODES)
        return NBT_REFUSE(error, "there is no mode number %u", header->mode);
    if (header->length < 1 || header->length > NBT_MAX_PACKET)
        return NBT_REFUSE(error, "a packet has 1 to %d bytes, not %zu", NBT_MAX_PACKET,
                          header->length);
    NBT_REQUIRE(error, data);

    /* The first and the last pulse each reach out of the burst's symbols. */
    const size_t periods =
        burst_symbols(t->ladder, header) + NBT_GUARD + (size_t)2 * NBT_PULSE_REACH;
    const size_t size = periods + MARGIN + 1;
    if (size > t->capacity) {
        nbt_cf* larger = realloc(t->symbols, size * sizeof *larger);
        if (!larger)
            return NBT_OUT_OF_MEMORY(error);
        t->symbols = larger;
        t->capacity = size;
    }
    memset(t->symbols, 0, size * sizeof *t->symbols);
    lay_out(t, header, data, t->symbols + MARGIN);

    t->level = fmin(t->options.level,
                    highest_level(t, t->ladder->modems[header->mode][header->shaping]));
    nbt_scale(t->symbols, (float)t->level, size);
    t->samples = (size_t)ceil((double)periods * t->options.sps);
    t->sent = 0;
    return NBT_OK;
}

size_t nbt_transmitter_remaining(const nbt_transmitter* transmitter)
{
    return transmitter ? transmitter->samples - transmitter->sent : 0;
}

size_t nbt_transmitter_read(nbt_transmitter* transmitter, nbt_complex* samples,
                            size_t count)
{
    nbt_transmitter* t = transmitter;
    count = samples ? nbt_min(count, nbt_transmitter_remaining(t)) : 0;
    for (size_t i = 0; i < count; i++)
        ((nbt_cf*)samples)[i] = nbt_filter_at(&t->pulse, t->symbols + NBT_PULSE_REACH,
                                              (double)t->sent++ / t->options.sps);
    return count;
}

double nbt_transmitter_level(const nbt_transmitter* transmitter)
{
    return transmitter ? transmitter->level : 0;
}
