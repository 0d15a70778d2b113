/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The mode table of each version of the format. */
#ifndef NBTURBO_CORE_LINK_LADDER_H
#define NBTURBO_CORE_LINK_LADDER_H

#include "frame/v1/mode_table.h"

struct nbt_ladder {
    nbt_v1_mode_table v1;
};

#endif
