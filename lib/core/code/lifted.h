/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base graph of a gf16 code, as docs/reference/gf16.md specifies it. A name means the
 * same codewords for ever, so any change in what these files compute is a new version.
 *
 * A column is 16 symbols, one in each lane, and a check is 16 parity checks. Each
 * accumulator is a ring of checks, with a column of parities between neighbours. */
#ifndef NBTURBO_CODE_LIFTED_H
#define NBTURBO_CODE_LIFTED_H

#include <nbturbo/description.h>
#include <nbturbo/field.h>

#include "base/arena.h"

enum { NBT_GF16_UNITS = 15 }; /* the field's elements other than 0 */

/* The check in lane l holds the column's symbol in lane l + shift, times a^exponent. */
typedef struct {
    uint32_t check, column;
    uint8_t shift, exponent;
} nbt_base_edge;

/* How easily the channel turns a symbol x into x + d: -4 log2 of Bhattacharyya's
 * coefficient, from 1 to 60, for d = 1..15. */
typedef struct {
    uint8_t word[NBT_GF16_UNITS], parity[NBT_GF16_UNITS];
} nbt_confusion;

typedef struct {
    size_t word_columns;
    const uint8_t* reads; /* [word_columns] never rising */
    size_t checks[2];     /* of each ring */
    const nbt_confusion* confusion;
    /* The rest is made. Word columns come first, then the parities after each check. */
    nbt_field field;
    size_t edges;
    nbt_base_edge* edge;   /* [edges] column by column */
    uint32_t* first_edge;  /* [columns + 1] */
    size_t most_degree;    /* of a check */
    uint32_t* degree;      /* [checks] */
    uint32_t* check_edges; /* [checks][most_degree] the parity before, after, the words */
} nbt_base_graph;

/* Read j of a column goes to this ring. */
static inline unsigned nbt_ring_of_read(size_t column, unsigned read)
{
    return (unsigned)((column + read) % 2);
}

/* lifted_graph.c: places every edge. Returns early if the arena has failed. */
void nbt_base_graph_connect(nbt_base_graph* graph, nbt_arena* arena);

#endif
