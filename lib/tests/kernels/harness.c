/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"

#include "study/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

nbt_error error;

void must(bool done)
{
    if (!done) {
        printf("%s\n", error.message);
        exit(2);
    }
}

void transmit(transmission* s, const test_case* c, float esn0)
{
    *s = (transmission){.frames = c->frames, .n0 = powf(10, -esn0 / 10)};
    must(!nbt_code_create(&s->code, c->code, &error));
    must(!nbt_modem_create(&s->modem, s->code, c->modulation, &error));
    const size_t k = nbt_code_k(s->code), n = nbt_code_n(s->code),
                 length = nbt_modem_samples(s->modem, n);
    s->samples = s->frames * length;
    s->costs = s->frames * n * nbt_code_q(s->code);
    s->bits = NBT_TAKE(&s->arena, uint8_t, s->frames * k);
    s->received = NBT_TAKE(&s->arena, nbt_complex, s->samples);
    uint8_t* symbols = NBT_TAKE(&s->arena, uint8_t, n);
    must(!s->arena.failed);
    uint64_t random = 1;
    nbt_random_bits(&random, s->bits, s->frames * k);
    for (size_t f = 0; f < s->frames; f++) {
        must(!nbt_encode(s->code, s->bits + f * k, symbols, &error));
        must(!nbt_map(s->modem, symbols, n, s->received + f * length, &error));
    }
    nbt_add_noise(&random, s->n0, s->received, s->samples);
}

void release(transmission* s)
{
    nbt_modem_destroy(s->modem);
    nbt_code_destroy(s->code);
    nbt_arena_free(&s->arena);
}

nbt_decoded decode(transmission* s, const nbt_decoder_options* options,
                   const float* costs)
{
    const size_t n = nbt_code_n(s->code);
    const nbt_decoded out = {
        NBT_TAKE(&s->arena, uint8_t, s->frames * nbt_code_k(s->code)),
        NBT_TAKE(&s->arena, nbt_frame_report, s->frames),
        NBT_TAKE(&s->arena, float, s->costs),
        .extrinsic = NBT_TAKE(&s->arena, float, s->costs),
        .iterations = s->call_iterations};
    nbt_decoder* decoder = NULL;
    must(!s->arena.failed && !nbt_decoder_create(&decoder, s->code, options, &error));
    snprintf(error.message, sizeof error.message, "the decoder took another path");
    must(!options->path ||
         strcmp(nbt_decoder_settings(decoder)->path, options->path) == 0);
    const nbt_reception received = {.samples = s->received, .n0 = s->n0};
    must(!(costs ? nbt_decode(decoder, costs, s->frames, n, &out, &error)
                 : nbt_decode_samples(decoder, s->modem, &received, s->frames, n, &out,
                                      &error)));
    nbt_decoder_destroy(decoder);
    return out;
}

float* demap(transmission* s)
{
    float* costs = NBT_TAKE(&s->arena, float, s->costs);
    must(costs);
    for (size_t f = 0; f < s->frames; f++) {
        const nbt_reception received = {
            .samples = s->received + f * (s->samples / s->frames), .n0 = s->n0};
        must(!nbt_demap(s->modem, &received, nbt_code_n(s->code),
                        costs + f * (s->costs / s->frames), &error));
    }
    return costs;
}

static int failures, checks;

void expect(bool good, const test_case* c, const char* path, const char* what,
            float value)
{
    checks++;
    failures += !good;
    if (!good || getenv("VERBOSE"))
        printf("%s: %s, %s on %s, %s (%g)\n", good ? "ok" : "FAILED", c->code,
               c->algorithm, path, what, value);
}

bool wanted(const char* only, const char* name)
{
    return !only || strcmp(only, name) == 0;
}

int report(void)
{
    printf("kernels: %d passed, %d failed\n", checks - failures, failures);
    return failures || !checks;
}
