/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The family gf64 and gf256: two accumulators whose multipliers change at every step. */
#include "integers.h"
#include "parameters.h"
#include "status.h"

nbt_status nbt_describe_family(nbt_parameters* p, nbt_arena* arena, nbt_description* d,
                               nbt_error* error)
{
    uint32_t q = 0, k = 0, n = 0, version = 1;
    NBT_TRY(nbt_number_parameter(p, "q", 64, 256, &q, error));
    NBT_TRY(nbt_number_parameter(p, "k", 32, 65536, &k, error));
    NBT_TRY(nbt_number_parameter(p, "n", 1, NBT_MAX_SYMBOLS, &n, error));
    NBT_TRY(nbt_number_parameter(p, "v", 1, 1, &version, error));
    const unsigned bits = q == 64 ? 6 : 8;
    const size_t payload = k + d->crc_bits;
    nbt_list rate;
    NBT_TRY(nbt_parse_list("rate", nbt_text_parameter(p, "rate"), 10, &rate, error));
    if (rate.count != 2 || !rate.value[0] || rate.value[1] > 12ull * rate.value[0] ||
        10ull * rate.value[0] > 9ull * rate.value[1])
        return NBT_REFUSE(error, "rate must be a fraction from 1/12 to 9/10");
    const size_t length =
        n ? n : nbt_ceil_div(payload * rate.value[1], (size_t)rate.value[0] * bits);
    const size_t words = nbt_ceil_div(payload, bits);
    if (length < words)
        return NBT_REFUSE(error, "n is %zu, but the message alone has %zu symbols",
                          length, words);

    NBT_TRY(nbt_component_memory1(&d->component, bits, 0, 1, 1, 0, error));
    d->words = words;
    d->shortened_bits = (unsigned)(words * bits - payload);
    d->encoders = 2;
    d->extension = length - nbt_min(length, 3 * words);
    uint64_t state = 1;
    uint32_t* reads = NBT_TAKE(arena, uint32_t, words);
    for (unsigned e = 0; e < 2; e++) {
        uint8_t* tables = NBT_TAKE(arena, uint8_t, 3 * words);
        if (arena->failed)
            return NBT_OUT_OF_MEMORY(error);
        const size_t kept = (length - d->extension - words + 1 - e) / 2;
        for (size_t i = 0; i < 2 * words; i++)
            tables[i] = (uint8_t)(1 + nbt_draw_below(&state, (1u << bits) - 1));
        for (size_t i = 0; i < words; i++)
            tables[2 * words + i] = (uint64_t)i * kept % words < kept;
        d->encoder[e] = (nbt_encoder_description){.reads = e ? reads : NULL,
                                                  .input_multipliers = tables,
                                                  .parity_multipliers = tables + words,
                                                  .keep = tables + 2 * words,
                                                  .keep_period = words,
                                                  .wrap = 2};
    }
    const size_t step = nbt_golden_step(words);
    for (size_t i = 0; i < words; i++)
        reads[i] = (uint32_t)((uint64_t)i * step % words);
    return NBT_OK;
}
