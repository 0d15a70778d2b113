/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the kernels' checks share: frames to decode, and the count of outcomes. */
#ifndef NBTURBO_TESTS_KERNELS_HARNESS_H
#define NBTURBO_TESTS_KERNELS_HARNESS_H

#include <nbturbo/decoder.h>

#include "base/arena.h"

typedef struct {
    const char *code, *modulation, *algorithm;
    float esn0;
    unsigned iterations, frames;
    float tolerance; /* on the root mean square of the costs' differences, in nats */
} test_case;

typedef struct {
    nbt_arena arena;
    nbt_code* code;
    nbt_modem* modem;
    size_t frames, samples, costs; /* the last two for all frames */
    uint8_t* bits;
    nbt_complex* received;
    float n0;
    unsigned call_iterations; /* see nbt_decoded */
} transmission;

extern nbt_error error;

/* Prints `error` and exits, unless `done`. */
void must(bool done);

void transmit(transmission* s, const test_case* c, float esn0);
void release(transmission* s);
float* demap(transmission* s);

/* From the samples, if `costs` is NULL. */
nbt_decoded decode(transmission* s, const nbt_decoder_options* options,
                   const float* costs);

void expect(bool good, const test_case* c, const char* path, const char* what,
            float value);

/* Prints the count, and returns the exit status. */
int report(void);

/* Whether the harness's argument `only` asks for this name. */
bool wanted(const char* only, const char* name);

/* check_kernels.c */
void check_saturating_input(const test_case* c, const char* path);

/* check_lifted.c */
void check_lifted_paths(const char* only);

#endif
