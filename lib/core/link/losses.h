/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Counts the sequence numbers that were skipped, without taking a repeat, a restart or a
 * second transmitter for a loss. */
#ifndef NBTURBO_CORE_LINK_LOSSES_H
#define NBTURBO_CORE_LINK_LOSSES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NBT_LOSS_TRACKS = 16, NBT_LOSS_GAPS = 16 };

/* Numbers of one sender, from `first` on. */
typedef struct {
    uint32_t sender, first;
    uint32_t count;  /* of a gap */
    uint64_t heard;  /* the burst that last touched it, counted from 1; 0 if unused */
    double position; /* of that burst */
} nbt_sequence_run;

/* Starts from zeros. Version 1 has no addresses, so one `sender` may be several
 * transmitters, and each has a track. */
typedef struct {
    nbt_sequence_run tracks[NBT_LOSS_TRACKS]; /* `first` is the number due next */
    nbt_sequence_run gaps[NBT_LOSS_GAPS];     /* the latest that were counted */
    uint64_t bursts;
} nbt_losses;

/* Takes a header's number, of so many bits, and its burst's position at two samples a
 * symbol. Returns the change in the count of losses. That is negative if the number lies
 * in a gap that was counted, which so was the distance between two transmitters. */
int64_t nbt_losses_add(nbt_losses* losses, uint32_t sender, uint32_t sequence,
                       unsigned bits, double position);

#endif
