/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The family's multipliers. Each edge in turn takes the two exponents that cost least:
 * by the short cycles that would carry a codeword, which set the error floor, and by the
 * few-bit errors that would cancel within a check, which move the waterfall.
 *
 * On a Gray-labelled constellation, symbols that differ in fewer bits lie closer. So a
 * check costs the sum of 3^-weight over the bit patterns that satisfy it. By MacWilliams'
 * identity that is, up to scale, the sum of 2^-weight over its q - 1 dual words. */
#include "base/integers.h"
#include "family.h"

#include <string.h>

enum { MOST_EXPONENTS = 255, FIRST_WALKS = 32, PLAIN_WRAP = 71 };

typedef struct {
    nbt_family_graph* graph;
    nbt_cycle_search* cycles;
    unsigned order; /* q - 1 */
    /* By exponent, twice round: one symbol's share of a dual word's weight,
     * 2^(8 - that), and the cost of two symbols whose exponents differ by so much. */
    uint8_t dual_weight[2 * MOST_EXPONENTS];
    int16_t symbol_term[2 * MOST_EXPONENTS];
    uint32_t pair_cost[2 * MOST_EXPONENTS];
    unsigned ring_sum[2]; /* of the steps along each ring's parities; its wrap's log */
} labeller;

/* 2^(14 - times), rounded down. */
static int16_t halved(size_t times)
{
    return (int16_t)(1 << 14 >> nbt_min(times, 15));
}

static uint32_t correlate(const int16_t* a, const int16_t* b, size_t count)
{
    int32_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return (uint32_t)sum;
}

static void tabulate(labeller* l)
{
    const nbt_field* field = &l->graph->field;
    int16_t fine[MOST_EXPONENTS];
    for (unsigned w = 0; w < l->order; w++) {
        uint8_t weight = 0;
        for (unsigned bit = 0; bit < field->bits; bit++)
            weight += field->exp[w + bit] & 1;
        l->dual_weight[w] = l->dual_weight[w + l->order] = weight;
        fine[w] = halved(weight);
        l->symbol_term[w] = l->symbol_term[w + l->order] = (int16_t)(fine[w] >> 6);
    }
    for (unsigned d = 0; d < l->order; d++)
        l->pair_cost[d] = l->pair_cost[d + l->order] =
            correlate(fine, l->symbol_term + d, l->order);
}

static void add_pair_costs(const labeller* l, unsigned other, uint32_t* restrict cost)
{
    const uint32_t* shifted = l->pair_cost + l->order - other;
    for (size_t x = 0, order = l->order; x < order; x++)
        cost[x] += shifted[x];
}

static unsigned cheapest(const uint32_t* cost, unsigned count)
{
    unsigned best = 0;
    uint32_t least = cost[0];
    for (unsigned x = 1; x < count; x++) {
        best = cost[x] < least ? x : best;
        least = cost[x] < least ? cost[x] : least;
    }
    return best;
}

/* What each exponent at `socket` costs beside the others of its check. In a check of
 * three symbols, it decodes better to count only patterns that leave one right. */
static void weigh_check(const labeller* l, uint32_t socket, uint32_t* cost)
{
    const nbt_family_graph* g = l->graph;
    const uint32_t* first = g->first_socket + g->socket[socket].check;
    const bool in_pairs = first[1] - first[0] == 3;
    const size_t order = l->order;
    int16_t terms[MOST_EXPONENTS] = {0};
    memset(cost, 0, order * sizeof *cost);
    for (uint32_t s = first[0]; s < first[1]; s++) {
        if (s == socket || s == g->socket[socket].mate)
            continue;
        const uint8_t* weight = l->dual_weight + g->exponent[s];
        if (in_pairs)
            add_pair_costs(l, g->exponent[s], cost);
        else
            for (size_t w = 0; w < order; w++)
                terms[w] = (int16_t)(terms[w] + weight[w]);
    }
    if (in_pairs)
        return;
    int16_t lightest = INT16_MAX;
    for (size_t w = 0; w < order; w++)
        lightest = (int16_t)(terms[w] < lightest ? terms[w] : lightest);
    for (size_t w = 0; w < order; w++)
        terms[w] = halved((size_t)(terms[w] - lightest));
    for (size_t x = 0; x < order; x++)
        cost[x] = correlate(terms, l->symbol_term + x, order);
}

