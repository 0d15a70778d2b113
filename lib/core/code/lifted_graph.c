/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Grows the base graph edge by edge, against light codewords.
 *
 * A cycle carries 15 codewords if its factors cancel, and the product of its symbols'
 * Bhattacharyya coefficients bounds how often the channel prefers each. So every new edge
 * goes where the walks that it closes weigh least. */
#include "lifted.h"

#include "base/integers.h"

#include <string.h>

enum { LANES = NBT_LIFTING, UNITS = NBT_GF16_UNITS };

/* Walks to follow for one edge. Symbols in two checks make the light codewords. */
enum { WALKS_FOR_TWO_READS = 16000, WALKS_FOR_MORE = 2000 };

/* Costs are -4 log2 of a weight. */
enum {
    FIRST_DEAREST = 100,
    FURTHER_READ = 12, /* a third check, and a fourth, need further errors to cancel */
    CEILING = 150      /* keeps sums within a byte */
};

/* What counts beside a cycle that cancels: any other cycle 2^-4, since two of them make a
 * codeword too; and likeness to the check's other symbols 2^-21, to settle ties. */
enum { ANY_CYCLE_SHIFT = 4, OVERLAP_SHIFT = 21 };

enum { CANDIDATE_CHECKS = 16 };

/* A walk's cost for each difference a^i in the new symbol. The sixteenth repeats the
 * first. */
typedef uint8_t walk_costs __attribute__((vector_size(16)));

typedef uint64_t walk_halves __attribute__((vector_size(16)));

/* What it costs to cross a symbol, [e] for the differences a^(i + e). */
typedef walk_costs crossing[2 * UNITS];

typedef struct {
    nbt_base_graph* graph;
    crossing confusion[2]; /* [is parity] */
    crossing read_more[2]; /* of a word in three checks, and in more */
    crossing dead_end;     /* of a symbol in one check so far */
    uint32_t* socket;      /* [edges] the place in check_edges */
    const walk_costs**
        toll; /* [checks][most_degree] crossings, less the edge's exponent */
    uint64_t overlap[2][2][UNITS]; /* of two kinds of symbol, whose exponents differ so */
    uint32_t* placed;              /* [columns] edges so far */
    uint64_t* arrived;             /* [checks][LANES][UNITS] weight of walks */
    unsigned dearest;              /* cost at which a walk may still go on */
    size_t walks, most_walks;
    uint64_t random;
} builder;

static const walk_costs* confusion_of(const builder* b, size_t column)
{
    return b->confusion[column >= b->graph->word_columns];
}

/* About 2^(40 - cost / 4), for a cost up to CEILING. */
static uint64_t weight_of(unsigned cost)
{
    return (uint64_t)(8 - cost % 4) << (37 - cost / 4);
}

static unsigned least_of(walk_costs costs)
{
    uint8_t each[16], least = UINT8_MAX;
    memcpy(each, &costs, sizeof each);
    _Pragma("GCC unroll 1") for (unsigned i = 0; i < 16; i++) least =
        each[i] < least ? each[i] : least;
    return least;
}

static void add_edge(builder* b, nbt_base_edge edge)
{
    nbt_base_graph* g = b->graph;
    const uint32_t index = g->first_edge[edge.column] + b->placed[edge.column]++;
    g->edge[index] = edge;
    b->socket[index] = (uint32_t)(edge.check * g->most_degree + g->degree[edge.check]++);
    g->check_edges[b->socket[index]] = index;

    const uint32_t reads = b->placed[edge.column];
    const walk_costs* costs = reads < 2    ? b->dead_end
                              : reads == 2 ? confusion_of(b, edge.column)
                                           : b->read_more[reads > 3];
    for (uint32_t i = g->first_edge[edge.column]; i <= index; i++)
        b->toll[b->socket[i]] = costs + UNITS - g->edge[i].exponent;
}

/* A bit for each of up to 64 symbols that a walk can afford to cross. Most it cannot, so
 * this has no branch on the costs. */
static uint64_t affordable(const builder* b, const walk_costs* const* toll, size_t count,
                           unsigned exponent, walk_costs costs)
{
    const uint8_t dearest = (uint8_t)b->dearest;
    uint64_t bits = 0;
    while (count--) {
        const walk_halves cheap = (walk_halves)(costs + toll[count][exponent] <= dearest);
        bits = 2 * bits + ((cheap[0] | cheap[1]) != 0);
    }
    return bits;
}

/* A walk has entered a check by edge `from`, and adds a^(i + exponent) to it. Each other
 * symbol there may cancel that. */
