/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ranks binary components by the union bound of their uniform ensemble. */
#include "base/status.h"
#include "weights.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const nbt_description* description;
    unsigned memory, max_weight;
    double target;
    nbt_ranked_component* ranked;
} ranking;

static nbt_status rate_component(void* context, nbt_task* task)
{
    const ranking* self = context;
    const unsigned memory = self->memory, ends = 1u << memory | 1;
    nbt_ranked_component* own = &self->ranked[task->index];
    *own = (nbt_ranked_component){
        .feedback = ends | (unsigned)(task->index >> (memory - 1)) << 1,
        .feedforward = ends | (unsigned)(task->index % (1u << (memory - 1))) << 1,
        .ebn0_db = INFINITY};
    uint32_t coefficients[2 * (NBT_MAX_RANKED_MEMORY + 1)];
    for (unsigned i = 0; i <= memory; i++) {
        coefficients[i] = own->feedback >> (memory - i) & 1;
        coefficients[memory + 1 + i] = own->feedforward >> (memory - i) & 1;
    }
    if (own->feedback == own->feedforward)
        return NBT_OK;
    nbt_description description = *self->description;
    NBT_TRY(nbt_component_polynomials(&description.component, 1, 0, 1, memory,
                                      coefficients, task->error));
    nbt_code* code = NULL;
    nbt_status status = nbt_code_from_description(&code, &description, task->error);
    if (status != NBT_OK)
        return status == NBT_INVALID ? NBT_OK : status;
    const nbt_search within = nbt_search_within(task);
    double average[NBT_MAX_WEIGHT + 1];
    status = nbt_ensemble_weights(code, self->max_weight, average, &within, task->error);
    if (status == NBT_OK)
        own->ebn0_db = nbt_union_bound_ebn0(
            average, self->max_weight,
            (double)nbt_code_k(code) / (double)nbt_code_n(code), self->target);
    nbt_code_destroy(code);
    return status;
}

static int compare_components(const void* left, const void* right)
{
    const nbt_ranked_component *a = left, *b = right;
    if (a->ebn0_db != b->ebn0_db)
        return a->ebn0_db < b->ebn0_db ? -1 : 1;
    return (int)(a->feedback << 8 | a->feedforward) -
           (int)(b->feedback << 8 | b->feedforward);
}

nbt_status nbt_rank_components(const nbt_code* code, unsigned memory, unsigned max_weight,
                               double target, nbt_ranked_component* ranked, size_t* count,
                               const nbt_search* search, nbt_error* error)
{
    NBT_REQUIRE(error, code, ranked, count);
    search = nbt_settle_search(search, &(nbt_search){0});
    ranking self = {nbt_code_description(code), memory, max_weight, target, ranked};
    *count = 0;
    NBT_TRY(nbt_check_ensemble(code, max_weight, error));
    if (self.description->component.outputs != 1)
        return NBT_REFUSE(error, "the component search is for one parity a step");
    if (memory < 2 || memory > NBT_MAX_RANKED_MEMORY)
        return NBT_REFUSE(error, "memory is %u, outside 2..%d", memory,
                          NBT_MAX_RANKED_MEMORY);
    if (!(target > 0 && target < 1))
        return NBT_REFUSE(error, "the target error rate, %g, must lie between 0 and 1",
                          target);
    const size_t pairs = (size_t)1 << 2 * (memory - 1);
    NBT_TRY(nbt_run_tasks(search, pairs, rate_component, &self, error));
    qsort(ranked, pairs, sizeof *ranked, compare_components);
    while (*count < pairs && isfinite(ranked[*count].ebn0_db))
        ++*count;
    return NBT_OK;
}
