/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a burst's symbols to root-raised-cosine pulses. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_MODULATOR_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_MODULATOR_H

#include "dsp/filter.h"

typedef struct {
    nbt_filter pulse;
    double sps;
    nbt_cf* padded; /* the symbols, between zeros; it grows with the bursts */
    size_t capacity, size;
} nbt_classic_modulator;

/* Starts from zeros. */
void nbt_classic_modulator_init(nbt_classic_modulator* modulator, nbt_arena* arena,
                                double rolloff, double sps);
void nbt_classic_modulator_release(nbt_classic_modulator* modulator);

/* Starts a burst of so many symbols, and returns them as zeros to be filled in. Sets its
 * number of samples. Without memory it returns NULL, and the last burst stays. */
nbt_cf* nbt_classic_modulator_start(nbt_classic_modulator* modulator, size_t symbols,
                                    size_t* samples);

/* Scales the symbols to an RMS amplitude of `level`, or lower if a run of symbols of the
 * magnitude `outermost` could then pass 1. Returns the level. */
double nbt_classic_modulator_scale(nbt_classic_modulator* modulator, double level,
                                   double outermost);

void nbt_classic_modulate(const nbt_classic_modulator* modulator, size_t first,
                          size_t count, nbt_cf* samples);

#endif
