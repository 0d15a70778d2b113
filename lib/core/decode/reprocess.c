/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every code here is affine over GF(2), CRC included. A codeword is kept as bytes of
 * whole symbols, so that its exact cost is one look-up for each byte. */
#include "reprocess.h"

#include "base/integers.h"
#include "base/status.h"
#include "code/layout.h"

#include <math.h>
#include <string.h>

enum {
    MAX_BITS = NBT_REPROCESS_MAX_BITS,
    CODE_WORDS = 7, /* GF(32) packs worst: 51 bytes */
    MESSAGE_WORDS = MAX_BITS / 64,
    TRUST_BITS = 10, /* of odds */
    DOUBT_BITS = 16
};
static const float MAX_COST = 1e4f; /* keeps sums finite and exact enough */

typedef struct {
    uint64_t code[CODE_WORDS], message[MESSAGE_WORDS];
} codeword;

/* What is known of one coded bit. */
typedef struct {
    uint16_t place;    /* in codeword.code */
    bool value;        /* in its symbol's likeliest value */
    float reliability; /* the least cost of a symbol with the other value */
    float share;       /* a symbol costs at least the shares of its differing bits */
} bit_view;

/* A row that flips one bit of the basis, and what that adds to the bound on the cost. */
typedef struct {
    codeword row;
    float penalty;
} basis_flip;

struct nbt_reprocessor {
    size_t k;
    unsigned order, symbol_bits, per_byte, trust_bits;
    codeword offset; /* of the zero message */
    codeword* rows;  /* [k] the generator, less the offset */

    /* Of the frame at hand. */
    size_t bits, words;
    float (*byte_costs)[256];
    bit_view channel[MAX_BITS], belief[MAX_BITS];
    basis_flip* flips; /* [k] */
    codeword best;
    float best_cost;
};

static void add(codeword* sum, const codeword* term)
{
    for (size_t w = 0; w < CODE_WORDS; w++)
        sum->code[w] ^= term->code[w];
    for (size_t w = 0; w < MESSAGE_WORDS; w++)
        sum->message[w] ^= term->message[w];
}

static bool bit_at(const uint64_t* words, size_t place)
{
    return words[place / 64] >> place % 64 & 1;
}

static size_t place_of_symbol(const nbt_reprocessor* self, size_t symbol)
{
    return symbol / self->per_byte * 8 + symbol % self->per_byte * self->symbol_bits;
}

/* As much of the codeword as fits, further redundancy included. */
static codeword encode(const nbt_reprocessor* self, const nbt_code* code,
                       const uint8_t* bits, nbt_arena* arena)
{
    codeword word = {0};
    uint8_t symbols[MAX_BITS] = {0};
    const size_t count = MAX_BITS / self->symbol_bits;
    arena->failed |= nbt_encode_range(code, bits, 0, count, symbols, NULL) != NBT_OK;
    for (size_t i = 0; i < count; i++) {
        const size_t place = place_of_symbol(self, i);
        word.code[place / 64] |= (uint64_t)symbols[i] << place % 64;
    }
    return word;
}

static unsigned highest_order(size_t k)
{
    uint64_t patterns = 1, of_weight = 1;
    for (unsigned order = 0; order < k; order++) {
        of_weight = of_weight * (k - order) / (order + 1);
        patterns += of_weight;
        if (patterns > NBT_REPROCESS_MAX_PATTERNS)
            return order;
    }
    return (unsigned)k;
}

nbt_status nbt_check_reprocessing(const nbt_code* code, unsigned order, nbt_error* error)
{
    const size_t coded_bits = code->n * code->field.bits;
    if (code->description.shaping.message_bits)
        return NBT_REFUSE(error, "osd needs a linear code, and a shaped one is not: give "
                                 "it a rate in place of bits");
    if (coded_bits > MAX_BITS)
        return NBT_REFUSE(error,
                          "osd takes frames of up to %d coded bits; this code has %zu",
                          MAX_BITS, coded_bits);
    if (order > highest_order(code->k))
        return NBT_REFUSE(error, "osd is %u; with k = %zu the highest order is %u", order,
                          code->k, highest_order(code->k));
    return NBT_OK;
}

