/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels, for the instruction set whose primitives precede this file
 * (see lanes.h). It defines KERNELS. */

#include "arithmetic_tmpl.h"

#include "fixed_tmpl.h"
#include "modem/columns_tmpl.h"
#include "precise_tmpl.h"

static void start(nbt_lifted* self, size_t column, const nbt_cost_column* costs)
{
    const nbt_lifted_column c = self->columns[column];
    block* b = (block*)c.blocks;
    const bool logarithmic = nbt_lifted_in_logarithms(self, column);
    const uint16_t* offsets = self->quotient_bytes[c.factor];
    for (unsigned part = 0; part < PARTS; part++) {
        const char* first_row =
            (const char*)costs + LANE_BYTES * ((part ^ c.shift) % PARTS);
        const turn t = make_turn(self->turns[c.shift] + LANE_BYTES * part);
        NBT_UNROLL_BY(4)
        for (unsigned x = 0; x < Q; x++) {
            const lanes cost = rotate(*(const lanes*)(first_row + offsets[x]), t);
            if (logarithmic)
                b->row[x][part] = excess(splat(LOG_TOP), cost) + LOG_BASE;
            else
                b->row[x][part] = quick_exponential(excess(top_bits(), cost));
        }
    }
    const lanes uniform = splat(logarithmic ? 0 : EIGHTH / 2);
    for (unsigned j = 1; j <= c.checks; j++)
        for (unsigned part = 0; part < PARTS; part++)
            EACH_ROW (x)
                b[j].row[x][part] = uniform;
}

/* A channel's 0 rules a value out, but a message's is only rounding. */
NBT_INLINE lanes message_logarithm(lanes v)
{
    return logarithm(greater(v, splat(1)));
}

static void to_logarithms(nbt_lifted* self, size_t column)
{
    block* b = (block*)self->columns[column].blocks;
    for (unsigned part = 0; part < PARTS; part++) {
        for (unsigned x = 0; x < Q; x++) {
            lanes sum = logarithm(b[0].row[x][part]);
            for (unsigned j = 1; j <= 2; j++)
                sum += b[j].row[x][part] = message_logarithm(b[j].row[x][part]);
            b[0].row[x][part] = sum;
        }
    }
}

static void belief(const nbt_lifted* self, size_t column, bool total,
                   nbt_cost_column* out)
{
    const nbt_lifted_column c = self->columns[column];
    const block* b = (block*)c.blocks;
    const bool logarithmic = nbt_lifted_in_logarithms(self, column);
    for (unsigned part = 0; part < PARTS; part++) {
        for (unsigned x = 0; x < Q; x++) {
            lanes sum = {0};
            if (total)
                sum = logarithmic ? b->row[x][part] : logarithm(b->row[x][part]);
            for (unsigned j = 1; j <= c.checks && !(total && logarithmic); j++)
                sum += logarithmic ? b[j].row[x][part]
                                   : message_logarithm(b[j].row[x][part]);
            ((block*)out)->row[x][part] = sum;
        }
    }
}

/* Channel x both messages. */
NBT_INLINE lanes score_of(const block* b, unsigned x, unsigned part)
{
    return product(product(b[1].row[x][part], b[2].row[x][part]), b[0].row[x][part]);
}

typedef struct {
    lanes top, second, value;
} ranking;

NBT_INLINE void rank(ranking* r, lanes score, unsigned x)
{
    r->second = greater(r->second, lesser(r->top, score));
    r->top = greater(r->top, score);
    r->value = greater(r->value, (lanes)(r->top == score) & splat(x));
}

static void decide(nbt_lifted* self, size_t column, bool exact)
{
    const block* b = (block*)self->columns[column].blocks;
    const bool linear = !nbt_lifted_in_logarithms(self, column);
    nbt_cost_column logarithms;
    if (linear && exact) {
        belief(self, column, true, &logarithms);
        b = (const block*)&logarithms;
    }
    for (unsigned part = 0; part < PARTS; part++) {
        ranking r = {{0}, {0}, {0}};
        if (linear && !exact) {
            EACH_ROW (x)
                rank(&r, score_of(b, x, part), x);
            r.top = logarithm(r.top + 1);
            r.second = logarithm(r.second + 1);
        } else {
            EACH_ROW (x)
                rank(&r, b->row[x][part], x);
        }
        ((lanes*)self->decisions[column].value)[part] = r.value;
        ((lanes*)self->decisions[column].lead)[part] = r.top - r.second;
    }
}

