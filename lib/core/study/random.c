/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "random.h"

#include <math.h>
#include <string.h>

uint64_t nbt_random_stream(uint64_t seed, uint64_t index)
{
    uint64_t state = nbt_splitmix(&seed) ^ index;
    return nbt_splitmix(&state);
}

void nbt_random_bits(uint64_t* state, uint8_t* bits, size_t count)
{
    /* Bit j of each byte of a draw fills the j-th group of eight. */
    for (size_t start = 0; start < count; start += 64) {
        const uint64_t draw = nbt_splitmix(state);
        uint8_t block[64];
        for (unsigned group = 0; group < 8; group++) {
            const uint64_t spread = draw >> group & 0x0101010101010101u;
            for (unsigned i = 0; i < 8; i++)
                block[8 * group + i] = (uint8_t)(spread >> 8 * i);
        }
        memcpy(bits + start, block, nbt_min(64, count - start));
    }
}

typedef union {
    float value;
    uint32_t bits;
} float_bits;

/* -ln u for 0 < u <= 1: with u = 2^e m and m near 1, ln m = 2 atanh((m-1) / (m+1)). */
static inline float minus_log(float u)
{
    const uint32_t root_half = 0x3F3504F3;
    const uint32_t shifted = (float_bits){.value = u}.bits + (0x3F800000 - root_half);
    const float m = (float_bits){.bits = (shifted & 0x7FFFFF) + root_half}.value;
    const float t = (m - 1) / (m + 1), s = t * t;
    const float log_m = t * (2 + s * (2.f / 3 + s * (2.f / 5 + s * (2.f / 7))));
    return (float)(127 - (int32_t)(shifted >> 23)) * 0.69314718f - log_m;
}

static inline float with_sign(float magnitude, uint32_t bit)
{
    return (float_bits){.bits = (float_bits){.value = magnitude}.bits ^ bit << 31}.value;
}

/* Box and Muller's method, written so that the compiler vectorises it. A draw gives 40
 * bits to the radius, 22 to the angle inside a quadrant, and two signs. */
void nbt_add_noise(uint64_t* state, float power, nbt_complex* samples, size_t count)
{
    enum { BLOCK = 64 };
    uint32_t high[BLOCK], low[BLOCK];
    for (size_t start = 0; start < count; start += BLOCK) {
        const size_t size = nbt_min(BLOCK, count - start);
        for (size_t i = 0; i < size; i++) {
            const uint64_t draw = nbt_splitmix(state);
            high[i] = (uint32_t)(draw >> 32);
            low[i] = (uint32_t)draw;
        }
        for (size_t i = 0; i < size; i++) {
            const float fine = (float)(int32_t)((high[i] & 255) << 8 | low[i] >> 24);
            const float u =
                (float)(int32_t)(high[i] >> 8) * 0x1p-24f + (fine + 0.5f) * 0x1p-40f;
            const float radius = sqrtf(0.5f * power * minus_log(u));
            /* x is within pi/4 of 0; (c - s, c + s) / sqrt 2 is at the angle x + pi/4. */
            const float turn = (float)(int32_t)(low[i] >> 2 & 0x3FFFFF) - 2097151.5f;
            const float x = turn * (1.57079633f * 0x1p-22f), y = x * x;
            const float s = x * (1 - y * (1.f / 6 - y * (1.f / 120 - y * (1.f / 5040))));
            const float c =
                1 - y * (0.5f - y * (1.f / 24 - y * (1.f / 720 - y * (1.f / 40320))));
            samples[start + i].re += with_sign(radius * (c - s), low[i]);
            samples[start + i].im += with_sign(radius * (c + s), low[i] >> 1);
        }
    }
}

void nbt_fade(uint64_t* state, nbt_complex* samples, nbt_complex* gains, size_t count)
{
    memset(gains, 0, count * sizeof *gains);
    nbt_add_noise(state, 1, gains, count);
    for (size_t i = 0; i < count; i++) {
        const nbt_complex x = samples[i], h = gains[i];
        samples[i] = (nbt_complex){h.re * x.re - h.im * x.im, h.re * x.im + h.im * x.re};
    }
}
