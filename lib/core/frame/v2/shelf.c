/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A list with no lock, so that a reader never waits for a builder, and a fork is safe. */
#include "frame/v2/shelf.h"

#include "base/status.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct item {
    nbt_v2_built built;
    struct item* older;
} item;

struct nbt_v2_shelf {
    item* _Atomic newest;
};

nbt_status nbt_v2_build(nbt_v2_built* built, const char name[NBT_CODE_NAME],
                        nbt_error* error)
{
    *built = (nbt_v2_built){0};
    NBT_TRY(nbt_code_create(&built->code, name, error));
    const nbt_status status = nbt_modem_create(&built->modem, built->code, NULL, error);
    if (status == NBT_OK)
        memcpy(built->name, name, sizeof built->name);
    else
        nbt_v2_built_release(built);
    return status;
}

void nbt_v2_built_release(nbt_v2_built* built)
{
    nbt_modem_destroy(built->modem);
    nbt_code_destroy(built->code);
    *built = (nbt_v2_built){0};
}

nbt_v2_shelf* nbt_v2_shelf_create(void)
{
    return calloc(1, sizeof(nbt_v2_shelf));
}

static void discard(item* it)
{
    nbt_v2_built_release(&it->built);
    free(it);
}

void nbt_v2_shelf_destroy(nbt_v2_shelf* shelf)
{
    for (item *it = shelf ? shelf->newest : NULL, *older; it; it = older) {
        older = it->older;
        discard(it);
    }
    free(shelf);
}

static const nbt_v2_built* find_from(const item* it, const char* name)
{
    while (it && strcmp(it->built.name, name) != 0)
        it = it->older;
    return it ? &it->built : NULL;
}

const nbt_v2_built* nbt_v2_shelf_find(const nbt_v2_shelf* shelf, const char* name)
{
    return find_from(shelf->newest, name);
}

nbt_status nbt_v2_shelve(nbt_v2_shelf* shelf, const nbt_header* header, nbt_error* error)
{
    nbt_v2_plan plan;
    char name[NBT_CODE_NAME] = "";
    NBT_TRY(nbt_v2_plan_frame(&plan, header, error));
    nbt_v2_code_name(&plan, name);
    if (nbt_v2_shelf_find(shelf, name))
        return NBT_OK;
    item* it = calloc(1, sizeof *it);
    if (!it)
        return NBT_OUT_OF_MEMORY(error);
    const nbt_status status = nbt_v2_build(&it->built, name, error);
    /* Another thread may have built the same meanwhile. */
    for (it->older = shelf->newest; status == NBT_OK && !find_from(it->older, name);)
        if (atomic_compare_exchange_weak(&shelf->newest, &it->older, it))
            return NBT_OK;
    discard(it);
    return status;
}
