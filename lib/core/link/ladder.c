/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/ladder.h"

#include "base/status.h"

#include <stdlib.h>

nbt_status nbt_ladder_create(nbt_ladder** ladder, nbt_error* error)
{
    NBT_REQUIRE(error, ladder);
    *ladder = calloc(1, sizeof **ladder);
    if (!*ladder)
        return NBT_OUT_OF_MEMORY(error);
    (*ladder)->fft = nbt_fft_create();
    (*ladder)->shelf = nbt_v2_shelf_create();
    const nbt_status status =
        (*ladder)->fft && (*ladder)->shelf
            ? nbt_v1_mode_table_init(&(*ladder)->v1, &nbt_v1_format, error)
            : NBT_OUT_OF_MEMORY(error);
    if (status != NBT_OK) {
        nbt_ladder_destroy(*ladder);
        *ladder = NULL;
    }
    return status;
}

void nbt_ladder_destroy(nbt_ladder* ladder)
{
    if (!ladder)
        return;
    nbt_v1_mode_table_release(&ladder->v1);
    nbt_v2_shelf_destroy(ladder->shelf);
    nbt_fft_destroy(ladder->fft);
    free(ladder);
}
