/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ordered-statistics reprocessing (Fossorier and Lin, 1995) of a code's binary image. */
#ifndef NBTURBO_CORE_DECODE_REPROCESS_H
#define NBTURBO_CORE_DECODE_REPROCESS_H

#include "base/arena.h"

#include <nbturbo/code.h>

enum {
    NBT_REPROCESS_MAX_BITS = 256,          /* coded bits a frame */
    NBT_REPROCESS_MAX_PATTERNS = 100000000 /* that an order may ask for */
};

typedef struct nbt_reprocessor nbt_reprocessor;

/* Refuses a code or an order past the limits. */
nbt_status nbt_check_reprocessing(const nbt_code* code, unsigned order, nbt_error* error);

/* For a code and order that passed the check. NULL if memory runs out. */
nbt_reprocessor* nbt_reprocessor_create(const nbt_code* code, unsigned order,
                                        nbt_arena* arena);

/* The odds of a codeword are its likelihood over what all the other words of a random
 * code would have together. By Markov's inequality, noise alone gives some codeword odds
 * of T in less than one frame of T. Symbols of redundancy must stay within the limit. */

/* Whether the message's odds are so low that a likelier codeword is worth a search. */
bool nbt_is_doubtful(const nbt_reprocessor* reprocessor, const float* costs,
                     size_t symbols, const uint8_t* bits);

/* Replaces bits[k] by the likeliest codeword's, among their own and those that differ in
 * at most `order` of the k most reliable independent bits. Reliability is taken from
 * beliefs[symbols][q], unless that is NULL, and then from costs[symbols][q]; likelihood
 * always from the costs.
 *
 * Returns whether the result can be trusted: it had `settled` and stays, or its odds pass
 * 2^10 and 2^(CRC bits). The CRC itself cannot tell, as every candidate satisfies it. */
bool nbt_reprocess(nbt_reprocessor* reprocessor, const float* costs, const float* beliefs,
                   size_t symbols, bool settled, uint8_t* bits);

#endif
