/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Codes that are built ahead of their frames, for all ends that share a ladder. A shelf
 * only grows, and any thread may use it at any time. */
#ifndef NBTURBO_CORE_FRAME_V2_SHELF_H
#define NBTURBO_CORE_FRAME_V2_SHELF_H

#include "frame/v2/plan.h"

#include <nbturbo/modem.h>

typedef struct {
    char name[NBT_CODE_NAME];
    nbt_code* code;
    nbt_modem* modem;
} nbt_v2_built;

/* Takes up to 0.2 s. A failure leaves zeros. */
nbt_status nbt_v2_build(nbt_v2_built* built, const char name[NBT_CODE_NAME],
                        nbt_error* error);
void nbt_v2_built_release(nbt_v2_built* built);

typedef struct nbt_v2_shelf nbt_v2_shelf;

/* NULL if memory is refused. */
nbt_v2_shelf* nbt_v2_shelf_create(void);
void nbt_v2_shelf_destroy(nbt_v2_shelf* shelf);

/* NULL if it is not there. */
const nbt_v2_built* nbt_v2_shelf_find(const nbt_v2_shelf* shelf, const char* name);

/* Builds the code of that header, unless it is there. */
nbt_status nbt_v2_shelve(nbt_v2_shelf* shelf, const nbt_header* header, nbt_error* error);

#endif
