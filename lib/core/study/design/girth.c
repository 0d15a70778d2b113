/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Spread and girth of an interleaver. */
#include "base/arena.h"
#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "draw.h"

#include <nbturbo/interleaver.h>

nbt_spread nbt_spread_of(const uint32_t* table, size_t length)
{
    nbt_spread spread = {(unsigned)length, (unsigned)length};
    for (size_t before = 1; before < spread.sum && 2 * before <= length; before++)
        for (size_t i = 0, j = before; i < length; i++, j = j + 1 < length ? j + 1 : 0) {
            const size_t after = nbt_circular_gap(table[i], table[j], length);
            spread.sum = nbt_min(spread.sum, before + after);
            spread.s = nbt_min(spread.s, nbt_max(before, after));
        }
    return spread;
}

typedef struct {
    uint32_t visitor; /* the last root to reach it, plus 1 */
    uint16_t depth;
    uint16_t back; /* the edge to its parent */
} graph_node;

typedef struct {
    graph_node* nodes;
    uint32_t* queue;
    unsigned girth;
} breadth_search;

typedef struct {
    const uint32_t* table;
    uint32_t* inverse;
    size_t length;
    breadth_search* workers;
} word_graph;

/* Edges 0 and 1 go on and back in one order, 2 and 3 in the other. */
static uint32_t neighbour(const word_graph* graph, uint32_t word, unsigned edge)
{
    const size_t move = edge & 1 ? graph->length - 1 : 1;
    if (edge < 2)
        return (uint32_t)((word + move) % graph->length);
    return graph->table[(graph->inverse[word] + move) % graph->length];
}

static nbt_status search_from_word(void* context, nbt_task* task)
{
    const word_graph* graph = context;
    breadth_search* own = &graph->workers[task->worker];
    const uint32_t visitor = (uint32_t)task->index + 1;
    own->queue[0] = visitor - 1;
    own->nodes[visitor - 1] = (graph_node){visitor, 0, UINT16_MAX};
    for (size_t head = 0, tail = 1; head < tail; head++) {
        const graph_node from = own->nodes[own->queue[head]];
        if (2u * from.depth + 1 >= own->girth)
            break;
        for (unsigned edge = 0; edge < 4; edge++) {
            const uint32_t word = neighbour(graph, own->queue[head], edge);
            if (edge == from.back)
                continue;
            if (own->nodes[word].visitor == visitor) {
                own->girth =
                    nbt_min(own->girth, from.depth + own->nodes[word].depth + 1u);
                continue;
            }
            own->nodes[word] = (graph_node){visitor, from.depth + 1, edge ^ 1};
            own->queue[tail++] = word;
        }
    }
    return NBT_OK;
}

nbt_status nbt_measure_interleaver(const uint32_t* table, size_t length,
                                   nbt_spread* spread, unsigned* girth,
                                   const nbt_search* search, nbt_error* error)
{
    NBT_REQUIRE(error, spread, girth);
    search = nbt_settle_search(search, &(nbt_search){0});
    NBT_TRY(nbt_check_shape(&(nbt_interleaver_shape){0}, length, error));
    NBT_TRY(nbt_interleaver_check(table, length, error));
    *spread = nbt_spread_of(table, length);
    const unsigned workers = nbt_workers(search->threads);
    nbt_arena arena = {0};
    word_graph graph = {table, NBT_TAKE(&arena, uint32_t, length), length,
                        NBT_TAKE(&arena, breadth_search, workers)};
    for (unsigned i = 0; i < workers && !arena.failed; i++)
        graph.workers[i] =
            (breadth_search){NBT_TAKE(&arena, graph_node, length),
                             NBT_TAKE(&arena, uint32_t, length), (unsigned)length};
    if (arena.failed) {
        nbt_arena_free(&arena);
        return NBT_OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < length; i++)
        graph.inverse[table[i]] = (uint32_t)i;
    const nbt_status status =
        nbt_run_tasks(search, length, search_from_word, &graph, error);
    *girth = (unsigned)length;
    for (unsigned i = 0; i < workers; i++)
        *girth = nbt_min(*girth, graph.workers[i].girth);
    nbt_arena_free(&arena);
    return status;
}