/* The cheapest pair; of equals, the least exponent at `socket`, then at its mate. */
static void choose_pair(labeller* l, uint32_t socket, const uint64_t* cycle_cost)
{
    nbt_family_graph* g = l->graph;
    const uint32_t mate = g->socket[socket].mate;
    uint32_t own[MOST_EXPONENTS], other[MOST_EXPONENTS];
    weigh_check(l, socket, own);
    weigh_check(l, mate, other);

    /* Any one row of the search bounds the result, and rules out most of the others. */
    const unsigned best_other = cheapest(other, l->order);
    uint64_t bound = UINT64_MAX, least_cycles = UINT64_MAX;
    for (unsigned x = 0; x < l->order; x++) {
        const uint64_t cycles =
            cycle_cost[best_other + (x > best_other ? l->order : 0) - x];
        const uint64_t cost = cycles + own[x] + other[best_other] + 1;
        bound = cost < bound ? cost : bound;
        least_cycles = cycles < least_cycles ? cycles : least_cycles;
    }
    for (unsigned x = 0; x < l->order; x++) {
        if (least_cycles + own[x] + other[best_other] >= bound)
            continue;
        for (unsigned y = 0; y < l->order; y++) {
            const uint64_t cost =
                cycle_cost[y + (x > y ? l->order : 0) - x] + own[x] + other[y];
            if (cost < bound) {
                bound = cost;
                g->exponent[socket] = (uint8_t)x;
                g->exponent[mate] = (uint8_t)y;
            }
        }
    }
}

static unsigned step_from(const labeller* l, uint32_t socket)
{
    const nbt_family_graph* g = l->graph;
    return (g->exponent[g->socket[socket].mate] + l->order - g->exponent[socket]) %
           l->order;
}

/* The socket of the parity that ends a check. */
static uint32_t last_socket(const nbt_family_graph* g, size_t check)
{
    return g->first_socket[check + 1] - 1;
}

static void label_parities(labeller* l, unsigned e)
{
    const nbt_family_ring* ring = &l->graph->ring[e];
    for (size_t check = 0; check < ring->checks; check++) {
        const uint32_t socket = last_socket(l->graph, ring->first_check + check);
        uint64_t cost[MOST_EXPONENTS];
        nbt_weigh_cycles(l->cycles, socket, FIRST_WALKS, cost);
        /* The ring itself must carry no codeword, or the tail could not bite. */
        const unsigned rest = l->ring_sum[e] + l->order - step_from(l, socket);
        cost[(2 * l->order - rest) % l->order] = UINT64_MAX / 2;
        choose_pair(l, socket, cost);
        l->ring_sum[e] = (rest + step_from(l, socket)) % l->order;
    }
}

static void label_words(labeller* l, size_t walks)
{
    nbt_family_graph* g = l->graph;
    for (unsigned e = 0; e < 2; e++) {
        for (size_t i = 0; i < g->ring[e].sections; i++) {
            const uint32_t socket = g->ring[e].socket[i];
            if (g->socket[socket].mate == NBT_NO_MATE) {
                uint32_t cost[MOST_EXPONENTS];
                weigh_check(l, socket, cost);
                g->exponent[socket] = (uint8_t)cheapest(cost, l->order);
            } else if (e == 0) {
                uint64_t cost[MOST_EXPONENTS];
                nbt_weigh_cycles(l->cycles, socket, walks, cost);
                choose_pair(l, socket, cost);
            }
        }
    }
}

/* Every parity keeps the exponent 0, but for the wrap. Each word keeps its first
 * exponent, and its second rises to the next value with the cheapest cycles. */
