/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The link's codes and modems. */
#ifndef NBTURBO_CORE_LINK_LADDER_H
#define NBTURBO_CORE_LINK_LADDER_H

#include "link/format.h"

#include <nbturbo/modem.h>

enum { NBT_RUNGS = 10 };

struct nbt_ladder {
    nbt_code* header_code;
    nbt_modem* header_modem;
    nbt_code* codes[NBT_MODES][NBT_RUNGS]; /* largest first; NULL past a mode's last */
    nbt_modem* modems[NBT_MODES][2];       /* without shaping, and with */
};

#endif
