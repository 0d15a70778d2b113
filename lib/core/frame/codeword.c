/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/codeword.h"

#include "base/bits.h"
#include "base/integers.h"
#include "code/layout.h"
#include "modem/costs.h"

#include <float.h>
#include <string.h>

/* A value this many nats behind the likeliest moves a mean by about 1e-4. */
static const float UNLIKELY = 9;

nbt_codeword nbt_codeword_fit(const nbt_code* code, const nbt_modem* modem, size_t bytes)
{
    nbt_codeword c = {.code = code, .modem = modem, .bytes = bytes};
    c.symbol_bits = nbt_code_description(code)->component.field_bits;
    c.whole = nbt_code_k(code) / c.symbol_bits;
    c.shortened = (nbt_code_k(code) - 8 * bytes) / c.symbol_bits;
    c.spread = nbt_modem_samples(modem, 1);
    c.points = nbt_modem_samples(modem, nbt_code_n(code) - c.shortened);
    return c;
}

void nbt_codeword_allow(nbt_codeword_sizes* sizes, const nbt_code* code,
                        const nbt_modem* modem)
{
    const size_t n = nbt_code_n(code), q = nbt_code_q(code);
    sizes->bits = nbt_max(sizes->bits, nbt_code_k(code));
    sizes->mother = nbt_max(sizes->mother, code->mother_symbols);
    sizes->symbols = nbt_max(sizes->symbols, n);
    sizes->costs = nbt_max(sizes->costs, n * q);
    sizes->points = nbt_max(sizes->points, nbt_modem_samples(modem, n));
    sizes->alphabet = nbt_max(sizes->alphabet, q * nbt_modem_samples(modem, 1));
}

void nbt_codeword_buffers_init(nbt_codeword_buffers* buffers, nbt_arena* arena,
                               const nbt_codeword_sizes* sizes)
{
    buffers->bits = NBT_TAKE(arena, uint8_t, sizes->bits);
    buffers->unspread = NBT_TAKE(arena, uint8_t, sizes->bits);
    buffers->mother = NBT_TAKE(arena, uint8_t, sizes->mother);
    buffers->symbols = NBT_TAKE(arena, uint8_t, sizes->symbols);
    buffers->alphabet = NBT_TAKE(arena, nbt_cf, sizes->alphabet);
}

/* Copies the bits of the symbols that are sent, between a run with no gaps and their
 * places among the k. */
static void move_bits(const nbt_codeword* codeword, const uint8_t* from, uint8_t* to,
                      bool into_places)
{
    const size_t k = nbt_code_k(codeword->code), size = codeword->symbol_bits;
    size_t packed = 0;
    for (size_t symbol = 0; symbol * size < k; symbol++) {
        if (nbt_is_shortened(codeword, symbol))
            continue;
        const size_t place = symbol * size;
        const size_t count = codeword->shortened ? nbt_min(size, k - place) : k;
        memcpy(to + (into_places ? place : packed), from + (into_places ? packed : place),
               count);
        packed += count;
        if (count == k)
            return;
    }
}

void nbt_codeword_place(const nbt_codeword* codeword, const uint8_t* bytes,
                        nbt_codeword_buffers* buffers)
{
    memset(buffers->unspread, 0, nbt_code_k(codeword->code));
    for (size_t i = 0; i < codeword->bytes; i++)
        nbt_unpack_byte(bytes[i], buffers->unspread + 8 * i);
    memset(buffers->bits, 0, nbt_code_k(codeword->code));
    move_bits(codeword, buffers->unspread, buffers->bits, true);
}

void nbt_codeword_gather(const nbt_codeword* codeword, nbt_codeword_buffers* buffers,
                         uint8_t* bytes)
{
    move_bits(codeword, buffers->bits, buffers->unspread, false);
    for (size_t i = 0; i < codeword->bytes; i++)
        bytes[i] = nbt_pack_byte(buffers->unspread + 8 * i);
}

/* nbt_map refuses only values outside the field, which this file never makes. */

void nbt_codeword_map(const nbt_codeword* codeword, nbt_codeword_buffers* buffers,
                      nbt_cf* points)
{
    const size_t n = nbt_code_n(codeword->code);
    uint8_t* symbols = buffers->symbols;
    nbt_encode_with(codeword->code, buffers->bits, 0, n, buffers->mother, symbols);
    size_t sent = 0;
    for (size_t i = 0; i < n; i++)
        if (!nbt_is_shortened(codeword, i))
            symbols[sent++] = symbols[i];
    nbt_map(codeword->modem, symbols, sent, (nbt_complex*)points, NULL);
}

float nbt_codeword_remap(const nbt_codeword* codeword, const float* costs,
                         nbt_codeword_buffers* buffers, nbt_cf* means)
{
    const size_t q = nbt_code_q(codeword->code), spread = codeword->spread;
    for (size_t value = 0; value < q; value++)
        nbt_map(codeword->modem, &(uint8_t){(uint8_t)value}, 1,
                (nbt_complex*)buffers->alphabet + value * spread, NULL);

    nbt_cf* mean = means;
    double power = 0;
    for (size_t symbol = 0, n = nbt_code_n(codeword->code); symbol < n; symbol++) {
        if (nbt_is_shortened(codeword, symbol))
            continue;
        const float* row = costs + symbol * q;
        const float least = nbt_least_cost(row, q);
        float total = FLT_MIN, energy = 0;
        memset(mean, 0, spread * sizeof *mean);
        for (size_t value = 0; value < q; value++) {
            if (!(row[value] - least < UNLIKELY))
                continue;
            const float likelihood = expf(least - row[value]);
            const nbt_cf* points = buffers->alphabet + value * spread;
            total += likelihood;
            for (size_t j = 0; j < spread; j++) {
                mean[j] += likelihood * points[j];
                energy += likelihood * nbt_norm(points[j]);
            }
        }
        power += energy / total;
        for (size_t j = 0; j < spread; j++)
            *mean++ /= total;
    }
    return (float)(power - nbt_energy(means, codeword->points)) / (float)codeword->points;
}
