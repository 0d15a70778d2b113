/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The C library alone: encodes frames, adds noise, and decodes them.
 *
 *     cc codec.c $(pkg-config --cflags --libs nbturbo) -lm -o codec
 *     ./codec [CODE [ES/N0 IN DB]]
 */
#include <nbturbo/decoder.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FRAMES = 20 };

static nbt_error error;

static void require(nbt_status status)
{
    if (status != NBT_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(2);
    }
}

static void* allocate(size_t bytes)
{
    void* memory = malloc(bytes);
    if (!memory) {
        perror("malloc");
        exit(2);
    }
    return memory;
}

/* Complex Gaussian noise of total power n0, by the Box-Muller method. */
static void add_noise(nbt_complex* samples, size_t count, float n0)
{
    for (size_t i = 0; i < count; i++) {
        const double radius = sqrt(-n0 * log((rand() + 1.0) / (RAND_MAX + 1.0)));
        const double angle = 2 * acos(-1) * rand() / RAND_MAX;
        samples[i].re += (float)(radius * cos(angle));
        samples[i].im += (float)(radius * sin(angle));
    }
}

int main(int argc, char** argv)
{
    const float n0 = powf(10, -(argc > 2 ? strtof(argv[2], NULL) : 7) / 10);

    nbt_code* code;
    nbt_modem* modem;
    nbt_decoder* decoder;
    require(nbt_code_create(&code, argc > 1 ? argv[1] : "gf64", &error));
    require(nbt_modem_create(&modem, code, NULL, &error));
    require(nbt_decoder_create(&decoder, code, NULL, &error));

    const size_t k = nbt_code_k(code), n = nbt_code_n(code);
    const size_t length = nbt_modem_samples(modem, n);
    uint8_t *sent = allocate(k), *decoded = allocate(k), *symbols = allocate(n);
    nbt_complex* samples = allocate(length * sizeof *samples);

    unsigned lost = 0, iterations = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        for (size_t i = 0; i < k; i++)
            sent[i] = rand() > RAND_MAX / 2;
        require(nbt_encode(code, sent, symbols, &error));
        require(nbt_map(modem, symbols, n, samples, &error));
        add_noise(samples, length, n0);

        nbt_frame_report report;
        const nbt_reception received = {.samples = samples, .n0 = n0};
        const nbt_decoded output = {.bits = decoded, .reports = &report};
        require(nbt_decode_samples(decoder, modem, &received, 1, n, &output, &error));
        lost += memcmp(sent, decoded, k) != 0;
        iterations += report.iterations;
    }
    printf("%d frames sent, %u lost, %.2f iterations a frame on the %s path\n", FRAMES,
           lost, (double)iterations / FRAMES, nbt_decoder_settings(decoder)->path);

    free(samples);
    free(symbols);
    free(decoded);
    free(sent);
    nbt_decoder_destroy(decoder);
    nbt_modem_destroy(modem);
    nbt_code_destroy(code);
    return lost > 0;
}
