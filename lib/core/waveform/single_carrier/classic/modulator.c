/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/classic/modulator.h"

#include <stdlib.h>
#include <string.h>

/* Zeros before the first symbol: its pulse starts one reach early, and the filter reads
 * one reach before that. */
enum { LEAD = 2 * NBT_PULSE_REACH };

static const double HIGHEST_PEAK = 0.99; /* of full scale */

void nbt_classic_modulator_init(nbt_classic_modulator* modulator, nbt_arena* arena,
                                double rolloff, double sps)
{
    modulator->sps = sps;
    nbt_filter_pulse(&modulator->pulse, arena, rolloff, sps);
}

void nbt_classic_modulator_release(nbt_classic_modulator* modulator)
{
    free(modulator->padded);
}

nbt_cf* nbt_classic_modulator_start(nbt_classic_modulator* modulator, size_t symbols,
                                    size_t* samples)
{
    nbt_classic_modulator* m = modulator;
    /* The first and the last pulse each reach out of the burst's symbols. */
    const size_t periods = symbols + (size_t)2 * NBT_PULSE_REACH;
    const size_t size = LEAD + periods + 1;
    if (size > m->capacity) {
        nbt_cf* larger = realloc(m->padded, size * sizeof *larger);
        if (!larger)
            return NULL;
        m->padded = larger;
        m->capacity = size;
    }
    m->size = size;
    memset(m->padded, 0, size * sizeof *m->padded);
    *samples = (size_t)ceil((double)periods * m->sps);
    return m->padded + LEAD;
}

double nbt_classic_modulator_scale(nbt_classic_modulator* modulator, double level,
                                   double outermost)
{
    level = fmin(level, HIGHEST_PEAK / (outermost * nbt_filter_peak(&modulator->pulse)));
    nbt_scale(modulator->padded, (float)level, modulator->size);
    return level;
}

void nbt_classic_modulate(const nbt_classic_modulator* modulator, size_t first,
                          size_t count, nbt_cf* samples)
{
    for (size_t i = 0; i < count; i++)
        samples[i] = nbt_filter_at(&modulator->pulse, modulator->padded + NBT_PULSE_REACH,
                                   (double)(first + i) / modulator->sps);
}
