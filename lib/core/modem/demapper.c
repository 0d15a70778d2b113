/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact symbol costs. Where a sample holds bits of several symbols, the others' bits are
 * summed out; where a symbol spans several samples, their costs add. */
#include "demapper.h"

#include "base/integers.h"
#include "base/status.h"
#include "labels.h"

#include <string.h>

nbt_frame nbt_frame_at(const nbt_frame* first, size_t index)
{
    nbt_frame frame = *first;
    const size_t costs = index * frame.symbols << frame.symbol_bits;
    if (frame.costs) {
        frame.costs += costs;
        return frame;
    }
    const size_t samples = nbt_modem_samples(frame.modem, frame.symbols);
    nbt_reception* r = &frame.received;
    r->samples += index * samples;
    r->gains = r->gains ? r->gains + index * samples : NULL;
    r->noise = r->noise ? r->noise + index * samples : NULL;
    r->priors = r->priors ? r->priors + costs : NULL;
    *r = nbt_with_noise(frame.modem, r, samples);
    return frame;
}

bool nbt_frame_rules_out(const nbt_frame* frame)
{
    const float* costs = frame->costs ? frame->costs : frame->received.priors;
    return costs && nbt_any_infinite(costs, frame->symbols << frame->symbol_bits);
}

/* The bits that a symbol and a sample have in common. */
typedef struct {
    unsigned width;
    unsigned below_in_label, below_in_symbol; /* the bits under them in each */
} overlap;

static overlap overlap_of(const nbt_modem* modem, size_t symbol, size_t sample)
{
    const size_t symbol_end = (symbol + 1) * modem->symbol_bits,
                 sample_end = (sample + 1) * modem->bits;
    const size_t start = nbt_max(symbol * modem->symbol_bits, sample * modem->bits),
                 end = nbt_min(symbol_end, sample_end);
    return (overlap){(unsigned)(end - start), (unsigned)(sample_end - end),
                     (unsigned)(symbol_end - end)};
}

/* Weights a sample's labels by the priors of the symbols in it, other than `own`. */
static void add_neighbours(const nbt_frame* frame, size_t own, size_t sample,
                           float* labels)
{
    const nbt_modem* modem = frame->modem;
    const size_t end = nbt_min(
        frame->symbols, nbt_ceil_div((sample + 1) * modem->bits, modem->symbol_bits));
    for (size_t other = sample * modem->bits / modem->symbol_bits; other < end; other++) {
        if (other == own)
            continue;
        const overlap o = overlap_of(modem, other, sample);
        float prior[NBT_MAX_Q], part[NBT_MAX_Q];
        read_prior(frame, other, prior);
        nbt_marginalise(prior, modem->symbol_bits, o.width, o.below_in_symbol, true,
                        part);
        add_to_labels(modem, part, o.width, o.below_in_label, labels);
    }
}

/* A shaped symbol has whole axes to itself, so no other symbol's bits are summed out. */
static void shaped_costs(const nbt_frame* frame, size_t index, float* row)
{
    const nbt_modem* modem = frame->modem;
    const nbt_axis* axis = nbt_axis_at(modem, frame->received.start + index);
    const size_t sample = index * modem->axes / 2, q = (size_t)1 << modem->symbol_bits;
    const nbt_equalised y = nbt_frame_sample(frame, sample);
    const bool known = nbt_are_known(&frame->received, sample, 1);
    float costs[2][NBT_AXIS_LEVELS];
    for (unsigned a = 0; a < modem->axes; a++) {
        const float along = (index * modem->axes + a) % 2 ? y.value.im : y.value.re;
        for (unsigned j = 0; j < NBT_AXIS_LEVELS; j++)
            costs[a][j] =
                y.weight * (along - axis->levels[j]) * (along - axis->levels[j]) +
                axis->priors[j];
    }
    if (modem->axes == 1)
        memcpy(row, costs[0], sizeof costs[0]);
    for (size_t x = 0; modem->axes == 2 && x < q; x++)
        row[x] = costs[0][modem->in_phase[x]] + costs[1][modem->quadrature[x]];
    if (known)
        nbt_normalise_costs(row, q);
    finish_row(frame, index, known, row);
}

