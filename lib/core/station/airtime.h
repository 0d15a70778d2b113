/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sizes of bursts, by arithmetic alone. */
#ifndef NBTURBO_CORE_STATION_AIRTIME_H
#define NBTURBO_CORE_STATION_AIRTIME_H

#include "frame/v2/plan.h"

typedef struct {
    unsigned quarters;       /* of a bit a sample: the mode */
    size_t block_bits, bits; /* of one codeword's message with its CRC; of them all */
    size_t samples;          /* of all codewords, in this burst */
    size_t quarter_samples;  /* and in one quarter of further redundancy */
    size_t symbols;          /* of the whole burst */
} nbt_airtime;

/* The header must be one that version 2 can send. */
nbt_airtime nbt_airtime_of(const nbt_header* header);

#endif
