/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Seeded draws. The state is that of nbt_splitmix, and gives the same values on every
 * machine: only correctly rounded operations are used, never libm. */
#ifndef NBTURBO_CORE_STUDY_RANDOM_H
#define NBTURBO_CORE_STUDY_RANDOM_H

#include "base/integers.h"

#include <nbturbo/api.h>

/* The state that starts stream `index` of a seed. */
uint64_t nbt_random_stream(uint64_t seed, uint64_t index);

/* One bit a byte. */
void nbt_random_bits(uint64_t* state, uint8_t* bits, size_t count);

/* Adds circular Gaussian noise of total power `power`, exact out to 7.5 deviations. One
 * draw a sample, so the values do not depend on how a stream is cut into calls. */
void nbt_add_noise(uint64_t* state, float power, nbt_complex* samples, size_t count);

/* Multiplies each sample by its own Gaussian gain of mean power 1, kept in `gains`. */
void nbt_fade(uint64_t* state, nbt_complex* samples, nbt_complex* gains, size_t count);

#endif
