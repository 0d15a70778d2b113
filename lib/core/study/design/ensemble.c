/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The uniform ensemble of Benedetto and Montorsi (1996). If encoder e has A_e(w, r) paths
 * with w message ones and r further ones, the mean over all interleavers has
 * A_1(w, r1) A_2(w, r2) / C(k, w) codewords of weight w + r1 + r2. */
#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "tasks.h"
#include "weights.h"

#include <string.h>

enum { MAX_CELLS = 1 << 22 }; /* states x (w, r) pairs */

typedef struct {
    const nbt_description* description;
    nbt_trellis trellis;
    unsigned side; /* max_weight + 1 */
    size_t cells;  /* side x side, indexed [w][r] */
    double* paths; /* [workers][2][states][cells] */
    double* sums;  /* [starts][2][cells], added up in a fixed order afterwards */
} enumeration;

/* to(w + ones, r + parity) += from(w, r), for w up to `most_ones`. */
static void add_shifted(const enumeration* self, double* restrict to,
                        const double* restrict from, size_t most_ones, unsigned ones,
                        unsigned parity)
{
    for (size_t w = 0; w <= most_ones && w + ones + parity < self->side; w++) {
        double* row = to + (w + ones) * self->side + parity;
        for (size_t r = 0; r < self->side - w - ones - parity; r++)
            row[r] += from[w * self->side + r];
    }
}

static nbt_status count_paths(void* context, nbt_task* task)
{
    const enumeration* self = context;
    const nbt_description* d = self->description;
    const nbt_trellis* trellis = &self->trellis;
    const unsigned encoder = task->index % 2, start = task->index / 2;
    const size_t cells = self->cells, size = trellis->states * cells;
    double *now = self->paths + 2 * size * task->worker, *later = now + size;
    memset(now, 0, size * sizeof *now);
    now[start * cells] = 1;
    for (size_t step = 0; step < d->words && !nbt_task_stopped(task); step++) {
        const unsigned sent = nbt_sent_parity(d, encoder, step);
        memset(later, 0, size * sizeof *later);
        for (unsigned state = 0; state < trellis->states; state++)
            for (unsigned u = 0; u < 2; u++) {
                const unsigned next =
                    trellis->state_to_state[state] ^ trellis->word_to_state[u];
                const unsigned parity =
                    trellis->state_to_parity[state] ^ trellis->word_to_parity[u];
                add_shifted(self, later + next * cells, now + state * cells, step, u,
                            nbt_ones(parity & sent));
            }
        double* const spare = now;
        now = later;
        later = spare;
    }
    double* sum = self->sums + task->index * cells;
    if (d->termination == NBT_TAIL_BITING) {
        memcpy(sum, now + start * cells, cells * sizeof *sum);
        return NBT_OK;
    }
    unsigned tails[1 << NBT_MAX_STATE_BITS];
    nbt_tail_weights(d, trellis, encoder, tails);
    for (unsigned state = 0; state < trellis->states; state++)
        add_shifted(self, sum, now + state * cells, d->words, 0, tails[state]);
    return NBT_OK;
}

static void combine(const enumeration* self, unsigned starts, double* average)
{
    const size_t k = self->description->words, side = self->side;
    for (size_t i = 2 * self->cells; i < 2 * self->cells * starts; i++)
        self->sums[i % (2 * self->cells)] += self->sums[i];
    memset(average, 0, side * sizeof *average);
    double messages = 1; /* C(k, w) */
    for (size_t w = 1; w < side && w <= k; w++) {
        const double *first = self->sums + w * side, *second = first + self->cells;
        messages *= (double)(k + 1 - w) / (double)w;
        for (size_t r1 = 0; w + r1 < side; r1++)
            for (size_t r2 = 0; w + r1 + r2 < side; r2++)
                average[w + r1 + r2] += first[r1] / messages * second[r2];
    }
}

nbt_status nbt_check_ensemble(const nbt_code* code, unsigned max_weight, nbt_error* error)
{
    const nbt_description* d = nbt_code_description(code);
    if (d->encoders != 2 || nbt_word_bits(d) != 1)
        return NBT_REFUSE(error, "the ensemble is for binary turbo codes with one input");
    if (d->words > NBT_MAX_ENSEMBLE_BITS)
        return NBT_REFUSE(error, "the ensemble takes up to %d bits, not %zu",
                          NBT_MAX_ENSEMBLE_BITS, d->words);
    NBT_TRY(nbt_check_max_weight(max_weight, error));
    return nbt_check_weighable(code, error);
}

nbt_status nbt_ensemble_weights(const nbt_code* code, unsigned max_weight,
                                double* average, const nbt_search* search,
                                nbt_error* error)
{
    NBT_REQUIRE(error, code, average);
    search = nbt_settle_search(search, &(nbt_search){0});
    NBT_TRY(nbt_check_ensemble(code, max_weight, error));
    enumeration self = {.description = nbt_code_description(code),
                        .side = max_weight + 1};
    NBT_TRY(nbt_trellis_init(&self.trellis, &self.description->component, error));
    self.cells = (size_t)self.side * self.side;
    const size_t size = self.trellis.states * self.cells;
    if (size > MAX_CELLS)
        return NBT_REFUSE(error, "max_weight %u is too large for %u states", max_weight,
                          self.trellis.states);
    const unsigned starts =
        self.description->termination == NBT_TAIL_BITING ? self.trellis.states : 1;
    const size_t workers = nbt_min(nbt_workers(search->threads), 2 * (size_t)starts);
    NBT_TRY(nbt_check_memory(2 * size * sizeof *self.paths, workers, error));
    nbt_arena arena = {0};
    self.paths = NBT_TAKE(&arena, double, 2 * size * workers);
    self.sums = NBT_TAKE(&arena, double, 2 * self.cells * starts);
    const nbt_status status = arena.failed ? NBT_OUT_OF_MEMORY(error)
                                           : nbt_run_tasks(search, 2 * (size_t)starts,
                                                           count_paths, &self, error);
    if (status == NBT_OK)
        combine(&self, starts, average);
    nbt_arena_free(&arena);
    return status;
}
