/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The family's interleaver: edges are placed one by one where they close no short cycle,
 * and push out an earlier edge when no such place is free. */
#include "base/integers.h"
#include "family.h"

enum {
    FIRST_RADIUS = 24,
    MOST_NEAR = 2048, /* checks after which a search goes no deeper */
    PATIENCE = 128    /* evictions before the radius shrinks */
};

static void join(nbt_family_graph* g, uint32_t a, uint32_t b)
{
    g->socket[a].mate = b;
    g->socket[b].mate = a;
}

/* Numbers a ring's sockets, and joins its checks by their parities. */
static void lay_out_ring(nbt_family_graph* g, nbt_family_ring* ring)
{
    uint32_t* first = g->first_socket + ring->first_check;
    uint32_t at = first[0] + 1;
    for (size_t i = 0, check = 0; i < ring->sections; i++) {
        ring->socket[i] = at++;
        if (nbt_evenly_chosen(i, ring->checks, ring->sections)) {
            first[++check] = at + 1;
            at += 2;
        }
    }
    for (size_t check = 0; check < ring->checks; check++)
        for (uint32_t s = first[check]; s < first[check + 1]; s++)
            g->socket[s] =
                (nbt_socket){(uint32_t)(ring->first_check + check), NBT_NO_MATE};
    for (size_t check = 1; check <= ring->checks; check++)
        join(g, first[check] - 1, first[check % ring->checks]);
}

/* The heavy words take evenly spaced sections, in rounds that read each of them once.
 * The other sections of each ring are listed in `light`. */
static void place_heavy_words(nbt_family_graph* g, uint32_t* order, uint32_t* light[2])
{
    size_t left = 0;
    for (unsigned e = 0; e < 2; e++) {
        const nbt_family_ring* ring = &g->ring[e];
        const size_t heavy = ring->sections - (g->words - g->heavy_words);
        for (uint32_t i = 0, listed = 0; i < ring->sections; i++) {
            if (!nbt_evenly_chosen(i, heavy, ring->sections)) {
                light[e][listed++] = i;
                continue;
            }
            if (!left)
                nbt_draw_permutation(&g->random, order, left = g->heavy_words);
            ring->reads[i] = order[--left];
        }
    }
}

typedef struct {
    nbt_family_graph* graph;
    uint32_t* queue;    /* [checks] those that the last search marked */
    size_t marked;      /* how many */
    uint8_t* closeness; /* [checks] 0 unless marked */
    int radius;
} neighbourhood;

/* Marks the checks within the radius of `check`. Radii below 1 are for graphs so dense
 * that edges must be parallel: they count the edges to each neighbour. */
static void mark(neighbourhood* near, uint32_t check)
{
    const nbt_family_graph* g = near->graph;
    uint8_t* closeness = near->closeness;
    uint32_t* queue = near->queue;
    for (size_t i = 0; i < near->marked; i++)
        closeness[queue[i]] = 0;
    size_t done = 0, count = 1;
    queue[0] = check;
    closeness[check] = 1;
    for (int depth = 0; (depth < near->radius || !depth) && count < MOST_NEAR; depth++) {
        for (const size_t end = count; done < end; done++) {
            const uint32_t* first = g->first_socket + queue[done];
            for (uint32_t s = first[0], last = first[1]; s < last; s++) {
                if (g->socket[s].mate == NBT_NO_MATE)
                    continue;
                queue[count] = g->socket[g->socket[s].mate].check;
                count += !closeness[queue[count]]++;
            }
        }
    }
    near->marked = count;
}

static bool is_far(const neighbourhood* near, uint32_t check)
{
    return near->closeness[check] <= (near->radius < 1 ? 1 - near->radius : 0);
}

/* Of ring 2's `count` light sections, in a scattered order: the first that is far and
 * free, or else the first that is far, or else NULL. */
static const uint32_t* find_place(const neighbourhood* near, const uint32_t* sections,
                                  size_t count, size_t step)
{
    nbt_family_graph* g = near->graph;
    const uint32_t* taken = NULL;
    size_t at = nbt_draw_below(&g->random, (uint32_t)count);
    for (size_t tried = 0; tried < count; tried++) {
        const nbt_socket socket = g->socket[g->ring[1].socket[sections[at]]];
        const bool vacant = socket.mate == NBT_NO_MATE;
        if ((vacant || !taken) && is_far(near, socket.check)) {
            taken = &sections[at];
            if (vacant)
                break;
        }
        at += step;
        at -= at >= count ? count : 0;
    }
    return taken;
}

static void place_light_words(neighbourhood* near, uint32_t* waiting, uint32_t* light[2])
{
    nbt_family_graph* g = near->graph;
    const size_t count = g->words - g->heavy_words, step = nbt_golden_step(count);
    nbt_draw_permutation(&g->random, waiting, count);
    unsigned evictions = 0;
    for (size_t left = count; left;) {
        const uint32_t word = waiting[left - 1], own = g->ring[0].socket[light[0][word]];
        mark(near, g->socket[own].check);
        const uint32_t* place = find_place(near, light[1], count, step);
        if (place) {
            const uint32_t other = g->ring[1].socket[*place];
            const uint32_t evicted = g->socket[other].mate;
            if (evicted == NBT_NO_MATE) {
                left--;
            } else {
                g->socket[evicted].mate = NBT_NO_MATE;
                waiting[left - 1] = (uint32_t)(g->ring[1].reads[*place] - g->heavy_words);
                evictions++;
            }
            join(g, own, other);
            g->ring[0].reads[light[0][word]] = g->ring[1].reads[*place] =
                (uint32_t)(g->heavy_words + word);
        }
        if (!place || evictions == PATIENCE) {
            near->radius--;
            evictions = 0;
        }
    }
}

void nbt_family_connect(nbt_family_graph* g)
{
    uint32_t* light[2];
    for (unsigned e = 0; e < 2; e++) {
        nbt_family_ring* ring = &g->ring[e];
        ring->first_check = g->checks;
        g->checks += ring->checks;
        g->sockets += ring->sections + 2 * ring->checks;
        ring->reads = NBT_TAKE(g->arena, uint32_t, ring->sections);
        ring->socket = NBT_TAKE(g->arena, uint32_t, ring->sections);
        light[e] = NBT_TAKE(g->arena, uint32_t, g->words);
    }
    g->first_socket = NBT_TAKE(g->arena, uint32_t, g->checks + 1);
    g->socket = NBT_TAKE(g->arena, nbt_socket, g->sockets);
    uint32_t* order = NBT_TAKE(g->arena, uint32_t, g->words);
    neighbourhood near = {.graph = g,
                          .queue = NBT_TAKE(g->arena, uint32_t, g->checks + 1),
                          .closeness = NBT_TAKE(g->arena, uint8_t, g->checks),
                          .radius = FIRST_RADIUS};
    if (g->arena->failed)
        return;
    lay_out_ring(g, &g->ring[0]);
    lay_out_ring(g, &g->ring[1]);
    place_heavy_words(g, order, light);
    place_light_words(&near, order, light);
}
