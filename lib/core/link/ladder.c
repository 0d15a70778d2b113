/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/ladder.h"

#include "base/parallel.h"
#include "base/status.h"

#include <stdio.h>
#include <stdlib.h>

/* With the CRC's four. Multiples of three, so that they fill GF(64) symbols too. */
static const size_t rung_bytes[NBT_RUNGS] = {675, 540, 420, 300, 210,
                                             144, 96,  60,  36,  18};

enum { CODES = NBT_MODES * NBT_RUNGS };

typedef struct {
    nbt_ladder* ladder;
    nbt_status statuses[CODES];
    nbt_error errors[CODES];
} construction;

static bool construct(void* context, unsigned worker, size_t index)
{
    (void)worker;
    construction* c = context;
    const size_t mode = index % NBT_MODES, rung = index / NBT_MODES;
    char smaller[64];
    if (rung) {
        if (!nbt_modes[mode].pattern)
            return true;
        (void)snprintf(smaller, sizeof smaller, nbt_modes[mode].pattern,
                       8 * rung_bytes[rung] - 32);
    }
    c->statuses[index] =
        nbt_code_create(&c->ladder->codes[mode][rung],
                        rung ? smaller : nbt_modes[mode].code, &c->errors[index]);
    return c->statuses[index] == NBT_OK;
}

static nbt_status fill(nbt_ladder* ladder, nbt_error* error)
{
    construction c = {.ladder = ladder};
    nbt_parallel_for(CODES, 0, construct, &c);
    for (size_t i = 0; i < CODES; i++)
        if (c.statuses[i] != NBT_OK) {
            nbt_set_error(error, "%s", c.errors[i].message);
            return c.statuses[i];
        }
    for (size_t mode = 0; mode < NBT_MODES; mode++)
        for (size_t shaping = 0; shaping < 2; shaping++)
            NBT_TRY(nbt_modem_create(&ladder->modems[mode][shaping],
                                     ladder->codes[mode][0],
                                     nbt_modes[mode].modulation[shaping], error));
    NBT_TRY(nbt_code_create(&ladder->header_code, "short-m4:crc=24", error));
    return nbt_modem_create(&ladder->header_modem, ladder->header_code, "qpsk", error);
}

nbt_status nbt_ladder_create(nbt_ladder** ladder, nbt_error* error)
{
    NBT_REQUIRE(error, ladder);
    *ladder = calloc(1, sizeof **ladder);
    const nbt_status status = *ladder ? fill(*ladder, error) : NBT_OUT_OF_MEMORY(error);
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
    for (size_t mode = 0; mode < NBT_MODES; mode++) {
        for (size_t rung = 0; rung < NBT_RUNGS; rung++)
            nbt_code_destroy(ladder->codes[mode][rung]);
        nbt_modem_destroy(ladder->modems[mode][0]);
        nbt_modem_destroy(ladder->modems[mode][1]);
    }
    nbt_modem_destroy(ladder->header_modem);
    nbt_code_destroy(ladder->header_code);
    free(ladder);
}
