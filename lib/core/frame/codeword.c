/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/codeword.h"

#include "base/bits.h"
#include "base/integers.h"
#include "code/layout.h"
#include "modem/costs.h"

#include <float.h>
#include <string.h>

enum { LANES = 8 };
typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t integers __attribute__((vector_size(4 * LANES)));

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
    sizes->values = nbt_max(sizes->values, q);
    sizes->spread = nbt_max(sizes->spread, nbt_modem_samples(modem, 1));
}

void nbt_codeword_buffers_init(nbt_codeword_buffers* buffers, nbt_arena* arena,
                               const nbt_codeword_sizes* sizes)
{
    buffers->bits = NBT_TAKE(arena, uint8_t, sizes->bits);
    buffers->unspread = NBT_TAKE(arena, uint8_t, sizes->bits);
    buffers->mother = NBT_TAKE(arena, uint8_t, sizes->mother);
    buffers->symbols = NBT_TAKE(arena, uint8_t, sizes->symbols);
    buffers->points = NBT_TAKE(arena, nbt_cf, sizes->spread);
    buffers->planes = NBT_TAKE(arena, float, (2 * sizes->spread + 2) * sizes->values);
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

/* likelihoods = exp(least cost - costs), within 6%, by writing the exponent's bits
 * (Schraudolph, "A fast, compact approximation of the exponential function", 1999). */
static inline void weigh(const floats* costs, floats* likelihoods, size_t count)
{
    const float one = 127 << 23, a_nat = (1 << 23) / 0.693147f;
    floats lanes = costs[0];
    for (size_t i = 1; i < count; i++) {
        const integers less = costs[i] < lanes;
        lanes = (floats)(((integers)costs[i] & less) | ((integers)lanes & ~less));
    }
    const float least = nbt_least_cost((const float*)&lanes, LANES);
    for (size_t i = 0; i < count; i++) {
        const floats excess = costs[i] - least;
        const floats bits =
            (floats)((integers)(one - excess * a_nat) & (excess < NBT_NEGLIGIBLE));
        likelihoods[i] = (floats) __builtin_convertvector(bits, integers);
    }
}

static inline float dot(const floats* a, const floats* b, size_t count)
{
    floats s = {0};
    for (size_t i = 0; i < count; i++)
        s += a[i] * b[i];
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

/* planes[2 spread + 2][q] has for each value 1, its energy, and its points' parts. Writes
 * the means of those parts, and returns the mean energy. */
NBT_EVERY_WIDTH static float remap_symbol(const float* costs, const float* planes,
                                          size_t q, size_t spread, float* parts)
{
    const size_t count = q / LANES;
    const floats* plane = (const floats*)planes;
    floats likelihoods[NBT_MAX_Q / LANES];
    weigh((const floats*)costs, likelihoods, count);
    const float scale = 1 / (dot(likelihoods, plane, count) + FLT_MIN);
    for (size_t i = 0; i < 2 * spread; i++)
        parts[i] = scale * dot(likelihoods, plane + (2 + i) * count, count);
    return scale * dot(likelihoods, plane + count, count);
}

float nbt_codeword_remap(const nbt_codeword* codeword, const float* costs,
                         nbt_codeword_buffers* buffers, nbt_cf* means)
{
    const size_t q = nbt_code_q(codeword->code), spread = codeword->spread;
    float *planes = buffers->planes, *parts = (float*)buffers->points;
    for (size_t value = 0; value < q; value++) {
        nbt_map(codeword->modem, &(uint8_t){(uint8_t)value}, 1, (nbt_complex*)parts,
                NULL);
        planes[value] = 1;
        planes[q + value] = nbt_energy(buffers->points, spread);
        for (size_t i = 0; i < 2 * spread; i++)
            planes[(2 + i) * q + value] = parts[i];
    }

    nbt_cf* mean = means;
    double energy = 0;
    for (size_t symbol = 0, n = nbt_code_n(codeword->code); symbol < n; symbol++)
        if (!nbt_is_shortened(codeword, symbol)) {
            energy += remap_symbol(costs + symbol * q, planes, q, spread, (float*)mean);
            mean += spread;
        }
    return (float)(energy - nbt_energy(means, codeword->points)) /
           (float)codeword->points;
}
