/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft remapping: from the symbols' a-posteriori costs to each sample's mean and
 * variance. */
#include "base/status.h"
#include "constellation.h"

#include <math.h>
#include <string.h>

/* In nats: a value this far behind the best moves no mean that a receiver could use. */
#define UNLIKELY 12.0f

typedef struct {
    nbt_complex mean;
    float energy;
} moments;

static void read_probabilities(const float* costs, size_t q, float* p)
{
    nbt_cap_costs(costs, q, UNLIKELY, p);
    float sum = 0;
    for (size_t x = 0; x < q; x++)
        sum += p[x] = p[x] == 0 ? 1 : p[x] < UNLIKELY ? expf(-p[x]) : 0;
    const float scale = 1 / sum;
    for (size_t x = 0; x < q; x++)
        p[x] *= scale;
}

static moments weigh_points(const nbt_complex* points, const float* p, size_t count)
{
    moments m = {{0, 0}, 0};
    for (size_t x = 0; x < count; x++) {
        if (p[x] == 0)
            continue;
        m.mean.re += p[x] * points[x].re;
        m.mean.im += p[x] * points[x].im;
        m.energy += p[x] * (points[x].re * points[x].re + points[x].im * points[x].im);
    }
    return m;
}

/* A sample of two symbols, one on each axis. */
static moments of_axes(const nbt_modem* modem, const float* costs, size_t start,
                       size_t count, size_t sample)
{
    moments m = {{0, 0}, 0};
    for (size_t i = 2 * sample; i < nbt_min(2 * sample + 2, count); i++) {
        const float* levels = nbt_axis_at(modem, start + i)->levels;
        float p[NBT_AXIS_LEVELS], mean = 0;
        read_probabilities(costs + i * NBT_AXIS_LEVELS, NBT_AXIS_LEVELS, p);
        for (unsigned x = 0; x < NBT_AXIS_LEVELS; x++) {
            mean += p[x] * levels[x];
            m.energy += p[x] * levels[x] * levels[x];
        }
        *(i % 2 ? &m.mean.im : &m.mean.re) = mean;
    }
    return m;
}

/* The probabilities of the symbol that was read last, which later samples may share. */
typedef struct {
    size_t symbol;
    float p[NBT_MAX_Q];
} last_read;

/* The probabilities of a symbol's `width` bits that have `below` bits under them. */
static void sum_part(const float* p, unsigned bits, unsigned width, unsigned below,
                     float* part)
{
    const size_t run = (size_t)1 << below;
    for (size_t v = 0; v < (size_t)1 << width; v++) {
        float sum = 0;
        for (size_t x = v * run; x < (size_t)1 << bits; x += run << width)
            for (size_t j = 0; j < run; j++)
                sum += p[x + j];
        part[v] = sum;
    }
}

/* A sample whose label is cut from the symbols' bits. Zeros follow the last symbol. */
static moments of_bits(const nbt_modem* modem, const float* costs, size_t count,
                       size_t sample, last_read* last)
{
    const unsigned m = modem->symbol_bits;
    float labels[NBT_MAX_POINTS];
    size_t known = 1; /* labels of the bits so far */
    labels[0] = 1;
    for (size_t bit = sample * modem->bits, end = bit + modem->bits; bit < end;) {
        const size_t symbol = bit / m, next = nbt_min((symbol + 1) * m, end);
        const size_t values = (size_t)1 << (next - bit), q = (size_t)1 << m;
        if (symbol >= count) {
            memset(last->p, 0, sizeof last->p);
            last->p[0] = 1;
        } else if (symbol != last->symbol) {
            read_probabilities(costs + symbol * q, q, last->p);
        }
        last->symbol = symbol;
        float part[NBT_MAX_Q];
        sum_part(last->p, m, (unsigned)(next - bit), (unsigned)((symbol + 1) * m - next),
                 part);
        for (size_t j = known; j--;)
            for (size_t v = values; v--;)
                labels[j * values + v] = labels[j] * part[v];
        known *= values;
        bit = next;
    }
    return weigh_points(modem->points, labels, known);
}

nbt_status nbt_remap(const nbt_modem* modem, const float* costs, size_t start,
                     size_t count, nbt_complex* means, float* variances, nbt_error* error)
{
    NBT_REQUIRE(error, modem);
    if (count)
        NBT_REQUIRE(error, costs, means);
    NBT_TRY(nbt_check_start(start, error));
    NBT_TRY(nbt_check_count("count", count, sizeof *costs << modem->symbol_bits, error));
    if (modem->symbol_bits == 1)
        return NBT_REFUSE(error, "soft remapping is for codes over GF(4) and up");
    const size_t q = (size_t)1 << modem->symbol_bits,
                 samples = nbt_modem_samples(modem, count);
    last_read last = {.symbol = SIZE_MAX};
    for (size_t i = 0; i < samples; i++) {
        moments m;
        if (modem->bits == modem->symbol_bits) {
            float p[NBT_MAX_Q];
            read_probabilities(costs + i * q, q, p);
            m = weigh_points(start + i < modem->shaped_symbols ? modem->points
                                                               : modem->parity_points,
                             p, q);
        } else {
            m = modem->axes == 1 ? of_axes(modem, costs, start, count, i)
                                 : of_bits(modem, costs, count, i, &last);
        }
        means[i] = m.mean;
        if (variances)
            variances[i] =
                fmaxf(m.energy - m.mean.re * m.mean.re - m.mean.im * m.mean.im, 0);
    }
    return NBT_OK;
}
