/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoders take no a-priori input and clamp what they give out, so this has its own
 * MAP pass, with the chart's points side by side.
 *
 * A-priori knowledge of a word is that of orthogonal signals in Gaussian noise, which for
 * one bit is the usual consistent Gaussian LLR. An exact message p over Q values carries
 * the information 1 - H(p) / log Q. */
#include "transfer.h"

#include "base/status.h"
#include "code/layout.h"
#include "study/random.h"

#include <math.h>
#include <string.h>

enum {
    POINTS = NBT_EXIT_POINTS,
    STEPS = NBT_TRANSFER_WORDS + 2 * NBT_TRANSFER_MARGIN,
    MAX_VALUES = 1 << NBT_MAX_WORD_BITS,
    CALIBRATION_DRAWS = 1024
};

/* Of any probability beside the largest. Four of them multiply to a normal float. */
static const float FLOOR = 1e-9f;

struct nbt_transfer_meter {
    nbt_trial trial;
    float *sent, *mother;    /* [symbols][q] costs */
    float* parity;           /* [STEPS][parities] */
    nbt_per_point* prior;    /* [STEPS][words] the channel's and the a-priori message */
    nbt_per_point* forward;  /* [STEPS + 1][states] */
    nbt_per_point* backward; /* [2][states] */
};

nbt_transfer_meter* nbt_transfer_meter_create(const nbt_code* code, nbt_arena* arena)
{
    const size_t symbols = code->mother_symbols, q = code->field.size;
    nbt_transfer_meter* self = NBT_TAKE(arena, nbt_transfer_meter, 1);
    if (!self)
        return NULL;
    self->trial.bits = NBT_TAKE(arena, uint8_t, code->k);
    self->trial.symbols = NBT_TAKE(arena, uint8_t, symbols);
    self->trial.samples = NBT_TAKE(arena, nbt_complex, symbols * code->field.bits);
    self->sent = NBT_TAKE(arena, float, symbols* q);
    self->mother = NBT_TAKE(arena, float, symbols* q);
    self->parity = NBT_TAKE(arena, float, (size_t)STEPS * code->trellis.parities);
    self->prior = NBT_TAKE(arena, nbt_per_point, (size_t)STEPS * code->trellis.words);
    self->forward =
        NBT_TAKE(arena, nbt_per_point, (STEPS + 1) * (size_t)code->trellis.states);
    self->backward = NBT_TAKE(arena, nbt_per_point, 2 * (size_t)code->trellis.states);
    return arena->failed ? NULL : self;
}

static float at_least_floor(float probability)
{
    return probability > FLOOR ? probability : FLOOR;
}

static void draw_noise(uint64_t* random, unsigned values, float* noise)
{
    nbt_complex pairs[MAX_VALUES / 2];
    memset(pairs, 0, values / 2 * sizeof *pairs);
    nbt_add_noise(random, 2, pairs, values / 2);
    memcpy(noise, pairs, values * sizeof *noise);
}

/* The message about the word `sent`, its largest entry 1. Returns its information. */
static float a_priori_message(const float* noise, unsigned sent, float amplitude,
                              unsigned values, float* message)
{
    float most = -INFINITY, sum = 0, moment = 0;
    for (unsigned u = 0; u < values; u++) {
        message[u] = amplitude * (noise[u] + (u == sent ? amplitude : 0));
        most = message[u] > most ? message[u] : most;
    }
    for (unsigned u = 0; u < values; u++) {
        const float cost = most - message[u];
        message[u] = cost > 0 ? expf(cost < 40 ? -cost : -40) : 1;
        sum += message[u];
        moment += message[u] * cost;
    }
    return 1 - (logf(sum) + moment / sum) / (0.69314718f * (float)__builtin_ctz(values));
}

float nbt_a_priori_amplitude(unsigned values, double information)
{
    float low = 0, high = 8, noise[MAX_VALUES], message[MAX_VALUES];
    while (high - low > 0.01f) {
        uint64_t random = 0;
        double sum = 0;
        for (unsigned i = 0; i < CALIBRATION_DRAWS; i++) {
            draw_noise(&random, values, noise);
            sum += a_priori_message(noise, 0, (low + high) / 2, values, message);
        }
        *(sum < information * CALIBRATION_DRAWS ? &low : &high) = (low + high) / 2;
    }
    return low;
}

/* The likelihood of a word whose symbols' costs start at `costs`. */
static float likelihood(const nbt_field* field, const float* costs, unsigned symbols,
                        unsigned word)
{
    float cost = 0;
    for (unsigned i = symbols; i--; word >>= field->bits)
        cost += costs[i * field->size + (word & (field->size - 1))];
    return cost > 0 ? at_least_floor(expf(-cost)) : 1;
}

static void load_step(nbt_transfer_meter* self, const nbt_code* code, size_t step,
                      uint64_t* random, const nbt_per_point amplitudes,
                      double* information)
{
    const nbt_component* c = &code->description.component;
    const size_t q = code->field.size, values = code->trellis.words;
    const float* parities =
        self->mother + (code->encoder->first_parity + step * c->outputs) * q;
    for (unsigned p = 0; p < code->trellis.parities; p++)
        self->parity[step * code->trellis.parities + p] =
            likelihood(&code->field, parities, c->outputs, p);

    float noise[MAX_VALUES], channel[MAX_VALUES], message[MAX_VALUES];
    unsigned sent = 0;
    for (unsigned bit = 0; bit < code->word_bits; bit++)
        sent = sent << 1 | self->trial.bits[step * code->word_bits + bit];
    for (unsigned u = 0; u < values; u++)
        channel[u] =
            likelihood(&code->field, self->mother + step * c->inputs * q, c->inputs, u);
    draw_noise(random, values, noise);
    const uint8_t* taken_as = nbt_input_map(code, code->encoder, step);
    for (unsigned point = 0; point < POINTS; point++) {
        information[point] +=
            a_priori_message(noise, sent, amplitudes[point], values, message);
        for (unsigned u = 0; u < values; u++)
            self->prior[step * values + taken_as[u]][point] =
                at_least_floor(message[u] * channel[u]);
    }
}