nbt_reprocessor* nbt_reprocessor_create(const nbt_code* code, unsigned order,
                                        nbt_arena* arena)
{
    nbt_reprocessor* self = NBT_TAKE(arena, nbt_reprocessor, 1);
    if (!self)
        return NULL;
    self->k = code->k;
    self->order = order;
    self->symbol_bits = code->field.bits;
    self->per_byte = 8 / self->symbol_bits;
    self->trust_bits = (unsigned)nbt_max(TRUST_BITS, code->crc.bits);
    self->rows = NBT_TAKE(arena, codeword, self->k);
    self->flips = NBT_TAKE(arena, basis_flip, self->k);
    self->byte_costs = nbt_arena_take(arena, CODE_WORDS, 8 * sizeof *self->byte_costs);
    if (arena->failed)
        return NULL;

    uint8_t bits[MAX_BITS] = {0};
    self->offset = encode(self, code, bits, arena);
    for (size_t i = 0; i < self->k; i++) {
        bits[i] = 1;
        self->rows[i] = encode(self, code, bits, arena);
        bits[i] = 0;
        add(&self->rows[i], &self->offset);
        self->rows[i].message[i / 64] = (uint64_t)1 << i % 64;
    }
    return arena->failed ? NULL : self;
}

/* Copies a row of costs less its least, an erasure as zeros. Returns the likeliest. */
static unsigned normalise(const float* costs, unsigned q, float* row)
{
    unsigned likeliest = 0;
    bool erased = false;
    for (unsigned v = 0; v < q; v++) {
        erased |= isnan(costs[v]);
        if (costs[v] < costs[likeliest])
            likeliest = v;
    }

    for (unsigned v = 0; v < q; v++) {
        const float cost =
            erased || costs[v] == costs[likeliest] ? 0 : costs[v] - costs[likeliest];
        row[v] = cost < MAX_COST ? cost : MAX_COST;
    }
    return likeliest;
}

/* Fills the symbol's entries of `views`, and row[q] with its normalised costs. */
static void view_symbol(const nbt_reprocessor* self, const float* costs, size_t symbol,
                        bit_view* views, float* row)
{
    const unsigned m = self->symbol_bits, q = 1u << m;
    const unsigned likeliest = normalise(costs + symbol * q, q, row);
    bit_view* bits = views + symbol * m;
    for (unsigned b = 0; b < m; b++) {
        bits[b] = (bit_view){.place = (uint16_t)(place_of_symbol(self, symbol) + b),
                             .value = likeliest >> b & 1,
                             .reliability = MAX_COST};
        for (unsigned v = 0; v < q; v++)
            if ((v ^ likeliest) >> b & 1 && row[v] < bits[b].reliability)
                bits[b].reliability = row[v];
    }
    /* The scale stays 1 where a symbol's bits are independent, as on BPSK. */
    float scale = 1;
    for (unsigned v = 0; v < q; v++) {
        float sum = 0;
        for (unsigned b = 0; b < m; b++)
            sum += (v ^ likeliest) >> b & 1 ? bits[b].reliability : 0;
        if (row[v] < scale * sum)
            scale = row[v] / sum;
    }
    for (unsigned b = 0; b < m; b++)
        bits[b].share = scale * bits[b].reliability;
}

static void load_costs(nbt_reprocessor* self, const float* costs, size_t symbols)
{
    const unsigned q = 1u << self->symbol_bits;
    self->bits = symbols * self->symbol_bits;
    self->words = place_of_symbol(self, symbols - 1) / 64 + 1;
    memset(self->byte_costs, 0, self->words * 8 * sizeof *self->byte_costs);
    for (size_t i = 0; i < symbols; i++) {
        float row[256] = {0};
        view_symbol(self, costs, i, self->channel, row);
        const size_t place = place_of_symbol(self, i);
        for (unsigned byte = 0; byte < 256; byte++)
            self->byte_costs[place / 8][byte] += row[byte >> place % 8 & (q - 1)];
    }
}

/* Keeps a + b if it is the likeliest so far. */
static inline void consider(nbt_reprocessor* self, const codeword* a, const codeword* b)
{
    float cost = 0;
    for (size_t w = 0; w < self->words; w++) {
        const uint64_t x = a->code[w] ^ b->code[w];
        float(*table)[256] = self->byte_costs + 8 * w;
        cost += ((table[0][x & 255] + table[1][x >> 8 & 255]) +
                 (table[2][x >> 16 & 255] + table[3][x >> 24 & 255])) +
                ((table[4][x >> 32 & 255] + table[5][x >> 40 & 255]) +
                 (table[6][x >> 48 & 255] + table[7][x >> 56]));
        if (cost >= self->best_cost)
            return;
    }
    self->best_cost = cost;
    self->best = *a;
    add(&self->best, b);
}

/* Tries `word` plus every `weight` flips from `first` on. The flips' penalties rise, so
 * once one takes the bound past the best cost, so do all the later ones. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than the order */
static void try_flips(nbt_reprocessor* self, const codeword* word, float bound,
                      size_t first, unsigned weight)
{
    for (size_t i = first; i + weight <= self->k; i++) {
        const basis_flip* flip = &self->flips[i];
        if (bound + (float)weight * flip->penalty >= self->best_cost)
            return;
        if (weight == 1) {
            consider(self, word, &flip->row);
            continue;
        }
        codeword next = *word;
        add(&next, &flip->row);
        try_flips(self, &next, bound + flip->penalty, i + 1, weight - 1);
    }
}

