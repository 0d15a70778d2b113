/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Multiplies a stream by a complex tone. A sample's phase follows from its position
 * alone, so no error builds up, and it does not matter where calls end. */
#ifndef NBTURBO_CORE_DSP_MIXER_H
#define NBTURBO_CORE_DSP_MIXER_H

#include "dsp/vector.h"

#include <stdint.h>

enum { NBT_MIXER_BLOCK = 256 }; /* samples for each sine and cosine computed */

typedef struct {
    uint64_t step; /* the phase's, a sample; 2^64 is one turn */
    uint64_t position;
    nbt_cf tone[NBT_MIXER_BLOCK];
} nbt_mixer;

/* `frequency` is in cycles a sample, from -0.5 to 0.5. The phase starts at 0. */
void nbt_mixer_init(nbt_mixer* mixer, double frequency);

/* Mixes the stream's next samples, in place. */
void nbt_mixer_run(nbt_mixer* mixer, nbt_cf* samples, size_t count);

#endif
