/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes from the signal whatever part of its residual the linear faults explain: weak
 * echoes, a timing error, and both ends' DC and IQ image. Each call adds to the last. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_EQUALISER_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_EQUALISER_H

#include "base/arena.h"
#include "waveform/single_carrier/single/signal.h"

enum { NBT_SINGLE_EQUALISER_REACH = 6 }; /* zeros that it reads around the signal */

typedef struct {
    nbt_cf* dc; /* what a DC of 1 in the receiver has become; the caller fills it */
    nbt_cf *rows, *term, *correction;
    size_t most_rows;
} nbt_single_equaliser;

void nbt_single_equaliser_init(nbt_single_equaliser* equaliser, nbt_arena* arena,
                               size_t capacity);

/* Returns the share of the residual's power that is left: 1 if nothing was done. */
float nbt_single_equalise(nbt_single_equaliser* equaliser, nbt_single_signal* signal);

#endif
