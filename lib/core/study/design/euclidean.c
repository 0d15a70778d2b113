/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Euclidean spectra of memory-1 codes.
 *
 * The code is linear, so the XOR of two paths' states fixes the XOR of their symbols.
 * It does not fix their distance, which on QAM depends on the symbols themselves. The
 * walk goes through the sequences of state differences, carries the nearest terms for
 * each state of the first path, and leaves a sequence once its least possible distance
 * is past the last term wanted. Few sequences get that far. */
#include "base/arena.h"
#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "code/shape.h"
#include "tasks.h"

#include <math.h>
#include <nbturbo/design/euclidean.h>
#include <nbturbo/field.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_Q = 256 };
static const double SAME = 2e-5; /* the points are floats */

typedef struct {
    unsigned count;
    nbt_spectrum_term terms[NBT_MAX_SPECTRUM_TERMS];
} term_list;

typedef struct {
    unsigned q;
    float between[MAX_Q][MAX_Q]; /* [x ^ y][x] squared distance of the symbols' samples */
    float least[MAX_Q];          /* of each row */
    float smallest;              /* of those, for two different symbols */
} symbol_distances;

typedef struct {
    const symbol_distances* distances;
    const nbt_task* task;
    unsigned sections, room;
    /* From state E to E' the input is inputs[0][E] ^ inputs[1][E']; so too the parity. */
    uint8_t inputs[2][MAX_Q], parities[2][MAX_Q];
    float closing[MAX_Q]; /* the least distance from each difference to none */
    double floor;         /* give up on a code with a distance below this */
    bool below_floor;
    term_list spectrum;
    term_list reached[NBT_MAX_PATH_SECTIONS][MAX_Q];
} pair_walk;

static void add_term(term_list* list, unsigned room, double distance, double pairs)
{
    unsigned at = 0;
    while (at < list->count && list->terms[at].squared_distance < distance - SAME)
        at++;
    if (at < list->count && list->terms[at].squared_distance < distance + SAME) {
        list->terms[at].pairs += pairs;
    } else if (at < room) {
        list->count = nbt_min(list->count + 1, room);
        memmove(list->terms + at + 1, list->terms + at,
                (list->count - 1 - at) * sizeof *list->terms);
        list->terms[at] = (nbt_spectrum_term){distance, pairs};
    }
}

static double horizon(const pair_walk* walk)
{
    const term_list* list = &walk->spectrum;
    return list->count < walk->room
               ? INFINITY
               : list->terms[list->count - 1].squared_distance + SAME;
}

static float least_step(const pair_walk* walk, unsigned from, unsigned to)
{
    return walk->distances->least[walk->inputs[0][from] ^ walk->inputs[1][to]] +
           walk->distances->least[walk->parities[0][from] ^ walk->parities[1][to]];
}

/* One section, in which the states' difference goes `from` one value `to` another. */
typedef struct {
    const float *input, *parity;
} section_rows;

static section_rows rows_between(const pair_walk* walk, unsigned from, unsigned to)
{
    return (section_rows){
        walk->distances->between[walk->inputs[0][from] ^ walk->inputs[1][to]],
        walk->distances->between[walk->parities[0][from] ^ walk->parities[1][to]]};
}

static double branch_distance(const pair_walk* walk, section_rows rows, unsigned state,
                              unsigned next)
{
    return (double)rows.input[walk->inputs[0][state] ^ walk->inputs[1][next]] +
           rows.parity[walk->parities[0][state] ^ walk->parities[1][next]];
}

/* Carries the terms over one section, into one list for each state or, at the end, the
 * spectrum. Returns the least distance that it carried. */
