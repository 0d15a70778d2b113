/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Two error floors, each near 1e-4, and their cures.
 *
 * Rounding to 16 bits leaves some frames just short of a codeword. They go on in floats.
 *
 * Others settle on a codeword next to the sent one, which the CRC tells, or
 * circle between the two. All that is wrong then lies on a few short cycles, where the
 * leads stay small while they grow everywhere else. So the least sure decision is barred,
 * one at a time, until the frame tips over. */
#include "lifted.h"

/* In passes. */
enum {
    FIRST_INSPECTION = 16,
    INSPECTION_PERIOD = 8,
    SETTLING = 6, /* for the right symbols' leads to grow */
    PATIENCE = 8  /* for a trial to reach a codeword */
};

/* A frame is close if at most so many checks fail, plus one in 64 of them all. */
enum { CLOSE_FAILURES = 32 };

/* The handicap of a barred value: more than its channel and one message can make up. */
enum { BAR = 36 * NBT_OCTAVE };

static void go_precise(nbt_lifted* self)
{
    for (size_t column = 0; column < self->used_columns; column++)
        if (!nbt_lifted_in_logarithms(self, column))
            self->kernels->to_logarithms(self, column);
    self->precise = true;
    self->rescue.since = self->passes;
}

static bool is_close(nbt_lifted* self)
{
    const size_t most = CLOSE_FAILURES + self->first_check[2] / 4;
    const size_t failures = nbt_lifted_failures(self, most);
    return failures && failures <= most;
}

/* Logarithms cannot go below 0, so the other values are raised instead. */
static void handicap(nbt_lifted* self, unsigned trial, int amount)
{
    const nbt_lifted_rescue_state* r = &self->rescue;
    nbt_cost_column* total = self->columns[r->barred[trial].column].blocks;
    for (unsigned x = 0; x < 16; x++)
        if (x != r->barred[trial].value)
            total->of[x][r->barred[trial].place] += amount;
}

static bool was_tried(const nbt_lifted_rescue_state* r, size_t column, unsigned place)
{
    for (unsigned i = 0; i < r->trials; i++)
        if (r->barred[i].column == column && r->barred[i].place == place)
            return true;
    return false;
}

static void next_trial(nbt_lifted* self)
{
    nbt_lifted_rescue_state* r = &self->rescue;
    unsigned least = UINT16_MAX + 1;
    for (uint32_t column = 0; column < self->used_columns; column++) {
        if (self->columns[column].checks != 2)
            continue;
        self->kernels->decide(self, column, false);
        const nbt_lifted_decision* d = &self->decisions[column];
        for (unsigned place = 0; place < NBT_LIFTING; place++) {
            if (d->lead[place] >= least || was_tried(r, column, place))
                continue;
            least = d->lead[place];
            r->barred[r->trials].column = column;
            r->barred[r->trials].place = (uint8_t)place;
            r->barred[r->trials].value = (uint8_t)d->value[place];
        }
    }
    if (least > UINT16_MAX)
        return;
    if (r->trials)
        handicap(self, r->trials - 1, -BAR);
    handicap(self, r->trials++, BAR);
    r->since = self->passes;
}

void nbt_lifted_rescue(nbt_lifted* self)
{
    nbt_lifted_rescue_state* r = &self->rescue;
    const bool rejected = r->found_codeword;
    r->found_codeword = false;
    if (self->precise) {
        const unsigned wait = rejected ? SETTLING : r->trials ? PATIENCE : 2 * PATIENCE;
        if (self->passes - r->since >= wait && r->trials < NBT_LIFTED_TRIALS &&
            self->plan.options->stop == NBT_STOP_SETTLED)
            next_trial(self);
    } else if (rejected) {
        go_precise(self);
    } else if (self->passes >= FIRST_INSPECTION &&
               self->passes % INSPECTION_PERIOD == 0) {
        const bool close = is_close(self);
        if (close && r->was_close)
            go_precise(self);
        r->was_close = close;
    }
}
