/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a candidate to a first lock, by correlating with the whole preamble. */
#ifndef NBTURBO_CORE_WAVEFORM_CLASSIC_ACQUISITION_H
#define NBTURBO_CORE_WAVEFORM_CLASSIC_ACQUISITION_H

#include "waveform/single_carrier/classic/search.h"
#include "waveform/waveform.h"

/* The position up to which a candidate's acquisition reads. */
int64_t nbt_classic_acquisition_end(const nbt_classic_candidate* candidate);

/* False if the candidate is no preamble. */
bool nbt_classic_acquire(nbt_lock* lock, const nbt_classic_candidate* candidate,
                         const nbt_samples* stream, const nbt_filter* matched,
                         const nbt_cf* preamble);

#endif
