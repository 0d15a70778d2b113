/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A recursive systematic encoder over GF(q), and its trellis. */
#ifndef NBTURBO_COMPONENT_H
#define NBTURBO_COMPONENT_H

#include <nbturbo/api.h>

enum {
    NBT_MAX_WORD_BITS = 8,   /* inputs x field bits */
    NBT_MAX_STATE_BITS = 10, /* memory x field bits */
    NBT_MAX_PARITY_BITS = 8, /* outputs x field bits */
    NBT_MAX_BRANCH_BITS = 16 /* (memory + inputs) x field bits */
};

/* With x = (the M state symbols, then the R input symbols), the next state is
 * next_state x and the parities are parity x. */
typedef struct {
    unsigned field_bits;
    unsigned field_polynomial; /* 0 for the module's own */
    unsigned inputs;           /* R */
    unsigned memory;           /* M */
    unsigned outputs;          /* parity symbols a step */
    uint8_t next_state[NBT_MAX_STATE_BITS][NBT_MAX_BRANCH_BITS];
    uint8_t parity[NBT_MAX_PARITY_BITS][NBT_MAX_BRANCH_BITS];
} nbt_component;

/* E' = s + a1 E, p = a2 E' + a3 E. */
NBT_API nbt_status nbt_component_memory1(nbt_component* component, unsigned field_bits,
                                         unsigned field_polynomial, unsigned a1,
                                         unsigned a2, unsigned a3, nbt_error* error);

/* g0(D) P = g1(D) U1 + ... + gR(D) UR in observer form. `coefficients` has inputs + 1
 * rows (g0 first) of memory + 1 entries (D^0 first), and g0 starts with 1. */
NBT_API nbt_status nbt_component_polynomials(
    nbt_component* component, unsigned field_bits, unsigned field_polynomial,
    unsigned inputs, unsigned memory, const uint32_t* coefficients, nbt_error* error);

/* States, input words and parity words pack their symbols first symbol highest. The
 * encoder is linear over GF(2), so from state s the word u leads to
 * state_to_state[s] ^ word_to_state[u], with the parity word
 * state_to_parity[s] ^ word_to_parity[u]. */
typedef struct {
    unsigned states, words, parities; /* how many values each can take */
    uint16_t state_to_state[1 << NBT_MAX_STATE_BITS];
    uint16_t word_to_state[1 << NBT_MAX_WORD_BITS];
    uint8_t state_to_parity[1 << NBT_MAX_STATE_BITS];
    uint8_t word_to_parity[1 << NBT_MAX_WORD_BITS];
} nbt_trellis;

/* Checks the component and tabulates it. */
NBT_API nbt_status nbt_trellis_init(nbt_trellis* trellis, const nbt_component* component,
                                    nbt_error* error);

#endif
