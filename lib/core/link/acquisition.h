/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a candidate to a first lock, by correlating with the whole preamble. */
#ifndef NBTURBO_CORE_LINK_ACQUISITION_H
#define NBTURBO_CORE_LINK_ACQUISITION_H

#include "link/search.h"

/* What is known of a burst at one of its symbols. */
typedef struct {
    int64_t origin; /* the symbol's peak is at origin + offset in the stream */
    double offset;
    double stretch;           /* symbols are 2 (1 + stretch) samples apart */
    double stretch_deviation; /* its standard deviation */
    double frequency;         /* radians a symbol */
    float snr;                /* Es/N0 */
    float power;              /* of the signal alone */
} nbt_lock;

/* False if the candidate is no preamble. */
bool nbt_acquire(nbt_lock* lock, const nbt_candidate* candidate, const nbt_stream* stream,
                 const nbt_filter* matched, const nbt_cf preamble[NBT_PREAMBLE]);

#endif