static void walk(builder* b, uint32_t from, unsigned lane, unsigned exponent,
                 walk_costs costs, unsigned least)
{
    const nbt_base_graph* g = b->graph;
    const size_t check = g->edge[from].check;
    b->arrived[(check * LANES + lane) * UNITS + exponent] += weight_of(least);
    if (++b->walks > b->most_walks)
        return;
    const size_t end = check * g->most_degree + g->degree[check];
    for (size_t at = check * g->most_degree; at < end; at += 64) {
        uint64_t bits =
            affordable(b, b->toll + at, nbt_min(end - at, 64), exponent, costs);
        const size_t own = b->socket[from] - at;
        for (bits &= ~((uint64_t)(own < 64) << own % 64); bits; bits &= bits - 1) {
            const size_t socket = at + (size_t)__builtin_ctzll(bits);
            const uint32_t in = g->check_edges[socket];
            const nbt_base_edge* e = &g->edge[in];
            const walk_costs sum = costs + b->toll[socket][exponent];
            const unsigned next = least_of(sum), value = exponent + UNITS - e->exponent;
            const walk_costs over = (walk_costs)(sum > CEILING),
                             held = (sum & ~over) | (over & CEILING);
            const uint32_t first = g->first_edge[e->column];
            for (uint32_t i = first; i + 1 < first + b->placed[e->column]; i++) {
                const uint32_t out = i + (i >= in);
                walk(b, out, (lane + e->shift + LANES - g->edge[out].shift) % LANES,
                     (value + g->edge[out].exponent) % UNITS, held, next);
            }
        }
    }
}

/* Follows the walks from the column's symbol in lane 0, with fewer if they are too many.
 */
static void weigh_walks(builder* b, size_t column)
{
    const nbt_base_graph* g = b->graph;
    const size_t checks = g->checks[0] + g->checks[1];
    const walk_costs start = confusion_of(b, column)[0];
    b->most_walks = g->reads[column] == 2 ? WALKS_FOR_TWO_READS : WALKS_FOR_MORE;
    for (;; b->dearest -= 2) {
        memset(b->arrived, 0, checks * LANES * UNITS * sizeof *b->arrived);
        b->walks = 0;
        for (uint32_t j = 0; j < b->placed[column]; j++) {
            const uint32_t from = g->first_edge[column] + j;
            walk(b, from, (LANES - g->edge[from].shift) % LANES, g->edge[from].exponent,
                 start, least_of(start));
        }
        if (b->walks <= b->most_walks)
            return;
    }
}

/* How often an error in the column cancels one in another symbol of the check. */
static uint64_t overlap(const builder* b, size_t column, size_t check, unsigned exponent)
{
    const nbt_base_graph* g = b->graph;
    uint64_t sum = 0;
    for (size_t j = 0; j < g->degree[check]; j++) {
        const nbt_base_edge* e = &g->edge[g->check_edges[check * g->most_degree + j]];
        sum += b->overlap[column >= g->word_columns][e->column >= g->word_columns]
                         [(exponent + UNITS - e->exponent) % UNITS];
    }
    return sum;
}

/* The first exponent of least overlap, counting from a random one, but not `barred`. */
static uint8_t best_exponent(builder* b, size_t column, size_t check, unsigned barred)
{
    const unsigned start = nbt_draw_below(&b->random, UNITS);
    uint64_t least = UINT64_MAX;
    unsigned best = 0;
    for (unsigned i = 0; i < UNITS; i++) {
        const unsigned exponent = (start + i) % UNITS;
        const uint64_t cost = overlap(b, column, check, exponent);
        if (exponent != barred && cost < least) {
            least = cost;
            best = exponent;
        }
    }
    return (uint8_t)best;
}

static void close_ring(builder* b, size_t first, size_t checks)
{
    const nbt_base_graph* g = b->graph;
    unsigned gain = 0;
    for (size_t i = 0; i < checks; i++) {
        const uint32_t check = (uint32_t)(first + i);
        const size_t before = g->word_columns + first + (i + checks - 1) % checks;
        const size_t after = g->word_columns + check;
        add_edge(b, (nbt_base_edge){check, (uint32_t)before, i ? 0 : LANES - 1, 0});
        /* With a gain of 1 around it, the ring could not tail-bite. */
        const uint8_t exponent = best_exponent(
            b, after, check, i + 1 == checks ? (UNITS - gain) % UNITS : UNITS);
        add_edge(b, (nbt_base_edge){check, (uint32_t)after, 0, exponent});
        gain = (gain + exponent) % UNITS;
    }
}

static uint64_t arrived_at(const builder* b, size_t check, unsigned lane)
{
    uint64_t sum = 0;
    for (unsigned exponent = 0; exponent < UNITS; exponent++)
        sum += b->arrived[(check * LANES + lane) * UNITS + exponent];
    return sum;
}

