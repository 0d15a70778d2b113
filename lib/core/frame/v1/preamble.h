/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Version 1's preamble: a Golay pair as A B B A. Its sizes are constants because the
 * search's loops are unrolled for them. */
#ifndef NBTURBO_CORE_FRAME_V1_PREAMBLE_H
#define NBTURBO_CORE_FRAME_V1_PREAMBLE_H

#include "dsp/vector.h"

enum {
    NBT_V1_GOLAY_STAGES = 6,
    NBT_V1_GOLAY_LENGTH = 1 << NBT_V1_GOLAY_STAGES,
    NBT_V1_GOLAY_PARTS = 4,
    NBT_V1_PREAMBLE = NBT_V1_GOLAY_PARTS * NBT_V1_GOLAY_LENGTH
};

/* Stage s of the Golay recursion is A, B <- (A, w B), (A, -w B), with this w. */
nbt_cf nbt_v1_golay_weight(unsigned stage);

void nbt_v1_preamble(nbt_cf symbols[NBT_V1_PREAMBLE]);

#endif
