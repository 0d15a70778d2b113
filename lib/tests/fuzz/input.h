/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A fuzzer's input as a source of choices, and the check that ends a run. */
#ifndef NBTURBO_TESTS_FUZZ_INPUT_H
#define NBTURBO_TESTS_FUZZ_INPUT_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                                 \
    ((condition)                                                                         \
         ? (void)0                                                                       \
         : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

typedef struct {
    const uint8_t* next;
    size_t left;
} input;

/* 0 past the end. */
static inline uint8_t next_byte(input* in)
{
    return in->left ? (in->left--, *in->next++) : 0;
}

/* Any float: NaN, infinite and subnormal ones too. */
static inline float next_float(input* in)
{
    union {
        uint32_t bits;
        float value;
    } any = {0};
    for (int i = 0; i < 4; i++)
        any.bits = any.bits << 8 | next_byte(in);
    return any.value;
}

/* One of name(0), name(1), ... */
static inline const char* next_name(input* in, const char* (*name)(size_t))
{
    size_t count = 1;
    while (name(count))
        count++;
    return name(next_byte(in) % count);
}

#endif
