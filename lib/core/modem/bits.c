/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The costs of a binary code's bits; see demapper.h. */
#include "labels.h"

/* Whether each bit of a label has an axis to itself: BPSK and QPSK. */
static bool is_linear(const nbt_modem* modem)
{
    return modem->bits == 1 || (modem->bits == 2 && modem->square);
}

/* ln p(0) / p(1) for each bit of a label, highest first, with no priors. On a square a
 * bit depends on one axis alone. */
static void bit_ratios(const nbt_modem* modem, nbt_equalised y, float* ratios)
{
    const unsigned axes = modem->square ? 2 : 1, bits = modem->bits / axes;
    for (unsigned axis = 0; axis < axes; axis++) {
        float costs[NBT_MAX_POINTS], pair[2];
        if (!modem->square)
            label_costs(modem, y, costs);
        for (unsigned i = 0; modem->square && i < 1u << bits; i++) {
            const float distance = (axis ? y.value.im : y.value.re) - modem->levels[i];
            costs[i] = y.weight * distance * distance;
        }
        for (unsigned bit = 0; bit < bits; bit++) {
            nbt_marginalise(costs, bits, 1, bit, true, pair);
            ratios[modem->bits - 1 - (bit * axes + axis)] = pair[1] - pair[0];
        }
    }
}

/* How far below the top of its label a sample's bit lies. */
static inline unsigned place_of(const nbt_modem* modem, unsigned turn, unsigned bit)
{
    return turn + bit < modem->bits ? turn + bit : turn + bit - modem->bits;
}

/* Bit i of the sample is the frame's bit number index[i]. */
static void bit_costs_with_priors(const nbt_frame* frame, size_t sample, unsigned count,
                                  const size_t* index, unsigned turn, float rows[][2])
{
    const nbt_modem* modem = frame->modem;
    float priors[NBT_MAX_LABEL_BITS][2], labels[NBT_MAX_POINTS];
    for (unsigned i = 0; i < count; i++)
        read_prior(frame, index[i], priors[i]);
    for (unsigned i = 0; i < count; i++) {
        label_costs(modem, nbt_frame_sample(frame, sample), labels);
        for (unsigned other = 0; other < count; other++)
            if (other != i)
                add_to_labels(modem, priors[other], 1,
                              modem->bits - 1 - place_of(modem, turn, other), labels);
        nbt_marginalise(labels, modem->bits, 1,
                        modem->bits - 1 - place_of(modem, turn, i), true, rows[i]);
        nbt_normalise_costs(rows[i], 2);
        finish_row(frame, index[i], nbt_are_known(&frame->received, sample, 1), rows[i]);
    }
}

/* The row of a bit with this ln p(0) / p(1). */
static inline void bit_row(float ratio, float cap, float row[2])
{
    const float size = fabsf(ratio), held = size < cap ? size : cap;
    row[1] = (held + copysignf(held, ratio)) / 2;
    row[0] = held - row[1];
}

/* There the ratios are linear in the sample, and the bits are not interleaved. */
static void linear_rows(const nbt_frame* frame, size_t first, size_t samples,
                        float (*restrict rows)[2])
{
    const nbt_reception received = frame->received;
    const nbt_complex a = frame->modem->points[0], b = frame->modem->points[1];
    const size_t bits = frame->modem->bits;
    float ratios[2 * NBT_BIT_SAMPLES];
    for (size_t i = 0; i < samples; i++) {
        const nbt_equalised y = nbt_equalise(&received, first + i);
        const float along_i = (a.re - b.re) * (2 * y.value.re - a.re - b.re);
        if (bits == 1) {
            ratios[i] =
                y.weight * (along_i + (a.im - b.im) * (2 * y.value.im - a.im - b.im));
        } else {
            ratios[2 * i] = y.weight * (a.re - b.re) * (2 * y.value.im - a.re - b.re);
            ratios[2 * i + 1] = y.weight * along_i;
        }
    }
    const float cap = frame->cap;
    for (size_t i = 0; i < samples * bits; i++)
        bit_row(ratios[i], cap, rows[i]);
}

size_t nbt_frame_bits(const nbt_frame* frame, size_t first, nbt_bit_block* restrict block)
{
    const nbt_modem* modem = frame->modem;
    const nbt_reception* received = &frame->received;
    const unsigned bits = modem->bits;
    const size_t symbols = frame->symbols, step = nbt_modem_step(modem, symbols);
    const size_t total = nbt_min((size_t)NBT_BIT_SAMPLES * bits, symbols - first * bits);
    const size_t samples = nbt_ceil_div(total, bits);
    for (size_t i = 0; step == 1 && i < total; i++)
        block->index[i] = first * bits + i;
    for (size_t i = 0, at = (uint64_t)first * bits * step % symbols;
         step > 1 && i < total; i++) {
        block->index[i] = at;
        at += step;
        at -= at >= symbols ? symbols : 0;
    }
    const bool linear = is_linear(modem) && !received->priors;
    if (linear)
        linear_rows(frame, first, samples, block->rows);
    for (size_t s = 0; !linear && s < samples; s++) {
        const unsigned count = (unsigned)nbt_min(bits, total - s * bits),
                       turn = nbt_modem_turn(modem, first + s);
        float(*rows)[2] = block->rows + s * bits, ratios[NBT_MAX_LABEL_BITS];
        if (received->priors) {
            bit_costs_with_priors(frame, first + s, count, block->index + s * bits, turn,
                                  rows);
            continue;
        }
        bit_ratios(modem, nbt_frame_sample(frame, first + s), ratios);
        for (unsigned i = 0; i < count; i++)
            bit_row(ratios[place_of(modem, turn, i)], frame->cap, rows[i]);
    }
    for (size_t s = 0; received->noise && !received->priors && s < samples; s++)
        for (size_t i = s * bits;
             nbt_are_known(received, first + s, 1) && i < nbt_min((s + 1) * bits, total);
             i++)
            finish_row(frame, block->index[i], true, block->rows[i]);
    return total;
}
