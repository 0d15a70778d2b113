/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "engine.h"

#include <string.h>

void nbt_graph_init(nbt_graph* graph, const nbt_code* code, nbt_arena* arena)
{
    graph->first_edge[0] = 0;
    graph->first_edge[1] = code->encoder[0].sections;
    graph->edges = code->encoder[0].sections + code->encoder[1].sections;
    graph->next = NBT_TAKE(arena, uint32_t, graph->edges);
    graph->any = NBT_TAKE(arena, uint32_t, code->words);
    graph->first_copy = NBT_TAKE(arena, uint32_t, code->mother_symbols);
    if (arena->failed)
        return;
    for (uint32_t j = 0; j < code->mother_symbols; j++)
        graph->first_copy[code->order[j]] = j;
    memset(graph->any, 0xFF, code->words * sizeof *graph->any);
    for (uint32_t edge = 0; edge < graph->edges; edge++) {
        const unsigned e = edge >= graph->first_edge[1];
        uint32_t* any = &graph->any[code->encoder[e].reads[edge - graph->first_edge[e]]];
        if (*any == UINT32_MAX)
            graph->next[edge] = *any = edge;
        graph->next[edge] = graph->next[*any];
        graph->next[*any] = edge;
    }
}
