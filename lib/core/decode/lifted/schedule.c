/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which checks a pass runs, and in which windows.
 *
 * A frame's words are right about a pass before the other encoder's parities are, and its
 * last errors lie in few places. So near the end a pass is short: it runs the checks that
 * fail, and their neighbours. Only a decoder that stops at a codeword saves work so. */
#include "lifted.h"

#include "base/integers.h"

#include <string.h>

enum {
    MOST_SHORT_PASSES = 4, /* a frame that needs more is not about to settle */
    /* A pass is short if so many lanes fail in 100 checks at most, and a few more. */
    FAILING_PERCENT = 35,
    FURTHER_FAILING = 3,
    NEIGHBOUR_WORDS = 8 /* the checks that run on either side hold about so many */
};

/* A heavy word's many checks make it sure long before the frame is. A column of them that
 * all lead by more than a channel can, counts as known, and then costs next to nothing.
 * In case that was wrong, both encoders run without it once in so many passes. */
enum { KNOWN_LEAD = 16 * NBT_OCTAVE, REVIEW_PERIOD = 16 };

static unsigned failures_of(nbt_lifted* self, size_t check)
{
    if (self->failed[check] == NBT_LIFTED_UNTESTED)
        self->failed[check] = (uint8_t)self->kernels->failures(self, check);
    return self->failed[check];
}

size_t nbt_lifted_failures(nbt_lifted* self, size_t most)
{
    const size_t checks = self->first_check[2];
    size_t failures = 0;
    for (size_t i = 0; i < checks; i++) {
        const size_t check = self->suspect;
        if (self->heard[check >= self->first_check[1]])
            failures += failures_of(self, check);
        if (failures > most)
            break;
        self->suspect = check + 1 < checks ? check + 1 : 0;
    }
    return failures;
}

/* Marks the checks of a short pass in `due`. False if the pass must be whole. */
static bool plan_short_pass(nbt_lifted* self, unsigned encoder)
{
    if (!self->sought || self->passes < 2 || self->precise ||
        self->short_passes == MOST_SHORT_PASSES)
        return false;
    const size_t first = self->first_check[encoder],
                 checks = self->first_check[encoder + 1] - first;
    bool* due = self->due + first;
    memset(due, 0, checks * sizeof *due);
    const size_t words =
        self->first_edge[first + checks] - self->first_edge[first] - 2 * checks;
    const size_t reach = nbt_min(nbt_ceil_div(NEIGHBOUR_WORDS * checks, words), checks);
    size_t failing = 0;
    for (size_t i = 0; i < checks; i++) {
        const unsigned lanes = failures_of(self, first + i);
        if (!lanes)
            continue;
        if ((failing += lanes) > FURTHER_FAILING + i * FAILING_PERCENT / 100)
            return false;
        due[i] = true;
        for (size_t j = 1; j <= reach; j++)
            due[(i + j) % checks] = due[(i + checks - j) % checks] = true;
    }
    return failing != 0;
}

static void find_known(nbt_lifted* self)
{
    if (!self->sought || self->precise)
        return;
    if (self->passes >= REVIEW_PERIOD && self->passes % REVIEW_PERIOD < 2) {
        memset(self->known, 0, self->heavy_end * sizeof *self->known);
        return;
    }
    for (size_t column = 0; column < self->heavy_end; column++) {
        if (self->known[column] || self->columns[column].checks <= 2)
            continue;
        self->kernels->decide(self, column, true);
        unsigned doubtful = 0;
        for (unsigned i = 0; i < NBT_LIFTING; i++)
            doubtful |= self->decisions[column].lead[i] < KNOWN_LEAD;
        self->known[column] = !doubtful;
    }
}

static void run_checks(nbt_lifted* self, size_t begin, size_t last)
{
    /* For each value: two transforms of four stages and four products, or two products.
     */
    enum { VALUES = NBT_LIFTING * 16, WHOLE_EDGE = 2 * 4 + 4, KNOWN_EDGE = 2 };
    self->known_edges = 0;
    const uint32_t* edge = self->first_edge;
    const size_t most = self->window_edges / (self->precise ? 2 : 1);
    for (size_t first = begin, end = begin; first < last; first = end) {
        while (end < last && edge[end + 1] - edge[first] <= most)
            end++;
        find_known(self);
        if (self->precise)
            self->kernels->precise_window(self, first, end);
        else
            self->kernels->window(self, first, end);
    }
    const uint64_t whole_edges = edge[last] - edge[begin] - self->known_edges;
    self->engine.operations +=
        VALUES * (whole_edges * WHOLE_EDGE + self->known_edges * KNOWN_EDGE);
}

/* A check that ran is tested again, and so is any other whose guesses have changed. Those
 * are its neighbours for a parity; a word's are not at hand, so all are. */
static void guess_again(nbt_lifted* self, unsigned encoder, size_t first, size_t end)
{
    const size_t begin = self->first_check[encoder],
                 last = self->first_check[encoder + 1];
    bool words_changed = false;
    for (size_t i = self->first_edge[first]; i < self->first_edge[end]; i++) {
        const size_t column = self->edges[i].column;
        if (column >= self->word_columns)
            self->guessed[column] = false;
        else
            words_changed |= self->kernels->guess(self, column);
    }
    if (words_changed)
        memset(self->failed, NBT_LIFTED_UNTESTED, self->first_check[2]);
    memset(self->failed + first, NBT_LIFTED_UNTESTED, end - first);
    self->failed[(first > begin ? first : last) - 1] = NBT_LIFTED_UNTESTED;
    self->failed[end < last ? end : begin] = NBT_LIFTED_UNTESTED;
}

void nbt_lifted_pass(nbt_engine* engine, unsigned encoder)
{
    nbt_lifted* self = (nbt_lifted*)engine;
    nbt_lifted_rescue(self);
    const size_t begin = self->first_check[encoder],
                 last = self->first_check[encoder + 1];
    engine->operations = 0;
    if (plan_short_pass(self, encoder)) {
        self->short_passes++;
        for (size_t first = begin, end = begin; first < last; first = ++end) {
            while (end < last && self->due[end])
                end++;
            if (end > first) {
                run_checks(self, first, end);
                guess_again(self, encoder, first, end);
            }
        }
    } else {
        run_checks(self, begin, last);
        memset(self->guessed, 0, self->used_columns * sizeof *self->guessed);
        memset(self->failed, NBT_LIFTED_UNTESTED, self->first_check[2]);
    }
    self->passes++;
    self->belief_key = 0;
}
