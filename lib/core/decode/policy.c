/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/policy.h"

#include <math.h>

/* An iteration makes progress if it lowers the decoder's doubt by this share. */
static const float PROGRESS = 0.02f;

/* In iterations without progress: until a refinement, and once those are of no use, until
 * the end. The doubt of a codeword that decodes at last often stays level for a while. */
enum { STALLED = 3, STUCK = 10 };

enum { MAX_ITERATIONS = 60, MAX_REFINEMENTS = 4 };

/* The iterations after which things last happened. */
typedef struct {
    float least_doubt;
    unsigned progressed, refined;
} history;

typedef enum { GO_ON, REFINE, GIVE_UP } choice;

static choice choose(history* h, const nbt_attempt* attempt, float doubt,
                     const nbt_policy* policy)
{
    const bool refinable = policy->refine;
    const unsigned now = attempt->iterations;
    if (doubt < (1 - PROGRESS) * h->least_doubt) {
        h->least_doubt = doubt;
        h->progressed = now;
    }
    const bool stalled = now - h->progressed >= STALLED;
    if (now == MAX_ITERATIONS || now - h->progressed >= STUCK || (stalled && !refinable))
        return GIVE_UP;
    if (!refinable || attempt->refinements == MAX_REFINEMENTS ||
        !(stalled || now - h->refined >= policy->most_unrefined))
        return GO_ON;
    h->refined = h->progressed = now;
    if (policy->restarts)
        h->least_doubt = INFINITY;
    return REFINE;
}

nbt_attempt nbt_decode_stepwise(nbt_stepper* stepper, const nbt_policy* policy,
                                uint8_t* bits, float allowance)
{
    nbt_attempt attempt = {0};
    history h = {.least_doubt = INFINITY};
    for (choice next = GO_ON; next != GIVE_UP;) {
        const float work = attempt.work + policy->iteration_work +
                           (next == REFINE ? policy->refinement_work : 0);
        attempt.cut_short = work > allowance;
        if (attempt.cut_short)
            break;
        attempt.work = work;
        attempt.refinements += next == REFINE;
        if (next == REFINE && !policy->refine(policy->context, stepper))
            break;
        attempt.iterations++;
        attempt.decoded = nbt_stepper_iterate(stepper, bits);
        if (attempt.decoded)
            break;
        /* Most codewords take two iterations, and the doubt has its price. */
        if (attempt.iterations > 1)
            next = choose(&h, &attempt, nbt_stepper_doubt(stepper), policy);
    }
    return attempt;
}