/* Each bit of the likeliest value is that of the half of the scores with the greater
 * maximum. So this takes the maxima of 4 x 4 scores by rows and by columns. */
NBT_INLINE lanes best_of(const block* b, unsigned part, bool linear)
{
    lanes tops[2][4];
    EACH_ROW (x) {
        const lanes score = linear ? score_of(b, x, part) : b->row[x][part];
        tops[0][x % 4] = x / 4 ? greater(tops[0][x % 4], score) : score;
        tops[1][x / 4] = x % 4 ? greater(tops[1][x / 4], score) : score;
    }
    lanes value = {0}, tied = {0};
    NBT_UNROLL
    for (unsigned bit = 0; bit < 4; bit++) {
        const lanes* t = tops[bit / 2];
        const lanes clear = greater(t[0], t[2 - bit % 2]),
                    set = greater(t[1 + bit % 2], t[3]);
        value |= (lanes)(greater(clear, set) == set) & splat(1u << bit);
        tied |= (lanes)(clear == set);
    }
    return value | (tied & NBT_LIFTED_TIE);
}

static void make_guess(nbt_lifted* self, size_t column)
{
    const block* b = (block*)self->columns[column].blocks;
    lanes* out = (lanes*)self->guesses[column].value;
    for (unsigned part = 0; part < PARTS; part++)
        out[part] = nbt_lifted_in_logarithms(self, column) ? best_of(b, part, false)
                                                           : best_of(b, part, true);
    self->guessed[column] = true;
}

static bool guess(nbt_lifted* self, size_t column)
{
    const nbt_lifted_guess before = self->guesses[column];
    make_guess(self, column);
    return memcmp(before.value, self->guesses[column].value, sizeof before.value) != 0;
}

static unsigned failures(nbt_lifted* self, size_t check)
{
    lanes sums[PARTS] = {{0}}, ties[PARTS] = {{0}};
    const nbt_lifted_edge* end = self->edges + self->first_edge[check + 1];
    for (const nbt_lifted_edge* e = self->edges + self->first_edge[check]; e < end; e++) {
        if (!self->guessed[e->column])
            make_guess(self, e->column);
        for (unsigned part = 0; part < PARTS; part++) {
            const lanes value =
                rotated_part(self, self->guesses[e->column].value, part, e->shift);
            sums[part] ^= look_up(self->plan.code->products + Q * e->factor, value);
            ties[part] |= value;
        }
    }
    lanes failed = {0};
    for (unsigned part = 0; part < PARTS; part++)
        failed += lesser(sums[part] | (ties[part] & NBT_LIFTED_TIE), splat(1));
    uint64_t quarters[LANE_BYTES / 8], sum = 0;
    memcpy(quarters, &failed, sizeof failed);
    for (unsigned i = 0; i < LANE_BYTES / 8; i++)
        sum += quarters[i];
    return (unsigned)(sum * UINT64_C(0x0001000100010001) >> 48);
}

static void write_words(const nbt_lifted* self, size_t column, const uint16_t* values,
                        uint8_t* words)
{
    typedef uint16_t half_row __attribute__((vector_size(NBT_LIFTING)));
    const nbt_lifted_column c = self->columns[column];
    const uint8_t* times = self->plan.code->products +
                           Q * nbt_field_divide(&self->plan.code->field, 1, c.factor);
    lanes row[PARTS];
    for (unsigned part = 0; part < PARTS; part++)
        row[part] = look_up(
            times, rotated_part(self, values, part, -(unsigned)c.shift % NBT_LIFTING));
    half_row halves[2];
    memcpy(halves, row, sizeof halves);
    const unsigned odd = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    const half_row both = halves[!odd] | halves[odd] << 8;
    memcpy(words, &both, sizeof both);
}

const nbt_lifted_kernels KERNELS = {frame_column,  start,      window, precise_window,
                                    to_logarithms, belief,     decide, guess,
                                    failures,      write_words};
