/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every waveform offers the link. A waveform knows no code: it takes data symbols of
 * mean energy 1, and gives them back with their gains and noise powers.
 *
 * Positions count the stream's samples, two a symbol. */
#ifndef NBTURBO_CORE_WAVEFORM_WAVEFORM_H
#define NBTURBO_CORE_WAVEFORM_WAVEFORM_H

#include "dsp/vector.h"

#include <nbturbo/modem.h>

#include <stdint.h>

/* What is known of a burst at one of its symbols. */
typedef struct {
    int64_t origin; /* the symbol's peak is at origin + offset in the stream */
    double offset;
    double clock_offset;    /* symbols are 2 (1 + clock_offset) samples apart */
    double clock_deviation; /* its standard deviation */
    double frequency;       /* radians a symbol */
    float snr;              /* Es/N0 */
    float power;            /* of the signal alone */
    double drift; /* what the frequency gains each symbol; 0 where it is not followed */
} nbt_lock;

/* The demodulated data symbols of one segment. A waveform puts this first in its own
 * struct, and fills it when it demodulates or refines. */
typedef struct nbt_demodulator nbt_demodulator;
struct nbt_demodulator {
    nbt_reception received; /* `count` samples, in the order of the codeword */
    size_t count;

    /* An estimate of the bits a symbol that the segment can carry. Where it is unsure, it
     * is too high. */
    float capacity;

    /* Fills the fields above again, given each data symbol's posterior mean, and the
     * mean of their variances. */
    void (*refine)(nbt_demodulator* self, const nbt_cf* means, float variance);
};

#endif
