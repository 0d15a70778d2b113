/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bound on the receiver's work.
 *
 * A codeword that decodes after a long struggle looks like one that never will, so no
 * rule for one codeword can save the work and keep the threshold. Instead each codeword
 * earns some iterations, and what it leaves is saved for later ones, up to a limit. At a
 * mode's threshold and above, the savings hardly ever run out.
 *
 * Work is counted in iterations on a codeword of that size at rate 1/3, and savings in
 * those on 5400 bits. */
#ifndef NBTURBO_CORE_LINK_EFFORT_H
#define NBTURBO_CORE_LINK_EFFORT_H

#include <stdbool.h>
#include <stddef.h>

/* One burst's account. Starts from zeros. */
typedef struct {
    /* The savings before this burst. While earlier bursts are being decoded they are not
     * `known`, and count as 0. */
    float savings;
    bool known;
    float balance; /* earned less spent, by its own codewords */
    bool waiting;  /* its next step needs the savings to be known */
} nbt_effort;

/* The work that the next codeword, of so many message bits, may take. */
float nbt_effort_allowance(const nbt_effort* effort, size_t bits);

/* Books that codeword's work. If the allowance `cut_short` its decoding and the savings
 * are not known, it sets `waiting` instead and returns false. The step must then leave
 * its job as it was, and is taken again later. */
bool nbt_effort_spend(nbt_effort* effort, size_t bits, float work, bool cut_short);

/* The savings after a burst, and after so many idle samples. A stream starts with
 * INFINITY of those. */
float nbt_effort_savings(const nbt_effort* last, double idle);

#endif
