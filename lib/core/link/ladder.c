/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/ladder.h"

#include "integers.h"
#include "parallel.h"
#include "status.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* With the CRC's four. Multiples of three, so that they fill GF(64) symbols too. */
static const size_t rung_bytes[NBT_RUNGS] = {675, 540, 420, 300, 210,
                                             144, 96,  60,  36,  18};

enum { CODES = NBT_MODES * NBT_RUNGS };

typedef struct {
    nbt_ladder* ladder;
    nbt_status statuses[CODES];
    nbt_error errors[CODES];
} construction;

static bool construct(void* context, unsigned worker, size_t index)
{
    (void)worker;
    construction* c = context;
    const size_t mode = index % NBT_MODES, rung = index / NBT_MODES;
    char smaller[64];
    if (rung) {
        if (!nbt_modes[mode].pattern)
            return true;
        (void)snprintf(smaller, sizeof smaller, nbt_modes[mode].pattern,
                       8 * rung_bytes[rung] - 32);
    }
    c->statuses[index] =
        nbt_code_create(&c->ladder->codes[mode][rung],
                        rung ? smaller : nbt_modes[mode].code, &c->errors[index]);
    return c->statuses[index] == NBT_OK;
}

static nbt_status fill(nbt_ladder* ladder, nbt_error* error)
{
    construction c = {.ladder = ladder};
    nbt_parallel_for(CODES, 0, construct, &c);
    for (size_t i = 0; i < CODES; i++)
        if (c.statuses[i] != NBT_OK) {
            nbt_set_error(error, "%s", c.errors[i].message);
            return c.statuses[i];
        }
    for (size_t mode = 0; mode < NBT_MODES; mode++)
        for (size_t shaping = 0; shaping < 2; shaping++)
            NBT_TRY(nbt_modem_create(&ladder->modems[mode][shaping],
                                     ladder->codes[mode][0],
                                     nbt_modes[mode].modulation[shaping], error));
    NBT_TRY(nbt_code_create(&ladder->header_code, "short-m4:crc=24", error));
    return nbt_modem_create(&ladder->header_modem, ladder->header_code, "qpsk", error);
}

nbt_status nbt_ladder_create(nbt_ladder** ladder, nbt_error* error)
{
    *ladder = calloc(1, sizeof **ladder);
    const nbt_status status = *ladder ? fill(*ladder, error) : NBT_OUT_OF_MEMORY(error);
    if (status != NBT_OK) {
        nbt_ladder_destroy(*ladder);
        *ladder = NULL;
    }
    return status;
}

void nbt_ladder_destroy(nbt_ladder* ladder)
{
    if (!ladder)
        return;
    for (size_t mode = 0; mode < NBT_MODES; mode++) {
        for (size_t rung = 0; rung < NBT_RUNGS; rung++)
            nbt_code_destroy(ladder->codes[mode][rung]);
        nbt_modem_destroy(ladder->modems[mode][0]);
        nbt_modem_destroy(ladder->modems[mode][1]);
    }
    nbt_modem_destroy(ladder->header_modem);
    nbt_code_destroy(ladder->header_code);
    free(ladder);
}

/* Encoding and mapping refuse only values out of range, which this file never makes. */

void nbt_header_map(const nbt_ladder* ladder, uint64_t word, unsigned copies,
                    nbt_cf* data)
{
    uint8_t bits[NBT_HEADER_BITS], coded[2 * NBT_HEADER_DATA];
    for (size_t i = 0; i < NBT_HEADER_BITS; i++)
        bits[i] = word >> (NBT_HEADER_BITS - 1 - i) & 1;
    nbt_encode(ladder->header_code, bits, coded, NULL);
    nbt_map(ladder->header_modem, coded, sizeof coded, (nbt_complex*)data, NULL);
    for (size_t copy = 1; copy < copies; copy++)
        memcpy(data + copy * NBT_HEADER_DATA, data, NBT_HEADER_DATA * sizeof *data);
}

nbt_codeword nbt_codeword_plan(const nbt_ladder* ladder, const nbt_header* header,
                               size_t piece)
{
    nbt_code* const* codes = ladder->codes[header->mode];
    nbt_codeword word = {.modem = ladder->modems[header->mode][header->shaping],
                         .bytes = nbt_piece_bytes(header->length, piece)};
    while (word.rung + 1 < NBT_RUNGS && codes[word.rung + 1] &&
           nbt_code_k(codes[word.rung + 1]) >= 8 * word.bytes)
        word.rung++;
    word.code = codes[word.rung];
    word.symbol_bits = nbt_code_description(word.code)->component.field_bits;
    word.whole = nbt_code_k(word.code) / word.symbol_bits;
    word.shortened = (nbt_code_k(word.code) - 8 * word.bytes) / word.symbol_bits;
    word.spread = nbt_modem_samples(word.modem, 1);
    word.field = nbt_payload_field(
        header, piece, (nbt_code_n(word.code) - word.shortened) * word.spread);
    return word;
}

/* Copies the bits of the symbols that are sent, between a run with no gaps and their
 * places among the k. */
static void move_bits(const nbt_codeword* word, const uint8_t* from, uint8_t* to,
                      bool into_places)
{
    const size_t k = nbt_code_k(word->code), size = word->symbol_bits;
    size_t packed = 0;
    for (size_t symbol = 0; symbol * size < k; symbol++) {
        if (nbt_is_shortened(word, symbol))
            continue;
        const size_t place = symbol * size;
        const size_t count = word->shortened ? nbt_min(size, k - place) : k;
        memcpy(to + (into_places ? place : packed), from + (into_places ? packed : place),
               count);
        packed += count;
        if (count == k)
            return;
    }
}

void nbt_codeword_place(const nbt_codeword* word, const uint8_t* bytes, uint8_t* bits)
{
    uint8_t run[NBT_CODEWORD_BITS] = {0};
    for (size_t i = 0; i < 8 * word->bytes; i++)
        run[i] = bytes[i / 8] >> (7 - i % 8) & 1;
    memset(bits, 0, nbt_code_k(word->code));
    move_bits(word, run, bits, true);
}

void nbt_codeword_gather(const nbt_codeword* word, const uint8_t* bits, uint8_t* bytes)
{
    uint8_t run[NBT_CODEWORD_BITS] = {0};
    move_bits(word, bits, run, false);
    for (size_t i = 0; i < word->bytes; i++) {
        unsigned byte = 0;
        for (size_t j = 0; j < 8; j++)
            byte = byte << 1 | run[8 * i + j];
        bytes[i] = (uint8_t)byte;
    }
}

void nbt_codeword_map(const nbt_codeword* word, const uint8_t* bits, nbt_cf* data)
{
    uint8_t coded[NBT_MAX_CODED];
    nbt_encode(word->code, bits, coded, NULL);
    size_t sent = 0;
    for (size_t i = 0, n = nbt_code_n(word->code); i < n; i++)
        if (!nbt_is_shortened(word, i))
            coded[sent++] = coded[i];
    nbt_map(word->modem, coded, sent, (nbt_complex*)data, NULL);
}
