/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bubble.h"

#include <math.h>
#include <string.h>

/* The ranks past q hold infinity, for the dummy bubbles beyond the table's edge. */
typedef struct {
    double value[NBT_MAX_Q + 1];
    uint8_t at[NBT_MAX_Q], rank[NBT_MAX_Q];
} sorted;

static void sort(const double* values, unsigned q, sorted* s)
{
    memset(s->at, 0, sizeof s->at);
    memset(s->rank, 0, sizeof s->rank);
    for (unsigned i = 0; i < q; i++) {
        unsigned rank = 0;
        for (unsigned j = 0; j < i; j++)
            rank += values[j] <= values[i];
        for (unsigned j = i + 1; j < q; j++)
            rank += values[j] < values[i];
        s->value[rank] = values[i];
        s->at[rank] = (uint8_t)i;
        s->rank[i] = (uint8_t)rank;
    }
    s->value[q] = INFINITY;
}

/* The search for one output value. Side 0 is the columns and side 1 the rows. */
typedef struct {
    const sorted* side[2];
    const sorted* parity;     /* NULL if it is part of a side */
    const uint8_t* meets[2];  /* a line of this side to the line that its bubble is in */
    const uint8_t* parity_of; /* [column] */
    unsigned done[2], bound[2], parities_done;
    double best;
    unsigned operations;
} search;

/* The paper's steps 2 and 3, or 4 and 5: the bubble of this side's next line, then the
 * dummy bubble that may bound the other side. */
static inline void visit(search* s, unsigned side, unsigned nm)
{
    const sorted *own = s->side[side], *other = s->side[!side];
    const unsigned rank = s->done[side]++;
    const unsigned line = own->at[rank], crossing = s->meets[side][line];
    const unsigned crossing_rank = other->rank[crossing];
    if (crossing_rank < s->done[!side] || crossing_rank >= s->bound[!side])
        return;
    double bubble = own->value[rank] + other->value[crossing_rank], least_parity = 0;
    if (s->parity) {
        const unsigned parity_rank =
            s->parity->rank[s->parity_of[side ? crossing : line]];
        bubble += s->parity->value[parity_rank];
        s->parities_done += parity_rank == s->parities_done;
        least_parity = s->parity->value[s->parities_done];
    }
    s->best = bubble < s->best ? bubble : s->best;
    s->operations++;
    /* A dummy costs as much as a bubble, so only those that can end the search early
     * are computed. */
    if (crossing_rank + 1 < nm) {
        s->operations++;
        if (own->value[rank + 1] + other->value[crossing_rank + 1] + least_parity >=
            s->best)
            s->bound[!side] = crossing_rank + 1;
    }
}

static bool has_bubble_within(const search* s, unsigned radius)
{
    for (unsigned rank = 0; rank < radius; rank++)
        if (s->side[1]->rank[s->meets[0][s->side[0]->at[rank]]] < radius)
            return true;
    return false;
}

static void min_sum(nbt_bubble* b, const nbt_bubble_table* table, const sorted* columns,
                    const sorted* rows, const sorted* parity, double* out)
{
    const size_t q = b->q;
    double worst = 0;
    for (size_t t = 0; t < q; t++) {
        search s = {.side = {columns, rows},
                    .parity = parity,
                    .meets = {table->row + t * q, table->column + t * q},
                    .parity_of = table->parity + t * q,
                    .bound = {b->q, b->q},
                    .best = INFINITY};
        if (!b->radius || has_bubble_within(&s, b->radius)) {
            /* Each line has one bubble, so a side that reaches its bound has seen all. */
            for (unsigned step = 0;
                 step < 2 * b->nm && s.done[0] < s.bound[0] && s.done[1] < s.bound[1];
                 step++)
                visit(&s, step % 2, b->nm);
            worst = s.best > worst ? s.best : worst;
        }
        out[t] = s.best;
        b->operations += s.operations;
    }
    /* The paper's "predefined high value", for the states outside the radius. */
    for (size_t t = 0; b->radius && t < q; t++)
        out[t] = fmin(out[t], worst);
}

void nbt_bubble_forward(nbt_bubble* b, const double* forward, const double* prior,
                        const double* parity, double* next)
{
    sorted states, words, parities;
    sort(forward, b->q, &states);
    sort(prior, b->q, &words);
    if (!b->parity_in_state)
        sort(parity, b->q, &parities);
    min_sum(b, &b->forward, &states, &words, b->parity_in_state ? NULL : &parities, next);
    for (size_t t = 0; b->parity_in_state && t < b->q; t++)
        next[t] += parity[b->forward.parity[t * b->q]];
}

void nbt_bubble_backward(nbt_bubble* b, const double* forward, const double* later,
                         const double* prior, const double* parity, double* backward,
                         double* extrinsic)
{
    double joined[NBT_MAX_Q] = {0};
    for (size_t t = 0; t < b->q; t++)
        joined[t] =
            later[t] + (b->parity_in_state ? parity[b->forward.parity[t * b->q]] : 0);
    sorted before, after, words, parities;
    sort(forward, b->q, &before);
    sort(joined, b->q, &after);
    sort(prior, b->q, &words);
    if (!b->parity_in_state)
        sort(parity, b->q, &parities);
    const sorted* third = b->parity_in_state ? NULL : &parities;
    min_sum(b, &b->backward, &after, &words, third, backward);
    min_sum(b, &b->extrinsic, &before, &after, third, extrinsic);
}

static void enter(nbt_bubble_table* table, size_t q, unsigned output, unsigned column,
                  unsigned row, unsigned parity)
{
    table->row[output * q + column] = (uint8_t)row;
    table->column[output * q + row] = (uint8_t)column;
    table->parity[output * q + column] = (uint8_t)parity;
}

nbt_bubble* nbt_bubble_create(const nbt_code* code, const nbt_decoder_options* options,
                              nbt_arena* arena)
{
    const size_t q = code->field.size, size = q * q;
    nbt_bubble* b = NBT_TAKE(arena, nbt_bubble, 1);
    uint8_t* at = NBT_TAKE(arena, uint8_t, 9 * size);
    if (arena->failed)
        return NULL;
    *b = (nbt_bubble){.q = code->field.size,
                      .nm = options->nm,
                      .radius = options->radius,
                      .parity_in_state = nbt_parity_follows_state(code)};
    nbt_bubble_table* tables[] = {&b->forward, &b->backward, &b->extrinsic};
    for (size_t i = 0; i < 3; i++, at += 3 * size)
        *tables[i] = (nbt_bubble_table){at, at + size, at + 2 * size};

    const nbt_trellis* trellis = &code->trellis;
    for (unsigned s = 0; s < q; s++) {
        for (unsigned u = 0; u < q; u++) {
            const unsigned next = trellis->state_to_state[s] ^ trellis->word_to_state[u];
            const unsigned parity =
                trellis->state_to_parity[s] ^ trellis->word_to_parity[u];
            enter(&b->forward, q, next, s, u, parity);
            enter(&b->backward, q, s, next, u, parity);
            enter(&b->extrinsic, q, u, s, next, parity);
        }
    }
    return b;
}
