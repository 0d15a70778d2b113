/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Carrier recovery. The phase is a random walk on a slowly changing frequency. Each
 * chunk's correlation with its references is one measurement for a Kalman smoother. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_CARRIER_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_CARRIER_H

#include "dsp/kalman.h"
#include "waveform/single_carrier/classic/references.h"

typedef struct {
    nbt_cf* phasors; /* the result: exp(j phase) at each symbol */

    size_t preamble; /* the fewest symbols that a lock's frequency was measured on */
    size_t chunks, model;
    nbt_estimate *track, *rival; /* for each chunk, by the chosen model and by another */
    nbt_cf* correlation;         /* of each chunk with its references */
    float* weight;               /* the energy of those */
    double gain, noise;
} nbt_classic_carrier;

/* For windows of up to `capacity` symbols. */
void nbt_classic_carrier_init(nbt_classic_carrier* carrier, nbt_arena* arena,
                              size_t capacity, size_t preamble);

/* Fits signal = gain x phasor x symbol + noise. With `choose`, it also picks the
 * likeliest strength of phase noise; without, it keeps the last one. */
void nbt_classic_carrier_recover(nbt_classic_carrier* carrier,
                                 const nbt_classic_references* references,
                                 const nbt_cf* signal, bool choose);

/* At the window's end, in radians a symbol. */
double nbt_classic_carrier_frequency(const nbt_classic_carrier* carrier);

#endif
