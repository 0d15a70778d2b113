/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Scores every frequency of a wide band for a signal one symbol rate wide, from the
 * spectrum alone. A score estimates ln(1 + Es/N0). It compares the channel with its two
 * flanks, so a sloping floor, a carrier or a wider signal scores near 0. */
#ifndef NBTURBO_CORE_DSP_BAND_SCAN_H
#define NBTURBO_CORE_DSP_BAND_SCAN_H

#include "base/arena.h"
#include "dsp/fft.h"
#include "dsp/vector.h"

enum { NBT_SCAN_STEPS = 4 }; /* that the spectrum is averaged over */

typedef struct {
    size_t size;   /* bins: bin b lies at b / size of the sample rate */
    size_t step;   /* samples that the scan moves on by; 128 to 256 symbols */
    size_t reach;  /* bins in one symbol rate */
    float* scores; /* the result, for each bin */

    const nbt_fft* fft;
    size_t steps; /* taken since the reset */
    nbt_cf *window, *segment, *spectrum;
    float *powers, *sum, *levels, *shape;
} nbt_band_scan;

void nbt_band_scan_init(nbt_band_scan* scan, nbt_arena* arena, const nbt_fft* fft,
                        double sps, double rolloff);
void nbt_band_scan_reset(nbt_band_scan* scan);

/* Takes the next step's samples, and reads size / 2 beyond them. */
void nbt_band_scan_add(nbt_band_scan* scan, const nbt_cf* samples);

/* Fills `scores` from the last NBT_SCAN_STEPS steps. */
void nbt_band_scan_score(nbt_band_scan* scan);

#endif
