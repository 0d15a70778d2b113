/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The mode table of each version of the format, and the plans of all transforms. */
#ifndef NBTURBO_CORE_LINK_LADDER_H
#define NBTURBO_CORE_LINK_LADDER_H

#include "dsp/fft.h"
#include "frame/v1/mode_table.h"
#include "frame/v2/shelf.h"

struct nbt_ladder {
    nbt_v1_mode_table v1;
    nbt_v2_shelf* shelf;
    nbt_fft* fft;
};

#endif