static double advance(pair_walk* walk, unsigned depth, unsigned from, unsigned to)
{
    const unsigned q = walk->distances->q;
    const section_rows rows = rows_between(walk, from, to);
    const double limit = horizon(walk) - (to ? walk->distances->smallest : 0);
    const double cheapest = least_step(walk, from, to);
    double least = INFINITY;
    for (unsigned next = 0; to && next < q; next++)
        walk->reached[depth + 1][next].count = 0;
    for (unsigned state = 0; state < q; state++) {
        const term_list* before = &walk->reached[depth][state];
        for (unsigned i = 0; i < before->count; i++) {
            const nbt_spectrum_term term = before->terms[i];
            for (unsigned next = 0; next < q && term.squared_distance + cheapest <= limit;
                 next++) {
                const double distance =
                    term.squared_distance + branch_distance(walk, rows, state, next);
                if (distance > limit)
                    continue;
                add_term(to ? &walk->reached[depth + 1][next] : &walk->spectrum,
                         walk->room, distance, term.pairs);
                least = distance < least ? distance : least;
            }
        }
    }
    return least;
}

/* Follows the pairs that have been apart for `depth` sections, at least `least` so. */
static void follow(pair_walk* walk, unsigned depth, unsigned from, double least,
                   unsigned sections)
{
    if (depth + 1 == sections) {
        walk->below_floor |= advance(walk, depth, from, 0) < walk->floor;
        return;
    }
    for (unsigned to = 1; to < walk->distances->q; to++) {
        const double rest =
            depth + 2 == sections ? walk->closing[to] : walk->distances->smallest;
        if (least + least_step(walk, from, to) + rest > horizon(walk))
            continue;
        if (walk->below_floor || nbt_task_stopped(walk->task))
            return;
        const double reached = advance(walk, depth, from, to);
        if (reached + rest <= horizon(walk))
            follow(walk, depth + 1, to, reached, sections);
    }
}

/* Most codes fail on a pair of two sections, which is quick to find. */
static bool has_short_pair_below_floor(const pair_walk* walk)
{
    const unsigned q = walk->distances->q;
    for (unsigned middle = 1; middle < q; middle++) {
        if (least_step(walk, 0, middle) + walk->closing[middle] >= walk->floor)
            continue;
        const section_rows parting = rows_between(walk, 0, middle),
                           meeting = rows_between(walk, middle, 0);
        for (unsigned state = 0; state < q; state++) {
            double in = INFINITY, out = INFINITY;
            for (unsigned other = 0; other < q; other++) {
                const double a = branch_distance(walk, parting, other, state);
                const double b = branch_distance(walk, meeting, state, other);
                in = a < in ? a : in;
                out = b < out ? b : out;
            }
            if (in + out < walk->floor)
                return true;
        }
    }
    return false;
}

/* False if the code has a distance below the floor. */
static bool find_spectrum(pair_walk* walk)
{
    const unsigned q = walk->distances->q;
    for (unsigned difference = 0; difference < q; difference++)
        walk->closing[difference] = least_step(walk, difference, 0);
    walk->spectrum = (term_list){0};
    walk->below_floor = has_short_pair_below_floor(walk);
    for (unsigned sections = 2; sections <= walk->sections && !walk->below_floor;
         sections++)
        follow(walk, 0, 0, 0, sections);
    return !walk->below_floor;
}

/* For E' = a1 E + b s and p = c E + d s, with b not 0. */
static void set_code(pair_walk* walk, const nbt_field* field, unsigned a1, unsigned b,
                     unsigned c, unsigned d)
{
    for (unsigned x = 0; x < field->size; x++) {
        walk->inputs[1][x] = nbt_field_divide(field, x, b);
        walk->inputs[0][x] = nbt_field_multiply(field, a1, walk->inputs[1][x]);
        walk->parities[1][x] = nbt_field_multiply(field, d, walk->inputs[1][x]);
        walk->parities[0][x] = nbt_field_multiply(field, c, x) ^
                               nbt_field_multiply(field, d, walk->inputs[0][x]);
    }
}

