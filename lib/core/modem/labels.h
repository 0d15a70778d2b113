/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Steps that the demappers of symbols and of bits share. */
#ifndef NBTURBO_MODEM_LABELS_H
#define NBTURBO_MODEM_LABELS_H

#include "demapper.h"

#include <volk/volk.h>

static inline void label_costs(const nbt_modem* modem, nbt_equalised y, float* costs)
{
    const unsigned count = 1u << modem->bits;
    if (count >= 8) {
        volk_32fc_x2_s32f_square_dist_scalar_mult_32f(
            costs, (lv_32fc_t*)&y.value, (lv_32fc_t*)modem->points, y.weight, count);
        return;
    }
    for (unsigned i = 0; i < count; i++) {
        const float re = y.value.re - modem->points[i].re,
                    im = y.value.im - modem->points[i].im;
        costs[i] = y.weight * (re * re + im * im);
    }
}

static inline void read_prior(const nbt_frame* frame, size_t index, float* row)
{
    const size_t q = (size_t)1 << frame->symbol_bits;
    nbt_cap_costs(frame->received.priors + index * q, q, INFINITY, row);
}

/* Adds part[v] to the cost of each label whose `width` bits above the lowest `below` are
 * v. */
static inline void add_to_labels(const nbt_modem* modem, const float* part,
                                 unsigned width, unsigned below, float* labels)
{
    for (unsigned label = 0; label < 1u << modem->bits; label++)
        labels[label] += part[label >> below & ((1u << width) - 1)];
}

/* From the samples' costs, whose least is 0, to the symbol's finished row. The analyser
 * cannot tell that they fill it. NOLINTBEGIN(clang-analyzer-core.*) */
static inline void finish_row(const nbt_frame* frame, size_t index, bool known,
                              float* row)
{
    const size_t q = (size_t)1 << frame->symbol_bits;
    for (size_t x = 0; known && x < q; x++)
        row[x] = row[x] > 0 ? INFINITY : 0;
    if (frame->received.priors && !frame->extrinsic) {
        float prior[NBT_MAX_Q];
        read_prior(frame, index, prior);
        for (size_t x = 0; x < q; x++)
            row[x] += prior[x];
    }
    nbt_cap_costs(row, q, frame->cap, row);
}
/* NOLINTEND(clang-analyzer-core.*) */

#endif
