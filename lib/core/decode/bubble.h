/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bubble check of Klaimi, Abdel Nour, Douillard and Farah, "Low-complexity decoders
 * for non-binary turbo codes" (2018), for one section of a memory-1 trellis. */
#ifndef NBTURBO_DECODE_BUBBLE_H
#define NBTURBO_DECODE_BUBBLE_H

#include "engine.h"

/* The q bubbles of one output value t: column c meets row row[t][c], in the parity
 * parity[t][c]; and row r meets column column[t][r]. */
typedef struct {
    uint8_t *row, *column, *parity;
} nbt_bubble_table;

typedef struct nbt_bubble {
    unsigned q, nm, radius;
    bool parity_in_state; /* a3 = 0: the parity joins the next state's metric */
    nbt_bubble_table forward, backward, extrinsic;
    uint64_t operations;
} nbt_bubble;

nbt_bubble* nbt_bubble_create(const nbt_code* code, const nbt_decoder_options* options,
                              nbt_arena* arena);

void nbt_bubble_forward(nbt_bubble* bubble, const double* forward, const double* prior,
                        const double* parity, double* next);

/* From the backward metrics `later`, gives those of this section and the extrinsic. */
void nbt_bubble_backward(nbt_bubble* bubble, const double* forward, const double* later,
                         const double* prior, const double* parity, double* backward,
                         double* extrinsic);

#endif