static nbt_status measure_symbols(symbol_distances* self, unsigned bits,
                                  const nbt_modem* modem, nbt_error* error)
{
    const unsigned label_bits = nbt_modem_bits(modem), mask = (1u << label_bits) - 1;
    const nbt_complex* points = nbt_modem_points(modem);
    if (bits % label_bits)
        return NBT_REFUSE(error,
                          "a sample of %u bits would straddle the symbols of %u bits",
                          label_bits, bits);
    self->q = 1u << bits;
    self->smallest = INFINITY;
    for (unsigned difference = 0; difference < self->q; difference++) {
        self->least[difference] = INFINITY;
        for (unsigned x = 0; x < self->q; x++) {
            double sum = 0;
            for (unsigned shift = 0; shift < bits; shift += label_bits) {
                const nbt_complex a = points[x >> shift & mask],
                                  b = points[(x ^ difference) >> shift & mask];
                sum += pow((double)a.re - b.re, 2) + pow((double)a.im - b.im, 2);
            }
            self->between[difference][x] = (float)sum;
            self->least[difference] = fminf(self->least[difference], (float)sum);
        }
        if (difference)
            self->smallest = fminf(self->smallest, self->least[difference]);
    }
    return NBT_OK;
}

typedef struct {
    nbt_arena arena;
    nbt_field field;
    pair_walk* walks; /* one a worker */
    size_t room;
    nbt_memory1_code* leaders; /* [a1 - 1][room] */
} spectrum_study;

static nbt_status prepare(spectrum_study* self, const nbt_code* code,
                          const nbt_modem* modem, unsigned sections, unsigned terms,
                          unsigned workers, nbt_error* error)
{
    const nbt_component* c = &nbt_code_description(code)->component;
    if (sections < 2 || sections > NBT_MAX_PATH_SECTIONS)
        return NBT_REFUSE(error, "sections is %u, outside 2..%d", sections,
                          NBT_MAX_PATH_SECTIONS);
    if (!terms || terms > NBT_MAX_SPECTRUM_TERMS)
        return NBT_REFUSE(error, "terms is %u, outside 1..%d", terms,
                          NBT_MAX_SPECTRUM_TERMS);
    NBT_TRY(nbt_field_init(&self->field, c->field_bits, c->field_polynomial, error));
    symbol_distances* distances = NBT_TAKE(&self->arena, symbol_distances, 1);
    self->walks = NBT_TAKE(&self->arena, pair_walk, workers);
    self->leaders =
        NBT_TAKE(&self->arena, nbt_memory1_code, self->field.size * self->room + 1);
    if (self->arena.failed)
        return NBT_OUT_OF_MEMORY(error);
    for (pair_walk* walk = self->walks; walk < self->walks + workers; walk++) {
        walk->distances = distances;
        walk->sections = sections;
        walk->room = terms;
        for (unsigned state = 0; state < self->field.size; state++)
            walk->reached[0][state] = (term_list){1, {{0, 1}}};
    }
    return measure_symbols(distances, c->field_bits, modem, error);
}

static nbt_status walk_one_code(void* context, nbt_task* task)
{
    pair_walk* walk = context;
    walk->task = task;
    find_spectrum(walk);
    return NBT_OK;
}

nbt_status nbt_distance_spectrum(const nbt_code* code, const nbt_modem* modem,
                                 unsigned sections, nbt_spectrum_term* terms,
                                 unsigned count, const nbt_search* search,
                                 nbt_error* error)
{
    NBT_REQUIRE(error, code, modem, terms);
    search = nbt_settle_search(search, &(nbt_search){0});
    const nbt_description* d = nbt_code_description(code);
    const nbt_component* c = &d->component;
    if (!nbt_is_memory1(c))
        return NBT_REFUSE(error, "Euclidean spectra are for recursive codes with memory "
                                 "1, one input and one parity");
    if (d->encoder[0].input_multipliers || d->encoder[0].parity_multipliers)
        return NBT_REFUSE(
            error,
            "a code whose multipliers change at every step has no single spectrum");
    spectrum_study self = {0};
    nbt_status status = prepare(&self, code, modem, sections, count, 1, error);
    if (status == NBT_OK) {
        set_code(self.walks, &self.field, c->next_state[0][0], c->next_state[0][1],
                 c->parity[0][0], c->parity[0][1]);
        status = nbt_run_tasks(search, 1, walk_one_code, self.walks, error);
        memcpy(terms, self.walks->spectrum.terms, count * sizeof *terms);
    }
    nbt_arena_free(&self.arena);
    return status;
}

