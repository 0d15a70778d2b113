/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When a receiver refines its estimates of a codeword's channel, and when it gives up. */
#ifndef NBTURBO_CORE_DECODE_POLICY_H
#define NBTURBO_CORE_DECODE_POLICY_H

#include "decode/stepper.h"

typedef struct {
    float iteration_work, refinement_work; /* in the unit of the allowance */
    unsigned most_unrefined;               /* iterations in a row, even with progress */
    bool restarts; /* the decoder forgets its messages at a refinement */
    /* Gives the stepper a better reception, or returns false to give up. NULL if refining
     * cannot help. */
    bool (*refine)(void* context, nbt_stepper* stepper);
    void* context;
} nbt_policy;

typedef struct {
    bool decoded;      /* the CRC holds, and `bits` are the message */
    nbt_status status; /* NBT_NO_MEMORY if the decoder could not be made */
    unsigned iterations, refinements;
    float work;     /* in the unit of the allowance */
    bool cut_short; /* by the allowance */
} nbt_attempt;

/* Goes on with a stepper that has been started, and does at most `allowance` of work. A
 * larger one would only have gone on from there. */
nbt_attempt nbt_decode_stepwise(nbt_stepper* stepper, const nbt_policy* policy,
                                uint8_t* bits, float allowance);

#endif
