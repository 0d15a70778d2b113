/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/effort.h"

#include <math.h>

/* A codeword takes about 12 at its mode's threshold, and 2 at 3 dB above. */
static const float EARNED = 15, MOST_SAVED = 120;

static const float UNIT_BITS = 5400;

/* Samples without a burst that earn one iteration. */
static const double IDLE_SAMPLES = 1000;

float nbt_effort_allowance(const nbt_effort* effort, size_t bits)
{
    const float saved = fminf(effort->savings + effort->balance, MOST_SAVED);
    return EARNED + fmaxf(saved, 0) * UNIT_BITS / (float)bits;
}

bool nbt_effort_spend(nbt_effort* effort, size_t bits, float work, bool cut_short)
{
    effort->waiting = cut_short && !effort->known;
    if (!effort->waiting)
        effort->balance += (EARNED - work) * (float)bits / UNIT_BITS;
    return !effort->waiting;
}

float nbt_effort_savings(const nbt_effort* last, double idle)
{
    return (float)fmax(
        0,
        fmin(last->savings + last->balance + fmax(idle, 0) / IDLE_SAMPLES, MOST_SAVED));
}
