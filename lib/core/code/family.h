/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The graph of a family code, as docs/reference/family-specification.md has it. A name
 * means the same codewords for ever, so any change in what these files compute is a new
 * version `v`.
 *
 * The sections of an accumulator between two sent parities add up to one parity check.
 * A check has a socket for each of its symbols: the parity before, the words, and the
 * parity after. A symbol that lies in two checks is an edge between two sockets. */
#ifndef NBTURBO_CODE_FAMILY_H
#define NBTURBO_CODE_FAMILY_H

#include <nbturbo/field.h>

#include "base/arena.h"

#define NBT_NO_MATE UINT32_MAX

typedef struct {
    uint32_t check;
    uint32_t mate; /* the edge's other socket; a heavy word's sockets have none */
} nbt_socket;

/* One accumulator. Its checks, and so its sockets, are numbered in time order. */
typedef struct {
    size_t sections, checks, first_check;
    uint32_t* reads;  /* [sections] */
    uint32_t* socket; /* [sections] of the word that each one reads */
} nbt_family_ring;

typedef struct {
    nbt_arena* arena;
    nbt_field field;
    uint64_t random;
    size_t words;
    size_t heavy_words;  /* the first ones; they are read more than twice */
    bool plain_parities; /* whether a check's two parities have the same factor */
    nbt_family_ring ring[2];
    size_t checks, sockets;
    uint32_t* first_socket; /* [checks + 1] */
    nbt_socket* socket;     /* [sockets] */
    uint8_t* exponent;      /* [sockets] the log of each symbol's factor in its check */
} nbt_family_graph;

/* Whether `index` is one of `chosen` places spread evenly among `count`. The last is. */
static inline bool nbt_evenly_chosen(size_t index, size_t chosen, size_t count)
{
    return (uint64_t)(index + 1) * chosen / count != (uint64_t)index * chosen / count;
}

/* Each of these returns early if the arena has failed. */

/* family_graph.c: from the counts of words, sections and checks, all but `exponent`. */
void nbt_family_connect(nbt_family_graph* graph);

/* family_multipliers.c: chooses `exponent`, and turns it into each encoder's
 * [sections] multipliers and its wrap. */
typedef struct {
    uint8_t *input, *parity;
    unsigned wrap;
} nbt_family_multipliers;

void nbt_family_label(nbt_family_graph* graph, nbt_family_multipliers multipliers[2]);

/* family_cycles.c: the short cycles through an edge. */
typedef struct nbt_cycle_search nbt_cycle_search;

nbt_cycle_search* nbt_cycle_search_create(const nbt_family_graph* graph);

enum { NBT_MOST_WALKS = 512 };

/* cost[d] weighs the cycles that carry a codeword if the exponent of `socket`'s mate
 * exceeds its own by d. The search follows at most `walks` walks from either end. */
void nbt_weigh_cycles(nbt_cycle_search* search, uint32_t socket, size_t walks,
                      uint64_t* cost);

#endif
