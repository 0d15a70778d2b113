/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Integer helpers. Codewords depend on these, so their results never change. */
#ifndef NBTURBO_CORE_INTEGERS_H
#define NBTURBO_CORE_INTEGERS_H

#include <stddef.h>
#include <stdint.h>

static inline size_t nbt_min(size_t a, size_t b)
{
    return a < b ? a : b;
}
static inline size_t nbt_max(size_t a, size_t b)
{
    return a > b ? a : b;
}
static inline size_t nbt_ceil_div(size_t a, size_t b)
{
    return (a + b - 1) / b;
}

static inline uint64_t nbt_gcd(uint64_t a, uint64_t b)
{
    while (b) {
        const uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* The first step from 0.618 length up that is prime to the length. Every leading part
 * of its multiples, modulo the length, is evenly spread. */
static inline size_t nbt_golden_step(size_t length)
{
    size_t step = (size_t)((uint64_t)length * 40503 >> 16);
    while (length && nbt_gcd(step, length) != 1)
        step++;
    return step;
}

/* The next output of the SplitMix64 generator. */
static inline uint64_t nbt_splitmix(uint64_t* state)
{
    uint64_t z = *state += 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return z ^ z >> 31;
}

/* A draw from 0..count - 1. */
static inline uint32_t nbt_draw_below(uint64_t* state, uint32_t count)
{
    return (uint32_t)((nbt_splitmix(state) >> 32) * count >> 32);
}

/* 0..count - 1 in a random order. */
static inline void nbt_draw_permutation(uint64_t* state, uint32_t* order, size_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t j = nbt_draw_below(state, i + 1);
        order[i] = j < i ? order[j] : i;
        order[j] = i;
    }
}

#endif
