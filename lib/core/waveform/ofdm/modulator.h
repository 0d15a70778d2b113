/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From rows of cells to samples at any rate, with their peaks reduced. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_MODULATOR_H
#define NBTURBO_CORE_WAVEFORM_OFDM_MODULATOR_H

#include "base/arena.h"
#include "dsp/fft.h"
#include "waveform/ofdm/layout.h"

/* Writes the next row's cells, unscrambled. It is called for rows 0, 1, ... in turn. */
typedef void (*nbt_ofdm_row_source)(void* context, size_t row, nbt_cf* cells);

typedef struct {
    size_t rows;
    double level;   /* the RMS amplitude that is asked for */
    double peak_db; /* the most that a row's peak may stand above its mean power */
    nbt_ofdm_row_source source;
    void* context;
} nbt_ofdm_burst;

typedef struct nbt_ofdm_modulator nbt_ofdm_modulator;

nbt_ofdm_modulator* nbt_ofdm_modulator_create(nbt_arena* arena, const nbt_fft* fft,
                                              double sps);

/* Returns the burst's samples, and lowers burst->level if its peaks could pass 1. */
size_t nbt_ofdm_modulator_start(nbt_ofdm_modulator* modulator, nbt_ofdm_burst* burst);

/* Samples `first` to first + count - 1. Calls come in their order. */
void nbt_ofdm_modulate(nbt_ofdm_modulator* modulator, size_t first, size_t count,
                       nbt_cf* samples);

#endif
