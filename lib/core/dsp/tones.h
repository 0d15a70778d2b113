/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds carriers that stand above a wider signal, and subtracts them. Unlike a notch
 * filter it needs no samples from before or after the block. */
#ifndef NBTURBO_CORE_DSP_TONES_H
#define NBTURBO_CORE_DSP_TONES_H

#include "base/arena.h"
#include "dsp/fft.h"
#include "dsp/vector.h"

enum {
    NBT_MAX_TONES = 6,
    NBT_TONE_SEGMENT = 1024, /* samples: in a shorter block only DC is found */
    /* Each removal also takes the signal from a band of one cycle in so many samples. */
    NBT_TONE_MEMORY = 1150
};

typedef struct {
    size_t count;
    double frequencies[NBT_MAX_TONES]; /* radians a sample, the strongest first */

    const nbt_fft* fft;
    nbt_cf *window, *segment, *spectrum, *sums;
    float* power;
} nbt_tones;

/* For blocks of up to `longest` samples. */
void nbt_tones_init(nbt_tones* tones, nbt_arena* arena, const nbt_fft* fft,
                    size_t longest);

/* Removes DC and up to NBT_MAX_TONES carriers in place, and lists the carriers. */
void nbt_tones_remove(nbt_tones* tones, nbt_cf* samples, size_t count);

#endif
