/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoder's own trellis pass measures the transfer, with a point of the chart in each
 * lane.
 *
 * A-priori knowledge of a symbol is that of orthogonal signals in Gaussian noise, which
 * for one bit is the usual consistent Gaussian LLR. An exact message p over Q values
 * carries the information 1 - H(p) / log Q. */
#include "transfer.h"

#include "base/status.h"
#include "decode/trellis.h"
#include "study/random.h"

#include <math.h>
#include <string.h>

enum {
    POINTS = NBT_EXIT_POINTS,
    STEPS = NBT_TRANSFER_WORDS + 2 * NBT_TRANSFER_MARGIN,
    MAX_VALUES = 1 << NBT_MAX_WORD_BITS,
    CALIBRATION_DRAWS = 1024
};

/* In nats. A value this far behind the best adds nothing to an entropy. */
#define FARTHEST_COST 20.0f

struct nbt_transfer_meter {
    nbt_trial trial;
    nbt_decoder* decoders[2];
    float* messages; /* [POINTS][STEPS and the tail][values] costs */
};

nbt_status nbt_transfer_meter_create(nbt_transfer_meter** meter, nbt_code* const codes[2],
                                     nbt_arena* arena, nbt_error* error)
{
    const nbt_code* code = codes[0];
    const size_t symbols = code->mother_symbols;
    nbt_transfer_meter* self = *meter = NBT_TAKE(arena, nbt_transfer_meter, 1);
    if (!self)
        return NBT_OUT_OF_MEMORY(error);
    self->trial.bits = NBT_TAKE(arena, uint8_t, code->k);
    self->trial.symbols = NBT_TAKE(arena, uint8_t, symbols);
    self->trial.samples = NBT_TAKE(arena, nbt_complex, symbols * code->field.bits);
    self->messages = NBT_TAKE(arena, float, POINTS * code->words * code->trellis.words);
    if (arena->failed)
        return NBT_OUT_OF_MEMORY(error);
    const nbt_decoder_options options = {.algorithm = "map"};
    for (unsigned e = 0; e < 2; e++)
        NBT_TRY(nbt_decoder_create(&self->decoders[e], codes[e], &options, error));
    return NBT_OK;
}

size_t nbt_transfer_meter_memory(const nbt_transfer_meter* meter)
{
    return nbt_decoder_memory(meter->decoders[0]) +
           nbt_decoder_memory(meter->decoders[1]);
}

void nbt_transfer_meter_release(nbt_transfer_meter* meter)
{
    for (unsigned e = 0; meter && e < 2; e++)
        nbt_decoder_destroy(meter->decoders[e]);
}

static void draw_noise(uint64_t* random, unsigned values, float* noise)
{
    nbt_complex pairs[MAX_VALUES / 2];
    memset(pairs, 0, values / 2 * sizeof *pairs);
    nbt_add_noise(random, 2, pairs, values / 2);
    memcpy(noise, pairs, values * sizeof *noise);
}

/* The information in a row of costs, as a share of its symbol's bits. */
static float information_in(const float* costs, unsigned values)
{
    const float least = nbt_least_cost(costs, values);
    float sum = 0, moment = 0;
    for (unsigned u = 0; u < values; u++) {
        const float cost = costs[u] - least;
        const float probability = cost < FARTHEST_COST ? expf(-cost) : 0;
        sum += probability;
        moment += probability * cost;
    }
    return 1 - (logf(sum) + moment / sum) / logf((float)values);
}

static void a_priori_costs(const float* noise, unsigned sent, float amplitude,
                           unsigned values, float* costs)
{
    for (unsigned u = 0; u < values; u++)
        costs[u] = -amplitude * (noise[u] + (u == sent ? amplitude : 0));
}

float nbt_a_priori_amplitude(unsigned values, double information)
{
    float low = 0, high = 8, noise[MAX_VALUES], message[MAX_VALUES];
    while (high - low > 0.01f) {
        uint64_t random = 0;
        double sum = 0;
        for (unsigned i = 0; i < CALIBRATION_DRAWS; i++) {
            draw_noise(&random, values, noise);
            a_priori_costs(noise, 0, (low + high) / 2, values, message);
            sum += information_in(message, values);
        }
        *(sum < information * CALIBRATION_DRAWS ? &low : &high) = (low + high) / 2;
    }
    return low;
}

/* The mean over the measured symbols, for each point. */
static void mean_information(const nbt_transfer_meter* self, const nbt_code* code,
                             double* means)
{
    const size_t values = code->trellis.words;
    for (size_t point = 0; point < POINTS; point++) {
        const float* rows =
            self->messages + (point * code->words + NBT_TRANSFER_MARGIN) * values;
        means[point] = 0;
        for (size_t i = 0; i < NBT_TRANSFER_WORDS; i++)
            means[point] += information_in(rows + i * values, (unsigned)values);
        means[point] /= NBT_TRANSFER_WORDS;
    }
}

static void draw_a_priori(nbt_transfer_meter* self, const nbt_code* code, uint64_t random,
                          const nbt_per_point amplitudes)
{
    const unsigned values = code->trellis.words;
    for (size_t step = 0; step < code->words; step++) {
        float noise[MAX_VALUES];
        unsigned sent = 0;
        for (unsigned bit = 0; step < STEPS && bit < code->word_bits; bit++)
            sent = sent << 1 | self->trial.bits[step * code->word_bits + bit];
        draw_noise(&random, values, noise);
        for (size_t point = 0; point < POINTS; point++)
            a_priori_costs(noise, sent, step < STEPS ? amplitudes[point] : 0, values,
                           self->messages + (point * code->words + step) * values);
    }
}

nbt_status nbt_measure_transfer(nbt_transfer_meter* meter, unsigned encoder,
                                const nbt_code* code, const nbt_modem* modem,
                                const nbt_conditions* conditions, uint64_t frame,
                                const nbt_per_point amplitudes, nbt_transfer* transfer,
                                nbt_error* error)
{
    NBT_TRY(nbt_make_trial(code, modem, conditions, frame, &meter->trial, error));
    draw_a_priori(meter, code, nbt_random_stream(conditions->seed, ~frame), amplitudes);
    mean_information(meter, code, transfer->a_priori);
    /* The entropy gives the information only of exact messages, so nothing is capped. */
    const nbt_frame input = {.symbols = code->n,
                             .symbol_bits = code->field.bits,
                             .modem = modem,
                             .received = {.samples = meter->trial.samples,
                                          .n0 = nbt_noise_power(conditions->esn0_db)},
                             .cap = INFINITY};
    nbt_trellis_transfer(nbt_decoder_engine(meter->decoders[encoder]), &input, POINTS,
                         meter->messages);
    mean_information(meter, code, transfer->extrinsic);
    return NBT_OK;
}