static void label_plainly(labeller* l)
{
    nbt_family_graph* g = l->graph;
    for (size_t check = 0; check < g->checks; check++)
        g->exponent[g->first_socket[check]] = g->exponent[last_socket(g, check)] = 0;
    for (unsigned e = 0; e < 2; e++)
        l->ring_sum[e] = g->exponent[g->ring[e].socket[0] - 1] = PLAIN_WRAP;
    for (size_t i = 0; i < g->ring[0].sections; i++) {
        const uint32_t socket = g->ring[0].socket[i];
        uint64_t cost[MOST_EXPONENTS];
        nbt_weigh_cycles(l->cycles, socket, NBT_MOST_WALKS, cost);
        const unsigned first = step_from(l, socket);
        unsigned best = first;
        for (unsigned d = first; (d = (d + 1) % l->order) != first;)
            best = cost[d] < cost[best] ? d : best;
        g->exponent[g->socket[socket].mate] =
            (uint8_t)((g->exponent[socket] + best) % l->order);
    }
}

static void label_thoroughly(labeller* l)
{
    const nbt_family_graph* g = l->graph;
    for (size_t check = 0; check < g->checks; check++) {
        unsigned* sum = &l->ring_sum[check >= g->ring[1].first_check];
        *sum = (*sum + step_from(l, last_socket(g, check))) % l->order;
    }
    label_words(l, FIRST_WALKS);
    label_parities(l, 0);
    label_parities(l, 1);
    label_words(l, NBT_MOST_WALKS);
}

/* The exponent that the punctured parity after the word at `socket` would have in its
 * check, if it were sent: the cheapest beside the two sockets and the parity before. */
static unsigned punctured_exponent(const labeller* l, uint32_t socket, unsigned before)
{
    const nbt_family_graph* g = l->graph;
    uint32_t cost[MOST_EXPONENTS] = {0};
    add_pair_costs(l, before, cost);
    add_pair_costs(l, g->exponent[socket], cost);
    add_pair_costs(l, g->exponent[socket + 1], cost);
    if (socket + 2 == last_socket(g, g->socket[socket].check))
        add_pair_costs(l, g->exponent[socket + 2], cost);
    return cheapest(cost, l->order);
}

/* Scales each check so that the state, a running sum, passes unchanged to the next. */
static void write_ring(const labeller* l, unsigned e, nbt_family_multipliers* out)
{
    const nbt_family_graph* g = l->graph;
    const nbt_family_ring* ring = &g->ring[e];
    unsigned scale = 0, parity = g->exponent[ring->socket[0] - 1];
    for (size_t i = 0; i < ring->sections; i++) {
        const uint32_t socket = ring->socket[i];
        const bool sent = socket + 1 == last_socket(g, g->socket[socket].check);
        parity = sent ? g->exponent[socket + 1] : punctured_exponent(l, socket, parity);
        out->input[i] = g->field.exp[scale + g->exponent[socket]];
        out->parity[i] = nbt_field_divide(&g->field, 1, g->field.exp[scale + parity]);
        if (sent) {
            scale = (scale + l->order - step_from(l, socket + 1)) % l->order;
            parity = g->exponent[g->socket[socket + 1].mate];
        }
    }
    out->wrap = g->field.exp[l->ring_sum[e]];
}

void nbt_family_label(nbt_family_graph* g, nbt_family_multipliers multipliers[2])
{
    labeller l = {.graph = g,
                  .cycles = nbt_cycle_search_create(g),
                  .order = g->field.bits == 6 ? 63 : 255};
    g->exponent = NBT_TAKE(g->arena, uint8_t, g->sockets);
    for (unsigned e = 0; e < 2; e++) {
        multipliers[e].input = NBT_TAKE(g->arena, uint8_t, g->ring[e].sections);
        multipliers[e].parity = NBT_TAKE(g->arena, uint8_t, g->ring[e].sections);
    }
    if (g->arena->failed)
        return;
    tabulate(&l);
    for (size_t s = 0; s < g->sockets; s++)
        g->exponent[s] = (uint8_t)nbt_draw_below(&g->random, l.order);
    if (g->plain_parities)
        label_plainly(&l);
    else
        label_thoroughly(&l);
    for (unsigned e = 0; e < 2; e++)
        write_ring(&l, e, &multipliers[e]);
}