/* Unused places have a1 = 0, and come last. */
static int compare_codes(const void* left, const void* right)
{
    const nbt_memory1_code *a = left, *b = right;
    if (!a->a1 || !b->a1)
        return !a->a1 - !b->a1;
    for (unsigned i = 0; i < 2; i++) {
        const double lead = a->terms[i].squared_distance - b->terms[i].squared_distance;
        if (fabs(lead) > SAME)
            return lead > 0 ? -1 : 1;
        if (a->terms[i].pairs != b->terms[i].pairs)
            return a->terms[i].pairs < b->terms[i].pairs ? -1 : 1;
    }
    return (int)(a->a1 << 16 | a->a2 << 8 | a->a3) -
           (int)(b->a1 << 16 | b->a2 << 8 | b->a3);
}

static nbt_status try_feedback(void* context, nbt_task* task)
{
    const spectrum_study* self = context;
    pair_walk* walk = &self->walks[task->worker];
    nbt_memory1_code* leaders = self->leaders + task->index * self->room;
    const unsigned a1 = (unsigned)task->index + 1, q = self->field.size;
    walk->task = task;
    for (unsigned a2 = 1; a2 < q && !nbt_task_stopped(task); a2++)
        for (unsigned a3 = 0; a3 < q; a3++) {
            const unsigned through_state = nbt_field_multiply(&self->field, a1, a2) ^ a3;
            if (!through_state) /* the parity would be a2 s */
                continue;
            set_code(walk, &self->field, a1, 1, through_state, a2);
            /* The floor only rises, and is never above the last kept code's distance. */
            walk->floor = fmax(walk->floor,
                               leaders[self->room - 1].terms[0].squared_distance - SAME);
            if (!find_spectrum(walk))
                continue;
            const nbt_memory1_code code = {
                a1, a2, a3, {walk->spectrum.terms[0], walk->spectrum.terms[1]}};
            size_t at = self->room;
            for (; at && compare_codes(&code, &leaders[at - 1]) < 0; at--)
                if (at < self->room)
                    leaders[at] = leaders[at - 1];
            if (at < self->room)
                leaders[at] = code;
        }
    return NBT_OK;
}

nbt_status nbt_search_memory1(const nbt_code* code, const nbt_modem* modem,
                              unsigned sections, nbt_memory1_code* best, size_t* count,
                              const nbt_search* search, nbt_error* error)
{
    NBT_REQUIRE(error, code, modem, best, count);
    search = nbt_settle_search(search, &(nbt_search){0});
    if (!*count || *count > NBT_MAX_KEPT_CODES)
        return NBT_REFUSE(error, "keep is %zu, outside 1..%d", *count,
                          NBT_MAX_KEPT_CODES);
    spectrum_study self = {.room = *count};
    nbt_status status =
        prepare(&self, code, modem, sections, 2, nbt_workers(search->threads), error);
    if (status == NBT_OK)
        status = nbt_run_tasks(search, self.field.size - 1, try_feedback, &self, error);
    *count = 0;
    if (status == NBT_OK) {
        qsort(self.leaders, self.field.size * self.room, sizeof *self.leaders,
              compare_codes);
        for (; *count < self.room && self.leaders[*count].a1; ++*count)
            best[*count] = self.leaders[*count];
    }
    nbt_arena_free(&self.arena);
    return status;
}
