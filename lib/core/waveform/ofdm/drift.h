/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds how fast a burst's frequency moves. A guard repeats the end of its row, so their
 * correlation turns with the frequency, whatever the channel and the data. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_DRIFT_H
#define NBTURBO_CORE_WAVEFORM_OFDM_DRIFT_H

#include "dsp/fft.h"
#include "dsp/stream.h"
#include "waveform/ofdm/lock.h"

typedef struct {
    const nbt_fft* fft;
    nbt_cf *guards, *spectrum;
} nbt_ofdm_drift;

void nbt_ofdm_drift_init(nbt_ofdm_drift* drift, nbt_arena* arena, const nbt_fft* fft,
                         size_t most_rows);

/* Corrects lock->drift from rows `first` to end - 1, if they show that it is wrong. The
 * frequency at row `pivot` stays as it is. */
void nbt_ofdm_find_drift(nbt_ofdm_drift* drift, const nbt_samples* samples, size_t first,
                         size_t end, size_t pivot, nbt_lock* lock);

#endif