static void normalise(nbt_per_point* metrics, unsigned count)
{
    nbt_per_point sum = {0};
    for (unsigned i = 0; i < count; i++)
        for (unsigned point = 0; point < POINTS; point++)
            sum[point] += metrics[i][point];
    for (unsigned i = 0; i < count; i++)
        for (unsigned point = 0; point < POINTS; point++)
            metrics[i][point] = at_least_floor(metrics[i][point] / sum[point]);
}

static void make_uniform(nbt_per_point* metrics, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        for (unsigned point = 0; point < POINTS; point++)
            metrics[i][point] = 1;
}

static void accumulate(float* restrict sum, const float* a, const float* b, float c)
{
    /* Kept as a loop, it is vectorised. */
#pragma GCC unroll 1
    for (unsigned point = 0; point < POINTS; point++)
        sum[point] += a[point] * b[point] * c;
}

static void step_forward(nbt_transfer_meter* self, const nbt_trellis* t, size_t step)
{
    nbt_per_point *before = self->forward + step * t->states, *after = before + t->states;
    const float* parity = self->parity + step * t->parities;
    memset(after, 0, t->states * sizeof *after);
    for (unsigned s = 0; s < t->states; s++)
        for (unsigned u = 0; u < t->words; u++)
            accumulate(after[t->state_to_state[s] ^ t->word_to_state[u]], before[s],
                       self->prior[step * t->words + u],
                       parity[t->state_to_parity[s] ^ t->word_to_parity[u]]);
    normalise(after, t->states);
}

static void step_backward(nbt_transfer_meter* self, const nbt_trellis* t, size_t step,
                          nbt_per_point* extrinsic)
{
    nbt_per_point* before = self->backward + step % 2 * t->states;
    nbt_per_point* after = self->backward + (step + 1) % 2 * t->states;
    const float* parity = self->parity + step * t->parities;
    memset(before, 0, t->states * sizeof *before);
    memset(extrinsic, 0, t->words * sizeof *extrinsic);
    for (unsigned s = 0; s < t->states; s++)
        for (unsigned u = 0; u < t->words; u++) {
            const float* later = after[t->state_to_state[s] ^ t->word_to_state[u]];
            const float branch = parity[t->state_to_parity[s] ^ t->word_to_parity[u]];
            accumulate(before[s], self->prior[step * t->words + u], later, branch);
            accumulate(extrinsic[u], self->forward[step * t->states + s], later, branch);
        }
    normalise(before, t->states);
    normalise(extrinsic, t->words);
}

static nbt_status receive(nbt_transfer_meter* self, const nbt_code* code,
                          const nbt_modem* modem, const nbt_conditions* conditions,
                          uint64_t frame, nbt_error* error)
{
    const nbt_reception received = {.samples = self->trial.samples,
                                    .n0 = nbt_noise_power(conditions->esn0_db)};
    const size_t q = code->field.size;
    NBT_TRY(nbt_make_trial(code, modem, conditions, frame, &self->trial, error));
    NBT_TRY(nbt_demap(modem, &received, code->n, self->sent, error));
    memset(self->mother, 0, code->mother_symbols * q * sizeof *self->mother);
    for (size_t i = 0; i < code->n; i++) {
        const nbt_source source = nbt_code_source(code, i);
        for (size_t x = 0; x < q; x++)
            self->mother[source.mother * q + x] =
                self->sent[i * q + code->products[source.multiplier * q + x]];
    }
    return NBT_OK;
}

nbt_status nbt_measure_transfer(nbt_transfer_meter* meter, const nbt_code* code,
                                const nbt_modem* modem, const nbt_conditions* conditions,
                                uint64_t frame, const nbt_per_point amplitudes,
                                nbt_transfer* transfer, nbt_error* error)
{
    const nbt_trellis* trellis = &code->trellis;
    const size_t first = NBT_TRANSFER_MARGIN, end = first + NBT_TRANSFER_WORDS;
    uint64_t random = nbt_random_stream(conditions->seed, ~frame);
    double unmeasured[POINTS] = {0};
    nbt_per_point extrinsic[MAX_VALUES];
    NBT_TRY(receive(meter, code, modem, conditions, frame, error));
    *transfer = (nbt_transfer){0};
    make_uniform(meter->forward, trellis->states);
    make_uniform(meter->backward, 2 * trellis->states);
    for (size_t step = 0; step < STEPS; step++) {
        load_step(meter, code, step, &random, amplitudes,
                  step >= first && step < end ? transfer->a_priori : unmeasured);
        step_forward(meter, trellis, step);
    }
    for (size_t step = STEPS; step-- > first;) {
        step_backward(meter, trellis, step, extrinsic);
        for (unsigned u = 0; step < end && u < trellis->words; u++)
            for (unsigned point = 0; point < POINTS; point++)
                transfer->extrinsic[point] +=
                    extrinsic[u][point] * log2f(extrinsic[u][point]);
    }
    for (unsigned point = 0; point < POINTS; point++) {
        transfer->a_priori[point] /= NBT_TRANSFER_WORDS;
        transfer->extrinsic[point] =
            1 + transfer->extrinsic[point] / NBT_TRANSFER_WORDS / code->word_bits;
    }
    return NBT_OK;
}
