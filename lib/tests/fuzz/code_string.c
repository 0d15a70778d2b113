/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any text as a code's name: it is refused with a message, or gives a code that works. */
#include <nbturbo/decoder.h>

#include <stdlib.h>
#include <string.h>

enum { MAX_TRIED = 600 }; /* symbols; longer codes only take longer */

static void encode_and_decode(const nbt_code* code)
{
    static uint8_t bits[8 * MAX_TRIED], symbols[MAX_TRIED];
    static float costs[256 * MAX_TRIED];
    const size_t n = nbt_code_n(code), q = nbt_code_q(code);
    for (size_t i = 0; i < nbt_code_k(code); i++)
        bits[i] = i * i % 7 > 1;
    nbt_decoder* decoder = NULL;
    if (nbt_encode(code, bits, symbols, NULL) ||
        nbt_decoder_create(&decoder, code, &(nbt_decoder_options){.iterations = 1}, NULL))
        abort();
    for (size_t i = 0; i < n * q; i++)
        costs[i] = i % q == symbols[i / q] ? 0 : 20;
    if (nbt_decode(decoder, costs, 1, n, &(nbt_decoded){.bits = bits}, NULL))
        abort();
    for (size_t i = 0; i < nbt_code_k(code); i++)
        if (bits[i] != (i * i % 7 > 1))
            abort();
    nbt_decoder_destroy(decoder);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    char* name = calloc(size + 1, 1);
    if (!name)
        return 0;
    memcpy(name, data, size);
    nbt_code* code = NULL;
    nbt_error error = {0};
    if (nbt_code_create(&code, name, &error) != NBT_OK) {
        if (!error.message[0])
            abort();
    } else if (nbt_code_n(code) <= MAX_TRIED) {
        encode_and_decode(code);
    }
    nbt_code_destroy(code);
    free(name);
    return 0;
}
