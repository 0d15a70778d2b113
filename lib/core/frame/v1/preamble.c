/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v1/preamble.h"

#include "frame/segment.h"

#include <string.h>

nbt_cf nbt_v1_golay_weight(unsigned stage)
{
    static const nbt_cf weights[NBT_V1_GOLAY_STAGES] = {1, I, 1, -I, -1, I};
    return weights[stage];
}

void nbt_v1_preamble(nbt_cf symbols[NBT_V1_PREAMBLE])
{
    nbt_cf *a = symbols, *b = symbols + NBT_V1_GOLAY_LENGTH;
    a[0] = b[0] = nbt_segment_pilot();
    for (unsigned stage = 0; stage < NBT_V1_GOLAY_STAGES; stage++) {
        const size_t half = (size_t)1 << stage;
        for (size_t i = 0; i < half; i++) {
            a[half + i] = nbt_times(nbt_v1_golay_weight(stage), b[i]);
            b[half + i] = -a[half + i];
            b[i] = a[i];
        }
    }
    memcpy(b + NBT_V1_GOLAY_LENGTH, b, NBT_V1_GOLAY_LENGTH * sizeof *b);
    memcpy(symbols + NBT_V1_PREAMBLE - NBT_V1_GOLAY_LENGTH, a,
           NBT_V1_GOLAY_LENGTH * sizeof *a);
}
