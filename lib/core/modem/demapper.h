/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one place where a frame's input becomes costs. It takes the gains, noise powers,
 * priors and the cap, so no engine of the decoder sees a sample.
 *
 * nbt_frame_costs gives rows of floats for any frame. terms_tmpl.h gives the same
 * costs for the usual constellations as short tables of bytes, which is faster, and
 * columns_tmpl.h as columns of 16 symbols. */
#ifndef NBTURBO_MODEM_DEMAPPER_H
#define NBTURBO_MODEM_DEMAPPER_H

#include "costs.h"
#include "reception.h"

/* One frame's input: costs, or else samples whose noise power is known. */
typedef struct {
    size_t symbols;
    unsigned symbol_bits;
    const float* costs;
    const nbt_modem* modem;
    nbt_reception received;
    float cap;      /* in nats; see nbt_cap_costs */
    bool extrinsic; /* leave each symbol's own prior out */
    bool gaps;      /* a sample of exactly 0 is an erasure */
    bool resumed; /* it replaces the lane's input, and an engine may keep its messages */
} nbt_frame;

static inline nbt_equalised nbt_frame_sample(const nbt_frame* frame, size_t index)
{
    const nbt_complex y = frame->received.samples[index];
    if (frame->gaps && y.re == 0 && y.im == 0)
        return (nbt_equalised){y, 0};
    return nbt_equalise(&frame->received, index);
}

/* Frame `index` of those that lie back to back from `first` on. Estimates an n0 of 0. */
nbt_frame nbt_frame_at(const nbt_frame* first, size_t index);

/* Whether the frame's costs or priors rule any value out. */
bool nbt_frame_rules_out(const nbt_frame* frame);

/* One symbol's row. Not for the samples of a binary code. */
void nbt_symbol_costs(const nbt_frame* frame, size_t index, float* row);

/* bits.c: a run of a binary code's bits, in the order of their samples. That is out of
 * the frame's order where they are interleaved. */
enum { NBT_BIT_SAMPLES = 64 };
typedef struct {
    size_t index[NBT_BIT_SAMPLES * NBT_MAX_LABEL_BITS];
    float rows[NBT_BIT_SAMPLES * NBT_MAX_LABEL_BITS][2];
} nbt_bit_block;

/* Fills a block from sample `first` on. Returns how many bits it holds. */
size_t nbt_frame_bits(const nbt_frame* frame, size_t first, nbt_bit_block* block);

typedef void (*nbt_take_costs)(void* context, size_t index, const float* row);

/* Gives `take` each symbol's row, as nbt_cap_costs leaves it, in any order. */
static inline void nbt_frame_costs(const nbt_frame* frame, nbt_take_costs take,
                                   void* context)
{
    if (frame->costs || frame->symbol_bits > 1) {
        for (size_t i = 0; i < frame->symbols; i++) {
            float row[NBT_MAX_Q];
            nbt_symbol_costs(frame, i, row);
            take(context, i, row);
        }
        return;
    }
    nbt_bit_block block;
    for (size_t first = 0; first * frame->modem->bits < frame->symbols;
         first += NBT_BIT_SAMPLES) {
        const size_t count = nbt_frame_bits(frame, first, &block);
        for (size_t i = 0; i < count; i++)
            take(context, block.index[i], block.rows[i]);
    }
}

/* terms_tmpl.h. Where a symbol has samples of its own, its cost is a sum of terms: one
 * for each sample, or for each axis of a square. In a block, value x of symbol i costs
 * min(cap[i], the sum over t of nbt_term_table(block, t, i)[modem->term_entries[t][x]]).
 */
enum { NBT_TERM_SYMBOLS = 64 };
typedef struct {
    uint32_t tables[NBT_MAX_TERMS][NBT_TERM_SYMBOLS * NBT_TERM_ENTRIES / 4];
    size_t entries; /* bytes of a table */
    uint8_t cap[NBT_TERM_SYMBOLS];
} nbt_term_block;

/* NBT_TERM_ENTRIES bytes may be read there. */
static inline const uint8_t* nbt_term_table(const nbt_term_block* block, unsigned term,
                                            size_t symbol)
{
    return (const uint8_t*)block->tables[term] + symbol * block->entries;
}

/* From 16 points up, a square's two axes take fewer entries than its points. */
static inline unsigned nbt_term_axes(const nbt_modem* modem)
{
    return modem->square && modem->bits >= 4 ? 2 : 1;
}

/* Less than a block is not worth the tables. */
static inline bool nbt_frame_has_terms(const nbt_frame* frame)
{
    return !frame->costs && !frame->received.priors && frame->modem->terms &&
           frame->symbols >= NBT_TERM_SYMBOLS;
}

/* columns_tmpl.h. The costs of 16 symbols over GF(16), value by value, for decoders that
 * hold those symbols in lanes. NBT_OCTAVE steps halve a likelihood. */
enum { NBT_OCTAVE = 128, NBT_RULED_OUT = INT16_MAX };
#define NBT_STEPS_A_NAT (NBT_OCTAVE * 1.442695f)
typedef struct {
    _Alignas(64) uint16_t of[16][NBT_LIFTING];
} nbt_cost_column;

/* The even symbols come first, then the odd ones. */
static inline unsigned nbt_column_place(unsigned symbol)
{
    return symbol % 2 * (NBT_LIFTING / 2) + symbol / 2;
}

static inline uint16_t nbt_column_cost(float nats)
{
    const float steps = nats * NBT_STEPS_A_NAT + 0.5f;
    return (uint16_t)(steps < NBT_RULED_OUT ? steps : NBT_RULED_OUT);
}

#endif
