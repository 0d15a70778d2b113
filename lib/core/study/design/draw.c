/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "draw.h"

#include "base/status.h"
#include "study/random.h"

#include <nbturbo/interleaver.h>
#include <string.h>

enum { TRIES = 200, TRIED_WORDS = 1 << 20 };
static const uint32_t UNSET = UINT32_MAX;

typedef struct {
    const nbt_task* task;
    const nbt_interleaver_shape* shape;
    uint32_t* table;
    uint32_t length;
    nbt_interleaver_parameters* parameters;
    uint64_t random;
    nbt_status status; /* of the table that was made last */
} drawing;

const char* nbt_interleaver_kind_name(size_t kind)
{
    static const char* const names[] = {"s-random", "drp", "arp", "qpp"};
    return kind < sizeof names / sizeof *names ? names[kind] : NULL;
}

nbt_status nbt_check_shape(const nbt_interleaver_shape* shape, size_t length,
                           nbt_error* error)
{
    if (!nbt_interleaver_kind_name(shape->kind))
        return NBT_REFUSE(error, "there is no interleaver kind %d", (int)shape->kind);
    if (length < 3 || length > NBT_MAX_WORDS)
        return NBT_REFUSE(error, "the interleaver's length is %zu, outside 3..%d", length,
                          NBT_MAX_WORDS);
    if ((shape->kind == NBT_DRP || shape->kind == NBT_ARP) &&
        (!shape->period || shape->period > NBT_MAX_INTERLEAVER_PERIOD ||
         length % shape->period))
        return NBT_REFUSE(
            error, "the period, %u, must divide the length, %zu, and be at most %d",
            shape->period, length, NBT_MAX_INTERLEAVER_PERIOD);
    /* Squares around the points (i, table[i]) must not overlap. */
    const uint64_t sum = shape->spread.sum, s = shape->spread.s;
    if (sum * sum > 2 * length)
        return NBT_REFUSE(
            error, "a spread of %u is above the square root of twice the length, %zu",
            shape->spread.sum, length);
    if (s * s > length)
        return NBT_REFUSE(error, "an S of %u is above the square root of the length, %zu",
                          shape->spread.s, length);
    return NBT_OK;
}

/* Whether entry i keeps the spread to every entry up to `last` that is set. */
static bool is_spread_up_to(const drawing* self, size_t i, size_t last)
{
    const nbt_spread least = self->shape->spread;
    const size_t length = self->length;
    for (size_t before = 1; before < nbt_max(least.sum, least.s); before++) {
        const size_t sides[2] = {i + before < length ? i + before : i + before - length,
                                 i >= before ? i - before : i + length - before};
        for (unsigned side = 0; side < 2; side++) {
            if (sides[side] > last || self->table[sides[side]] == UNSET)
                continue;
            const size_t after =
                nbt_circular_gap(self->table[i], self->table[sides[side]], length);
            if (before + after < least.sum || nbt_max(before, after) < least.s)
                return false;
        }
    }
    return true;
}

static bool is_spread(const drawing* self, size_t i)
{
    return is_spread_up_to(self, i, self->length - 1);
}

static bool all_spread(const drawing* self)
{
    for (size_t i = 0; i < self->length; i++)
        if (!is_spread(self, i))
            return false;
    return true;
}

static uint32_t draw_prime_to_length(drawing* self)
{
    for (;;) {
        const uint32_t step = nbt_draw_below(&self->random, self->length);
        if (nbt_gcd(step, self->length) == 1)
            return step;
    }
}

/* Settles the entries in order. Where few values are left, one is traded with an entry
 * that is already settled. */
static bool draw_s_random(drawing* self)
{
    nbt_draw_permutation(&self->random, self->table, self->length);
    for (size_t i = 0; i < self->length; i++) {
        size_t tries = 4 * (size_t)self->length;
        for (bool clear = is_spread_up_to(self, i, i); !clear;) {
            if (!tries-- || nbt_task_stopped(self->task))
                return false;
            const size_t j = nbt_draw_below(&self->random, self->length);
            nbt_swap_entries(self->table, i, j);
            clear = is_spread_up_to(self, i, i) && (j > i || is_spread_up_to(self, j, i));
            if (!clear)
                nbt_swap_entries(self->table, i, j);
        }
    }
    return true;
}