/* order[] lists 0..count - 1 by rising key; ties keep their order. */
static void sort_by(const float* keys, size_t count, uint16_t* order)
{
    for (size_t i = 0; i < count; i++) {
        size_t j = i;
        for (; j && keys[order[j - 1]] > keys[i]; j--)
            order[j] = order[j - 1];
        order[j] = (uint16_t)i;
    }
}

/* Gauss-Jordan elimination on the most reliable independent bits: afterwards rows[i]
 * alone has bit basis[i]. The systematic part makes the rank k. */
static void find_basis(const nbt_reprocessor* self, const bit_view* views, codeword* rows,
                       uint16_t* basis)
{
    float doubt[MAX_BITS] = {0};
    uint16_t order[MAX_BITS];
    for (size_t i = 0; i < self->bits; i++)
        doubt[i] = -views[i].reliability;
    sort_by(doubt, self->bits, order);
    memcpy(rows, self->rows, self->k * sizeof *rows);
    for (size_t i = 0, rank = 0; i < self->bits && rank < self->k; i++) {
        const size_t place = views[order[i]].place;
        size_t found = rank;
        while (found < self->k && !bit_at(rows[found].code, place))
            found++;
        if (found == self->k)
            continue;
        const codeword pivot = rows[found];
        rows[found] = rows[rank];
        for (size_t r = 0; r < self->k; r++)
            if (bit_at(rows[r].code, place))
                add(&rows[r], &pivot);
        rows[rank] = pivot;
        basis[rank++] = order[i];
    }
}

static void search(nbt_reprocessor* self, const bit_view* views)
{
    codeword rows[MAX_BITS], start = self->offset;
    uint16_t basis[MAX_BITS] = {0}, order[MAX_BITS];
    float penalties[MAX_BITS] = {0}, bound = 0;
    find_basis(self, views, rows, basis);
    for (size_t i = 0; i < self->k; i++) {
        const bit_view *bit = &views[basis[i]], *heard = &self->channel[basis[i]];
        if (bit_at(start.code, bit->place) != bit->value)
            add(&start, &rows[i]);
        penalties[i] = bit->value == heard->value ? heard->share : -heard->share;
        bound += bit->value == heard->value ? 0 : heard->share;
    }
    sort_by(penalties, self->k, order);
    for (size_t i = 0; i < self->k; i++)
        self->flips[i] = (basis_flip){rows[order[i]], penalties[order[i]]};
    consider(self, &start, &(codeword){0});
    for (unsigned weight = 1; weight <= self->order; weight++)
        try_flips(self, &start, bound, 0, weight);
}

static codeword codeword_of(const nbt_reprocessor* self, const uint8_t* bits)
{
    codeword word = self->offset;
    for (size_t i = 0; i < self->k; i++)
        if (bits[i])
            add(&word, &self->rows[i]);
    return word;
}

/* In bits. A random code's 2^k words take their share of all words' likelihood. */
static float odds(const nbt_reprocessor* self, const float* costs, size_t symbols,
                  const codeword* word)
{
    const unsigned q = 1u << self->symbol_bits;
    double cost = 0, total = 1;
    for (size_t i = 0; i < symbols; i++) {
        float row[256], sum = 0;
        normalise(costs + i * q, q, row);
        const size_t place = place_of_symbol(self, i);
        cost += row[word->code[place / 64] >> place % 64 & (q - 1)];
        for (unsigned v = 0; v < q; v++)
            sum += expf(-row[v]);
        total *= sum;
    }
    const size_t redundancy = symbols * self->symbol_bits - self->k;
    return (float)((double)redundancy - log2(total) - cost / log(2));
}

bool nbt_is_doubtful(const nbt_reprocessor* self, const float* costs, size_t symbols,
                     const uint8_t* bits)
{
    const codeword word = codeword_of(self, bits);
    return odds(self, costs, symbols, &word) < DOUBT_BITS;
}

bool nbt_reprocess(nbt_reprocessor* self, const float* costs, const float* beliefs,
                   size_t symbols, bool settled, uint8_t* bits)
{
    load_costs(self, costs, symbols);
    const codeword given = codeword_of(self, bits);
    self->best_cost = INFINITY;
    consider(self, &given, &(codeword){0});
    if (beliefs) {
        float row[256];
        for (size_t i = 0; i < symbols; i++)
            view_symbol(self, beliefs, i, self->belief, row);
        search(self, self->belief);
    }
    search(self, self->channel);
    for (size_t i = 0; i < self->k; i++)
        bits[i] = bit_at(self->best.message, i);
    return (settled && !memcmp(&given, &self->best, sizeof given)) ||
           odds(self, costs, symbols, &self->best) > (float)self->trust_bits;
}
