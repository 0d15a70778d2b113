/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Estimates the gain of every symbol, with the likeliest of several models: a steady
 * amplitude under some strength of phase noise, or fading at some Doppler frequency. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_GAIN_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_GAIN_H

#include "waveform/single_carrier/single/frequency.h"
#include "waveform/single_carrier/single/signal.h"

typedef struct {
    nbt_knot *gains, *phases; /* one for each chunk that has references */
    size_t count;

    /* Of the last fit: */
    bool steady;
    double likelihood; /* its logarithm */
    double power;      /* the mean of |gain|^2 */
    double frequency;  /* what it adds to the track's at the end, in radians a symbol */
} nbt_single_gain;

void nbt_single_gain_init(nbt_single_gain* gain, nbt_arena* arena, size_t capacity);

/* Fills `gains` with measurements. Soft symbols need signal->gain to be a fair estimate.
 */
void nbt_single_measure_gain(nbt_single_gain* gain, const nbt_single_signal* signal);

/* Measures, and fills signal->gain. The track's phase has been taken from the signal. */
void nbt_single_fit_gain(nbt_single_gain* gain, nbt_single_signal* signal,
                         const nbt_single_frequency* track);

#endif