static bool draw_drp(drawing* self)
{
    nbt_interleaver_parameters* p = self->parameters;
    const unsigned size = self->shape->period;
    p->step = draw_prime_to_length(self);
    p->start = nbt_draw_below(&self->random, self->length);
    nbt_draw_permutation(&self->random, p->read, size);
    nbt_draw_permutation(&self->random, p->write, size);
    self->status = nbt_interleaver_drp(self->table, self->length, p->step, p->start,
                                       p->read, size, p->write, size, NULL);
    return self->status == NBT_OK && all_spread(self);
}

/* Places the entries i = layer (mod period), whose values are `residue` modulo the
 * period. They are shifts of each other, so the first one speaks for all. */
static bool place_layer(drawing* self, uint32_t layer, uint32_t residue)
{
    const uint32_t period = self->shape->period, length = self->length;
    const uint64_t step = self->parameters->step;
    const uint32_t choices = length / period,
                   first = nbt_draw_below(&self->random, choices);
    const uint32_t stride = draw_prime_to_length(self);
    for (uint64_t choice = 0; choice < choices; choice++) {
        self->table[layer] =
            (uint32_t)((first + choice * stride) % choices) * period + residue;
        if (!is_spread(self, layer))
            continue;
        const uint32_t shift =
            (uint32_t)((self->table[layer] + (length - step) * layer) % length);
        self->parameters->shifts[layer] = shift;
        for (uint32_t i = layer; i < length; i += period)
            self->table[i] = (uint32_t)((step * i + shift) % length);
        return is_spread(self, layer);
    }
    return false;
}

static bool draw_arp(drawing* self)
{
    uint32_t residues[NBT_MAX_INTERLEAVER_PERIOD];
    self->parameters->step = draw_prime_to_length(self);
    nbt_draw_permutation(&self->random, residues, self->shape->period);
    memset(self->table, 0xFF, self->length * sizeof *self->table);
    for (uint32_t layer = 0; layer < self->shape->period; layer++)
        if (!place_layer(self, layer, residues[layer]))
            return false;
    return true;
}

/* f1 prime to the length, and every prime of the length in f2, give a permutation. */
static bool draw_qpp(drawing* self)
{
    uint32_t primes = 1;
    for (uint32_t rest = self->length, factor = 2; rest > 1; factor++) {
        primes *= rest % factor ? 1 : factor;
        while (rest % factor == 0)
            rest /= factor;
    }
    nbt_interleaver_parameters* p = self->parameters;
    const uint32_t choices = self->length / primes;
    p->f1 = draw_prime_to_length(self);
    p->f2 = choices > 1 ? primes * (1 + nbt_draw_below(&self->random, choices - 1)) : 0;
    self->status = nbt_interleaver_qpp(self->table, self->length, p->f1, p->f2, NULL);
    return self->status == NBT_OK && all_spread(self);
}

nbt_status nbt_draw_candidate(const nbt_task* task, uint64_t seed,
                              const nbt_interleaver_shape* shape, uint32_t* table,
                              size_t length, nbt_interleaver_parameters* parameters,
                              bool* drawn)
{
    static bool (*const draw[])(drawing*) = {draw_s_random, draw_drp, draw_arp, draw_qpp};
    drawing self = {.task = task,
                    .shape = shape,
                    .table = table,
                    .length = (uint32_t)length,
                    .parameters = parameters,
                    .random = nbt_random_stream(seed, task->index)};
    const size_t tries =
        shape->kind == NBT_S_RANDOM ? 1 : nbt_min(TRIES, TRIED_WORDS / length);
    *drawn = false;
    for (size_t i = 0; i < tries && !*drawn; i++) {
        *drawn = draw[shape->kind](&self);
        if (self.status == NBT_NO_MEMORY)
            return NBT_OUT_OF_MEMORY(task->error);
    }
    return NBT_OK;
}
