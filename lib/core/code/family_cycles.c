/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cycles through one edge of the family's graph, shortest first.
 *
 * Each step along an edge adds the exponent at its far end less the one at its near end.
 * A cycle carries a codeword exactly if its steps sum to 0 modulo q - 1. Walks that never
 * turn back grow from both ends of the edge in turn, and two that meet close a cycle. */
#include "family.h"

#include <string.h>

enum {
    LONGEST_WALK = 30, /* both ends' together */
    CYCLES_PER_VALUE = 4
};

typedef struct {
    uint32_t socket; /* by which it arrived */
    uint16_t sum;
    uint16_t next; /* the next walk that ends at this check, counted from 1 */
} walk;

typedef struct {
    walk* walks;
    size_t count;
} frontier;

struct nbt_cycle_search {
    const nbt_family_graph* graph;
    uint16_t* first_walk; /* [checks] counted from 1; all 0 between uses */
    walk store[3][NBT_MOST_WALKS];
};

nbt_cycle_search* nbt_cycle_search_create(const nbt_family_graph* graph)
{
    nbt_cycle_search* search = NBT_TAKE(graph->arena, nbt_cycle_search, 1);
    if (search) {
        search->graph = graph;
        search->first_walk = NBT_TAKE(graph->arena, uint16_t, graph->checks);
    }
    return search;
}

/* Every walk one step further, not along `edge`; none if they are more than `most`. */
static frontier extend(const nbt_family_graph* g, frontier from, const uint32_t edge[2],
                       size_t most, walk* restrict longer)
{
    const unsigned order = g->field.size - 1;
    size_t count = 0;
    for (const walk* w = from.walks; w < from.walks + from.count; w++) {
        const uint32_t* first = g->first_socket + g->socket[w->socket].check;
        /* The check's other sockets, from the one after the arrival round to it. */
        for (uint32_t s = w->socket, left = first[1] - first[0]; --left;) {
            s = s + 1 == first[1] ? first[0] : s + 1;
            const uint32_t mate = g->socket[s].mate;
            if (mate == NBT_NO_MATE || s == edge[0] || s == edge[1])
                continue;
            if (count == most)
                return (frontier){longer, 0};
            longer[count++] = (walk){
                mate, (uint16_t)(w->sum + order + g->exponent[mate] - g->exponent[s]), 0};
        }
    }
    return (frontier){longer, count};
}

/* Counts the pairs of walks that meet, by the difference of their sums. */
static size_t meet(nbt_cycle_search* search, const frontier ends[2], uint32_t* counts)
{
    const nbt_socket* socket = search->graph->socket;
    const unsigned order = search->graph->field.size - 1;
    walk* listed = ends[1].walks;
    for (size_t i = 0; i < ends[1].count; i++) {
        uint16_t* first = &search->first_walk[socket[listed[i].socket].check];
        listed[i].next = *first;
        *first = (uint16_t)(i + 1);
    }
    size_t found = 0;
    for (const walk* w = ends[0].walks; w < ends[0].walks + ends[0].count; w++) {
        for (unsigned i = search->first_walk[socket[w->socket].check]; i;
             i = listed[i - 1].next) {
            if (listed[i - 1].socket == w->socket)
                continue;
            counts[(w->sum + 2 * LONGEST_WALK * order - listed[i - 1].sum) % order]++;
            found++;
        }
    }
    for (size_t i = 0; i < ends[1].count; i++)
        search->first_walk[socket[listed[i].socket].check] = 0;
    return found;
}

void nbt_weigh_cycles(nbt_cycle_search* search, uint32_t socket, size_t walks,
                      uint64_t* cost)
{
    const nbt_family_graph* g = search->graph;
    const size_t order = g->field.size - 1;
    const uint32_t edge[2] = {socket, g->socket[socket].mate};
    frontier ends[2] = {{search->store[0], 1}, {search->store[1], 1}};
    walk* spare = search->store[2];
    for (unsigned end = 0; end < 2; end++)
        ends[end].walks[0] = (walk){edge[end], 0, 0};
    memset(cost, 0, order * sizeof *cost);

    uint32_t counts[256] = {0};
    uint64_t total = 0;
    for (unsigned length = 0; ends[0].count && ends[1].count; length++) {
        const size_t found = meet(search, ends, counts);
        total += found;
        /* A codeword's harm falls about as the square of the cycles up to its length. */
        const uint64_t weight =
            found ? ((uint64_t)order * order << 19) / (total * total) : 0;
        for (size_t d = 0; found && d < order; d++) {
            cost[d] += weight * counts[d];
            counts[d] = 0;
        }
        if (length == LONGEST_WALK || total >= CYCLES_PER_VALUE * order)
            break;
        const frontier shorter = ends[length % 2];
        ends[length % 2] = extend(g, shorter, edge, walks, spare);
        spare = shorter.walks;
    }
}