void nbt_symbol_costs(const nbt_frame* frame, size_t index, float* row)
{
    const size_t q = (size_t)1 << frame->symbol_bits;
    if (frame->costs) {
        nbt_cap_costs(frame->costs + index * q, q, frame->cap, row);
        return;
    }
    const nbt_modem* modem = frame->modem;
    const nbt_reception* r = &frame->received;
    if (modem->shaped_symbols) {
        shaped_costs(frame, index, row);
        return;
    }
    if (modem->bits == modem->symbol_bits && !r->priors && !nbt_are_known(r, index, 1)) {
        label_costs(modem, nbt_frame_sample(frame, index), row);
        nbt_cap_costs(row, q, frame->cap, row);
        return;
    }
    /* The row grows from its lowest bits up, one sample's share at a time. */
    const size_t first = index * modem->symbol_bits / modem->bits,
                 end = nbt_modem_samples(modem, index + 1);
    row[0] = 0;
    for (size_t sample = end; sample-- > first;) {
        const overlap o = overlap_of(modem, index, sample);
        float labels[NBT_MAX_POINTS], summed[NBT_MAX_Q], *part = labels;
        label_costs(modem, nbt_frame_sample(frame, sample), labels);
        if (o.width < modem->bits) {
            if (r->priors)
                add_neighbours(frame, index, sample, labels);
            part = summed;
            nbt_marginalise(labels, modem->bits, o.width, o.below_in_label, true, part);
        }
        nbt_normalise_costs(part, (size_t)1 << o.width);
        const size_t done = (size_t)1 << o.below_in_symbol;
        for (size_t v = (size_t)1 << o.width; v--;)
            for (size_t j = 0; j < done; j++)
                /* NOLINTNEXTLINE(clang-analyzer-core.*): a sample has labels */
                row[v * done + j] = row[j] + part[v];
    }
    finish_row(frame, index, nbt_are_known(r, first, end - first), row);
}

typedef struct {
    float* costs;
    size_t q;
} cost_array;

static inline void store_row(void* context, size_t index, const float* row)
{
    const cost_array* out = context;
    if (out->q == 2)
        memcpy(out->costs + 2 * index, row, 2 * sizeof *row);
    else
        memcpy(out->costs + index * out->q, row, out->q * sizeof *row);
}

static nbt_status demap(const nbt_modem* modem, const nbt_reception* received,
                        size_t count, bool extrinsic, float* costs, nbt_error* error)
{
    NBT_REQUIRE(error, modem);
    if (count)
        NBT_REQUIRE(error, costs);
    NBT_TRY(nbt_check_count("count", count, sizeof *costs << modem->symbol_bits, error));
    const size_t samples = nbt_modem_samples(modem, count);
    NBT_TRY(nbt_check_reception(received, samples, error));
    NBT_TRY(nbt_check_start(received->start, error));
    if (modem->shaped_symbols && received->start >= modem->shaped_symbols && count &&
        !received->noise && received->n0 == 0)
        return NBT_REFUSE(error, "a shaped code's parities alone do not tell the noise "
                                 "power, so give this piece its n0");
    if (count && costs == received->priors)
        return NBT_REFUSE(error, "costs and priors must be different arrays");
    const nbt_frame frame = {.symbols = count,
                             .symbol_bits = modem->symbol_bits,
                             .modem = modem,
                             .received = nbt_with_noise(modem, received, samples),
                             .cap = INFINITY,
                             .extrinsic = extrinsic};
    nbt_frame_costs(&frame, store_row,
                    &(cost_array){costs, (size_t)1 << modem->symbol_bits});
    return NBT_OK;
}

nbt_status nbt_demap(const nbt_modem* modem, const nbt_reception* received, size_t count,
                     float* costs, nbt_error* error)
{
    return demap(modem, received, count, false, costs, error);
}

nbt_status nbt_demap_extrinsic(const nbt_modem* modem, const nbt_reception* received,
                               size_t count, float* costs, nbt_error* error)
{
    return demap(modem, received, count, true, costs, error);
}
