/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds a signal far off tune, and follows it. The tuner stands before the stream, and
 * looks some 600 symbols ahead, so it has tuned before a burst reaches the detectors.
 * After that each burst's own frequency steers it, and it never moves within a burst.
 *
 * It hands on a few symbols at a time. Before each piece the receiver must have done all
 * that it can, so that its course depends on the samples alone. */
#ifndef NBTURBO_CORE_LINK_TUNER_H
#define NBTURBO_CORE_LINK_TUNER_H

#include "dsp/fft.h"
#include "dsp/stream.h"

#include <nbturbo/receiver.h>

/* As shares of the symbol rate: the most that the detectors search by themselves, and
 * what they search around a tuner. */
#define NBT_WIDEST_SEARCH 0.25
#define NBT_TUNED_SEARCH 0.1

typedef struct nbt_tuner nbt_tuner;

/* It covers options->max_offset either side of options->offset. */
nbt_tuner* nbt_tuner_create(nbt_arena* arena, const nbt_fft* fft,
                            const nbt_receiver_options* options);
void nbt_tuner_reset(nbt_tuner* tuner);

/* Takes what fits, or so much silence for NULL. */
size_t nbt_tuner_write(nbt_tuner* tuner, const nbt_complex* samples, size_t count);

/* Samples taken since the reset. */
uint64_t nbt_tuner_taken(const nbt_tuner* tuner);

/* Tunes, unless a burst is being received, and moves one piece into the stream. False if
 * it needs more samples. */
bool nbt_tuner_feed(nbt_tuner* tuner, bool in_burst, nbt_stream* stream, int64_t keep);

/* Its distance from options->offset, as a share of the symbol rate. */
double nbt_tuner_frequency(const nbt_tuner* tuner);

/* Tells it of a burst with a good header, so far from its own frequency. */
void nbt_tuner_confirm(nbt_tuner* tuner, double frequency);

#endif
