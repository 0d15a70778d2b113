/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Looks for OFDM preambles at every half symbol and every frequency.
 *
 * The preamble is a rising chirp and a falling one. A frequency offset moves the first
 * one's correlation peak earlier and the second one's later, so two correlators cover all
 * offsets. Positions count the stream's samples, two a symbol. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_SEARCH_H
#define NBTURBO_CORE_WAVEFORM_OFDM_SEARCH_H

#include "dsp/fft.h"
#include "dsp/stream.h"

typedef struct {
    int64_t position; /* of the burst's start */
    double offset;    /* its frequency, in carriers */
} nbt_ofdm_candidate;

typedef struct nbt_ofdm_search nbt_ofdm_search;

/* `max_offset` is a share of the symbol rate, up to 0.25. */
nbt_ofdm_search* nbt_ofdm_search_create(nbt_arena* arena, const nbt_fft* fft,
                                        double max_offset);

/* Forgets everything, and goes on with bursts that start at `position` or later. */
void nbt_ofdm_search_restart(nbt_ofdm_search* search, int64_t position);

/* The earliest position that a candidate can still have. */
int64_t nbt_ofdm_search_earliest(const nbt_ofdm_search* search);

/* The end of what the next step reads. That is past any preamble that it finds. */
int64_t nbt_ofdm_search_needs(const nbt_ofdm_search* search);

/* True if it has found a candidate. */
bool nbt_ofdm_search_step(nbt_ofdm_search* search, const nbt_samples* samples,
                          nbt_ofdm_candidate* found);

enum { NBT_OFDM_BLANK = 32 }; /* samples */

/* The end of a far stronger burst would hide a preamble. This zeroes each such piece of
 * the `count` samples that is far stronger than the row's length after them. A shorter
 * reference could be a chirp's way through a fade. True if there was any. */
bool nbt_ofdm_blank_earlier(nbt_cf* samples, size_t count);

#endif
