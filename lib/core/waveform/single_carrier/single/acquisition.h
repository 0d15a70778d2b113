/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a candidate to a first lock, by correlating coherently with the preamble. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_ACQUISITION_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_ACQUISITION_H

#include "waveform/single_carrier/single/search.h"
#include "waveform/waveform.h"

typedef struct {
    nbt_lock lock; /* at the first symbol of a preamble of this size */
    unsigned size;
    bool certain; /* neither chance nor a sidelobe fits so well */
} nbt_single_acquisition;

/* The position up to which nbt_single_acquire reads the stream. */
int64_t nbt_single_acquisition_end(const nbt_single_candidate* candidate);

/* False if no preamble ends there. `preamble` is the largest. */
bool nbt_single_acquire(nbt_single_acquisition* found,
                        const nbt_single_candidate* candidate, const nbt_samples* stream,
                        const nbt_filter* matched, const nbt_cf* preamble);

#endif
