/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From an engine's beliefs about mother symbols to the sent symbols' soft output. */
#include "iterate.h"

#include <string.h>

/* In nats: the soft output of a value that the input or the code rules out. It is finite,
 * so that sums and differences of outputs stay so. */
#define RULED_OUT 1e9f

/* In nats: the most that one copy of a repeated symbol counts for in the others'
 * extrinsic output. It keeps the sum of the copies exact to 1e-4. */
#define SUREST_COPY 64.0f

static const uint8_t* times(const nbt_code* code, nbt_source source)
{
    return code->products + (size_t)source.multiplier * code->field.size;
}

static void write_rows(nbt_worker* worker, unsigned lane, size_t symbols, bool extrinsic,
                       float* rows)
{
    const nbt_code* code = worker->plan->code;
    const size_t q = code->field.size;
    for (size_t j = 0; j < symbols; j++, rows += q) {
        const nbt_source source = nbt_code_source(code, j);
        const uint8_t* sent = times(code, source);
        float costs[NBT_MAX_Q];
        worker->engine->posterior(worker->engine, lane, source.mother, extrinsic, costs);
        for (size_t x = 0; x < q; x++)
            rows[sent[x]] = costs[x];
    }
}

void nbt_write_posteriors(nbt_worker* worker, unsigned lane, size_t symbols, float* rows)
{
    write_rows(worker, lane, symbols, false, rows);
}

/* Where a mother symbol lies in its information symbol. */
typedef struct {
    size_t symbol;
    unsigned below; /* bits */
} input_place;

static input_place place_of(const nbt_code* code, size_t mother)
{
    const unsigned inputs = code->description.component.inputs;
    return (input_place){mother / inputs,
                         (inputs - 1 - (unsigned)(mother % inputs)) * code->field.bits};
}

typedef struct {
    const nbt_worker* worker;
    float* rows;
} extrinsic_output;

/* Adds a sent symbol's input to the row of its mother symbol's first copy. */
static void add_to_first_copy(void* context, size_t index, const float* costs)
{
    const extrinsic_output* out = context;
    const nbt_code* code = out->worker->plan->code;
    const nbt_source source = nbt_code_source(code, index);
    const size_t first = out->worker->plan->graph->first_copy[source.mother];
    const uint8_t *from = times(code, source),
                  *to = times(code, nbt_code_source(code, first));
    for (size_t x = 0; x < code->field.size; x++)
        out->rows[first * code->field.size + to[x]] += fminf(costs[from[x]], SUREST_COPY);
}

static void remove_own_copy(void* context, size_t index, const float* costs)
{
    const extrinsic_output* out = context;
    const size_t q = out->worker->plan->code->field.size;
    for (size_t x = 0; x < q; x++)
        out->rows[index * q + x] -= fminf(costs[x], SUREST_COPY);
    nbt_normalise_costs(out->rows + index * q, q);
}

/* To each copy of a repeated symbol, the other copies are extrinsic. They are summed here
 * in floats, since an engine's sum saturates. */
static void add_other_copies(nbt_worker* worker, const nbt_frame* frame, float* rows)
{
    const nbt_code* code = worker->plan->code;
    const size_t q = code->field.size;
    extrinsic_output out = {worker, rows};
    nbt_frame_costs(frame, add_to_first_copy, &out);
    for (size_t j = code->mother_symbols; j < frame->symbols; j++) {
        const nbt_source source = nbt_code_source(code, j);
        const size_t first = worker->plan->graph->first_copy[source.mother];
        const uint8_t *from = times(code, nbt_code_source(code, first)),
                      *to = times(code, source);
        for (size_t x = 0; x < q; x++)
            rows[j * q + to[x]] = rows[first * q + from[x]];
    }
    nbt_frame_costs(frame, remove_own_copy, &out);
}

void nbt_write_extrinsics(nbt_worker* worker, unsigned lane, const nbt_frame* frame,
                          float* rows)
{
    const nbt_code* code = worker->plan->code;
    const size_t q = code->field.size,
                 firsts = nbt_min(frame->symbols, code->mother_symbols);
    write_rows(worker, lane, firsts, true, rows);
    /* Engines keep the bits that are always 0 with the channel, but the code knows them.
     */
    for (size_t j = 0; j < firsts; j++) {
        const nbt_source source = nbt_code_source(code, j);
        if (source.mother >= code->encoder[0].first_parity)
            continue;
        const input_place place = place_of(code, source.mother);
        const size_t zeros = code->zero_mask[place.symbol] >> place.below & (q - 1);
        for (size_t x = 0; zeros && x < q; x++)
            rows[j * q + times(code, source)[x]] += x & zeros ? SUREST_COPY : 0;
        if (zeros)
            nbt_normalise_costs(rows + j * q, q);
    }
    if (frame->symbols > firsts)
        add_other_copies(worker, frame, rows);
}

typedef struct {
    nbt_worker* worker;
    unsigned lane;
    float* soft;
    bool contradicted;
} enforcement;

static void enforce(void* context, size_t index, const float* costs)
{
    enforcement* e = context;
    nbt_worker* worker = e->worker;
    const nbt_code* code = worker->plan->code;
    const unsigned q = code->field.size;
    if (!nbt_any_infinite(costs, q))
        return;
    for (size_t x = 0; e->soft && x < q; x++)
        if (isinf(costs[x]))
            e->soft[index * q + x] = RULED_OUT;
    if (e->soft)
        nbt_normalise_costs(e->soft + index * q, q);

    const nbt_source source = nbt_code_source(code, index);
    const uint8_t* sent = times(code, source);
    e->contradicted |= isinf(costs[sent[worker->mother[source.mother]]]) != 0;
    if (source.mother >= code->encoder[0].first_parity)
        return;
    const input_place place = place_of(code, source.mother);
    uint8_t* decision = &worker->decisions[place.symbol];
    const unsigned decided = *decision >> place.below & (q - 1);
    if (!isinf(costs[sent[decided]]))
        return;
    float posterior[NBT_MAX_Q];
    worker->engine->posterior(worker->engine, e->lane, source.mother, false, posterior);
    unsigned best = decided;
    for (unsigned x = 0; x < q; x++)
        if (!isinf(costs[sent[x]]) && (best == decided || posterior[x] < posterior[best]))
            best = x;
    *decision ^= (uint8_t)((decided ^ best) << place.below);
}

bool nbt_enforce_certainties(nbt_worker* worker, unsigned lane, const nbt_frame* frame,
                             uint8_t* bits, float* soft)
{
    const nbt_code* code = worker->plan->code;
    enforcement e = {worker, lane, soft, false};
    nbt_encode_with(code, bits, 0, 0, worker->mother, NULL);
    nbt_message_to_words(code, bits, worker->decisions);
    nbt_frame_costs(frame, enforce, &e);
    if (e.contradicted)
        nbt_words_to_message(code, worker->decisions, bits);
    return !e.contradicted;
}