/* Tries every shift and exponent in one check. */
static void try_check(builder* b, nbt_base_edge edge, nbt_base_edge* best,
                      uint64_t* least)
{
    uint64_t local[UNITS];
    for (unsigned e = 0; e < UNITS; e++)
        local[e] = overlap(b, edge.column, edge.check, e) >> OVERLAP_SHIFT;
    const unsigned start = nbt_draw_below(&b->random, LANES);
    for (unsigned i = 0; i < LANES; i++) {
        const unsigned lane = (start + i) % LANES;
        const uint64_t* cancelling = b->arrived + (edge.check * LANES + lane) * UNITS;
        /* Twice round a cycle that ends half way across the lanes closes it too. */
        const uint64_t close = (arrived_at(b, edge.check, lane) +
                                arrived_at(b, edge.check, lane ^ LANES / 2) / 16) >>
                               ANY_CYCLE_SHIFT;
        for (unsigned e = 0; e < UNITS; e++) {
            const uint64_t cost = cancelling[e] + close + local[e];
            if (cost < *least) {
                *least = cost;
                *best = (nbt_base_edge){edge.check, edge.column,
                                        (uint8_t)((LANES - lane) % LANES), (uint8_t)e};
            }
        }
    }
}

static void place_read(builder* b, uint32_t column, unsigned read)
{
    const nbt_base_graph* g = b->graph;
    const unsigned ring = nbt_ring_of_read(column, read);
    const size_t first = ring * g->checks[0], checks = g->checks[ring];
    uint32_t emptiest = UINT32_MAX;
    for (size_t i = 0; i < checks; i++)
        emptiest = (uint32_t)nbt_min(emptiest, g->degree[first + i]);
    if (read)
        weigh_walks(b, column);
    const size_t start = nbt_draw_below(&b->random, (uint32_t)checks);
    nbt_base_edge best = {0};
    uint64_t least = UINT64_MAX;
    for (size_t i = 0, tried = 0; i < checks && tried < (read ? CANDIDATE_CHECKS : 1);
         i++) {
        const uint32_t check = (uint32_t)(first + (start + i) % checks);
        if (g->degree[check] > emptiest)
            continue;
        tried++;
        if (read)
            try_check(b, (nbt_base_edge){check, column, 0, 0}, &best, &least);
        else
            best =
                (nbt_base_edge){check, column, 0, best_exponent(b, column, check, UNITS)};
    }
    add_edge(b, best);
}

static void tabulate_confusion(builder* b)
{
    const nbt_base_graph* g = b->graph;
    const uint8_t* tables[2] = {g->confusion->word, g->confusion->parity};
    for (unsigned kind = 0; kind < 2; kind++)
        for (unsigned e = 0; e < 2 * UNITS; e++)
            for (unsigned i = 0; i < 16; i++)
                b->confusion[kind][e][i] =
                    tables[kind][g->field.exp[(i + e) % UNITS] - 1];
    for (unsigned e = 0; e < 2 * UNITS; e++) {
        b->read_more[0][e] = b->confusion[0][e] + FURTHER_READ;
        b->read_more[1][e] = b->confusion[0][e] + 2 * FURTHER_READ;
        b->dead_end[e] += FIRST_DEAREST + 1;
    }
    for (unsigned kinds = 0; kinds < 4; kinds++)
        for (unsigned e = 0; e < UNITS; e++)
            for (unsigned i = 0; i < UNITS; i++)
                b->overlap[kinds / 2][kinds % 2][e] += weight_of(
                    b->confusion[kinds / 2][0][i] + b->confusion[kinds % 2][e][i]);
}

void nbt_base_graph_connect(nbt_base_graph* g, nbt_arena* arena)
{
    const size_t checks = g->checks[0] + g->checks[1], columns = g->word_columns + checks;
    builder b = {.graph = g, .dearest = FIRST_DEAREST};
    g->first_edge = NBT_TAKE(arena, uint32_t, columns + 1);
    if (arena->failed)
        return;
    size_t sections[2] = {0, 0};
    for (size_t column = 0; column < columns; column++) {
        const unsigned reads = column < g->word_columns ? g->reads[column] : 2;
        g->first_edge[column + 1] = g->first_edge[column] + reads;
        for (unsigned read = 0; column < g->word_columns && read < reads; read++)
            sections[nbt_ring_of_read(column, read)]++;
    }
    g->edges = g->first_edge[columns];
    g->most_degree = 2 + nbt_max(nbt_ceil_div(sections[0], g->checks[0]),
                                 nbt_ceil_div(sections[1], g->checks[1]));
    g->edge = NBT_TAKE(arena, nbt_base_edge, g->edges);
    g->degree = NBT_TAKE(arena, uint32_t, checks);
    g->check_edges = NBT_TAKE(arena, uint32_t, checks * g->most_degree);
    b.placed = NBT_TAKE(arena, uint32_t, columns);
    b.arrived = NBT_TAKE(arena, uint64_t, checks * LANES * UNITS);
    b.socket = NBT_TAKE(arena, uint32_t, g->edges);
    b.toll = NBT_TAKE(arena, const walk_costs*, checks * g->most_degree);
    if (arena->failed)
        return;
    tabulate_confusion(&b);
    close_ring(&b, 0, g->checks[0]);
    close_ring(&b, g->checks[0], g->checks[1]);
    for (size_t column = g->word_columns; column--;)
        for (unsigned read = 0; read < g->reads[column]; read++)
            place_read(&b, (uint32_t)column, read);
}
