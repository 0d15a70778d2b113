/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/decoding.h"

#include "base/bits.h"
#include "base/integers.h"
#include "base/status.h"
#include "frame/v2/bundle.h"
#include "frame/v2/codebook.h"
#include "frame/v2/scrambling.h"
#include "frame/v2/soft_buffers.h"
#include "modem/costs.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_REFINEMENTS = 4 };

/* Gains in Es/N0, as factors, that put the capacity at the codeword's rate. A span that
 * needs more than the first is left alone: refining seldom wins so much. One that needs
 * more than the second is refined without the decoder, which would fail. One that needs
 * more than the third may well fail, so the decoder's soft output is worth its time. */
static const float HOPELESS = 1.6f, NOT_YET = 1.05f, DOUBTFUL = 0.6f;

/* Refining goes on while each round leaves at most this share of the uncertainty. */
static const float PROGRESS = 0.97f;

struct nbt_v2_decoder {
    nbt_v2_codebook codebook;
    nbt_v2_soft_store store;
    nbt_v2_spreading spreading;
    uint8_t bits[8 * NBT_V2_MAX_BLOCK];
    float* costs; /* of one codeword */
    size_t costs_size;
    /* Soft symbols in the order of the codewords, and as sent. */
    nbt_cf means[NBT_V2_MAX_SPAN], sent_means[NBT_V2_MAX_SPAN];
    float variances[NBT_V2_MAX_SPAN], sent_variances[NBT_V2_MAX_SPAN];
};

nbt_v2_decoder* nbt_v2_decoder_create(size_t soft_buffers)
{
    nbt_v2_decoder* decoder = calloc(1, sizeof *decoder);
    if (decoder)
        decoder->store.count = soft_buffers;
    return decoder;
}

void nbt_v2_decoder_destroy(nbt_v2_decoder* decoder)
{
    if (!decoder)
        return;
    nbt_v2_codebook_release(&decoder->codebook);
    nbt_v2_soft_store_release(&decoder->store);
    free(decoder->costs);
    free(decoder);
}

void nbt_v2_reception_release(nbt_v2_reception* frame)
{
    free(frame->samples);
    frame->samples = NULL;
}

/* One allocation holds the samples, their noise powers and the bytes. */
static nbt_status allocate(nbt_v2_reception* frame)
{
    const nbt_v2_plan* plan = &frame->plan;
    const size_t count = nbt_ceil_div(plan->blocks, plan->spans) * plan->block_samples;
    frame->samples =
        malloc(count * (sizeof(nbt_cf) + sizeof(float)) + nbt_v2_message_bytes(plan));
    if (!frame->samples)
        return NBT_NO_MEMORY;
    frame->noise = (float*)(frame->samples + count);
    frame->bytes = (uint8_t*)(frame->noise + count);
    return NBT_OK;
}

static nbt_status reserve_costs(nbt_v2_decoder* d, const nbt_v2_code* code,
                                size_t samples)
{
    const size_t size = nbt_v2_symbols(code, samples) * nbt_code_q(code->code);
    if (size > d->costs_size) {
        free(d->costs);
        d->costs = malloc(size * sizeof *d->costs);
        d->costs_size = d->costs ? size : 0;
    }
    return d->costs ? NBT_OK : NBT_NO_MEMORY;
}

static uint8_t* message_of(const nbt_v2_reception* frame, size_t block)
{
    return frame->bytes + block * (frame->plan.block_bytes - NBT_V2_CRC_BYTES);
}

/* The bits that the samples could carry, with their Es/N0 raised by `gain`. Their order
 * is random, so a few hundred stand for all. */
static float capacity(const float* noise, size_t count, float gain)
{
    enum { ENOUGH = 256 };
    const size_t step = nbt_ceil_div(count, ENOUGH);
    float sum = 0, terms = 0;
    for (size_t i = 0; i < count; i += step, terms++)
        sum += log2f(1 + gain / noise[i]);
    return sum * (float)count / terms;
}

static bool could_carry(const float* noise, size_t count, size_t bits, float gain)
{
    return capacity(noise, count, gain) >= (float)bits;
}

static bool decode_block(nbt_v2_decoder* d, const nbt_v2_code* code,
                         const nbt_reception* received, size_t samples, float* soft,
                         uint8_t* message, unsigned* iterations)
{
    nbt_frame_report report = {0};
    nbt_decode_samples(
        code->decoder, code->modem, received, 1, nbt_v2_symbols(code, samples),
        &(nbt_decoded){.bits = d->bits, .reports = &report, .soft = soft}, NULL);
    *iterations += report.iterations;
    for (size_t i = 0; report.converged && i < nbt_code_k(code->code) / 8; i++)
        message[i] = nbt_pack_byte(d->bits + 8 * i);
    return report.converged;
}

static void soft_map(const nbt_v2_code* code, const float* all, size_t symbols,
                     nbt_cf* means, float* variances)
{
    const size_t q = nbt_code_q(code->code), spread = nbt_modem_samples(code->modem, 1);
    nbt_cf points[256][3];
    for (size_t value = 0; value < q; value++)
        nbt_map(code->modem, &(uint8_t){(uint8_t)value}, 1, (nbt_complex*)points[value],
                NULL);
    for (size_t symbol = 0; symbol < symbols;
         symbol++, means += spread, variances += spread) {
        const float* costs = all + symbol * q;
        const float least = nbt_least_cost(costs, q);
        float total = 1e-30f;
        memset(means, 0, spread * sizeof *means);
        memset(variances, 0, spread * sizeof *variances);
        for (size_t value = 0; value < q; value++) {
            if (!(costs[value] - least < 9))
                continue;
            const float likelihood = expf(least - costs[value]);
            total += likelihood;
            for (size_t j = 0; j < spread; j++) {
                means[j] += likelihood * points[value][j];
                variances[j] += likelihood * nbt_norm(points[value][j]);
            }
        }
        for (size_t j = 0; j < spread; j++) {
            means[j] /= total;
            variances[j] = fmaxf(variances[j] / total - nbt_norm(means[j]), 0);
        }
    }
}

/* The work on one span. */
typedef struct {
    nbt_v2_decoder* decoder;
    nbt_v2_reception* frame;
    const nbt_v2_code* code;
    size_t first, blocks;
    enum { OPEN, DECODED, REMAPPED } states[NBT_V2_MAX_BLOCKS];
    unsigned iterations[NBT_V2_MAX_BLOCKS];
} span_work;

static void gather(span_work* w, const nbt_v2_demodulator* demodulator)
{
    const nbt_v2_spreading* spreading = &w->decoder->spreading;
    nbt_v2_gather(spreading, demodulator->samples, w->frame->samples);
    for (size_t p = 0; p < spreading->count; p++)
        w->frame->noise[spreading->order[p]] = demodulator->noise[p];
}

static bool span_could_carry(const span_work* w, float gain)
{
    const nbt_v2_plan* plan = &w->frame->plan;
    return could_carry(w->frame->noise, plan->block_samples, 8 * plan->block_bytes, gain);
}

/* Tries each open codeword once, and returns how many stay open. Unless this is the last
 * round, those leave their soft symbols. The codewords of a span fare alike, so after
 * one failure the others wait for better estimates. */
static size_t try_blocks(span_work* w, bool first, bool last)
{
    nbt_v2_decoder* d = w->decoder;
    const size_t samples = w->frame->plan.block_samples;
    const size_t symbols = nbt_v2_symbols(w->code, samples);
    const bool worth_trying = span_could_carry(w, NOT_YET);
    const bool soft = !last && (!first || !span_could_carry(w, DOUBTFUL));
    size_t open = 0;
    for (size_t b = 0; b < w->blocks; b++) {
        if (w->states[b] != OPEN)
            continue;
        const size_t at = b * samples;
        const nbt_reception received = {.samples = (nbt_complex*)w->frame->samples + at,
                                        .noise = w->frame->noise + at};
        const bool tried = worth_trying && !open;
        if (tried &&
            decode_block(d, w->code, &received, samples, soft ? d->costs : NULL,
                         message_of(w->frame, w->first + b), &w->iterations[b])) {
            w->states[b] = DECODED;
            continue;
        }
        open++;
        if (last)
            break;
        if (!tried || !soft)
            nbt_demap(w->code->modem, &received, symbols, d->costs, NULL);
        soft_map(w->code, d->costs, symbols, d->means + at, d->variances + at);
    }
    return open;
}

/* Puts the soft symbols in the order sent, and gives their mean variance. */
static nbt_status remap(span_work* w, float* uncertainty)
{
    nbt_v2_decoder* d = w->decoder;
    const nbt_v2_plan* plan = &w->frame->plan;
    for (size_t b = 0; b < w->blocks; b++) {
        if (w->states[b] != DECODED)
            continue;
        const size_t at = b * plan->block_samples;
        NBT_TRY(nbt_v2_map_block(w->code, plan, message_of(w->frame, w->first + b),
                                 d->means + at, NULL));
        memset(d->variances + at, 0, plan->block_samples * sizeof *d->variances);
        w->states[b] = REMAPPED;
    }
    nbt_v2_spread(&d->spreading, d->means, d->sent_means);
    float sum = 0;
    for (size_t p = 0; p < d->spreading.count; p++)
        sum += d->sent_variances[p] = d->variances[d->spreading.order[p]];
    *uncertainty = sum / (float)d->spreading.count;
    return NBT_OK;
}

static nbt_status try_span(span_work* w, nbt_v2_demodulator* demodulator)
{
    nbt_v2_reception* frame = w->frame;
    NBT_TRY(nbt_v2_find_code(&w->decoder->codebook, &frame->plan, true, &w->code, NULL));
    NBT_TRY(reserve_costs(w->decoder, w->code, frame->plan.block_samples));
    float before = INFINITY;
    for (unsigned round = 0;; round++) {
        const bool last = round == MAX_REFINEMENTS;
        frame->failed = try_blocks(w, !round, last);
        if (!frame->failed || last)
            return NBT_OK;
        float uncertainty = 0;
        NBT_TRY(remap(w, &uncertainty));
        if (uncertainty > PROGRESS * before ||
            !demodulator->refine(demodulator, w->decoder->sent_means,
                                 w->decoder->sent_variances))
            return NBT_OK;
        before = uncertainty;
        frame->refinements++;
        gather(w, demodulator);
        if (!span_could_carry(w, round ? NOT_YET : HOPELESS))
            return NBT_OK;
    }
}

nbt_status nbt_v2_decode_span(nbt_v2_decoder* decoder, nbt_v2_reception* frame,
                              nbt_v2_demodulator* demodulator)
{
    const nbt_v2_plan* plan = &frame->plan;
    frame->failed = true;
    if (!frame->samples)
        NBT_TRY(allocate(frame));
    span_work w = {.decoder = decoder,
                   .frame = frame,
                   .first = nbt_v2_first_block(plan, frame->span)};
    w.blocks = nbt_v2_first_block(plan, frame->span + 1) - w.first;
    nbt_v2_draw_spreading(&decoder->spreading, plan, frame->span++);
    gather(&w, demodulator);
    frame->sample_count = decoder->spreading.count;
    frame->transmissions = 1;

    /* Further redundancy means nothing until it is combined. */
    if (plan->start || !span_could_carry(&w, HOPELESS))
        return NBT_OK;
    const nbt_status status = try_span(&w, demodulator);
    for (size_t b = 0; b < w.blocks; b++)
        frame->iterations = (unsigned)nbt_max(frame->iterations, w.iterations[b]);
    return status;
}

bool nbt_v2_decoded_samples(nbt_v2_decoder* decoder, const nbt_v2_reception* frame,
                            size_t first, size_t count, nbt_cf* samples)
{
    const nbt_v2_plan* plan = &frame->plan;
    const nbt_v2_code* code = NULL;
    if (nbt_v2_find_code(&decoder->codebook, plan, false, &code, NULL) != NBT_OK)
        return false;
    const nbt_v2_spreading* spreading = &decoder->spreading;
    size_t block = nbt_v2_first_block(plan, frame->span - 1);
    for (size_t at = 0; at < spreading->count; at += plan->block_samples)
        if (nbt_v2_map_block(code, plan, message_of(frame, block++), decoder->means + at,
                             NULL) != NBT_OK)
            return false;
    for (size_t p = first; p < first + count; p++)
        *samples++ =
            nbt_v2_turn(decoder->means[spreading->order[p]], spreading->turns[p]);
    return true;
}

/* Adds a failed frame's soft values to those kept, and tries them together. */
static bool combine(nbt_v2_decoder* d, nbt_v2_reception* frame)
{
    const nbt_v2_plan* plan = &frame->plan;
    if (!d->store.count || plan->spans > 1 || !frame->samples)
        return false;
    const nbt_v2_soft_buffer* kept =
        nbt_v2_combine(&d->store, plan, frame->samples, frame->noise);
    if (!kept)
        return false;
    frame->transmissions = kept->transmissions;
    const nbt_v2_code* code = NULL;
    if (kept->transmissions == 1 ||
        !could_carry(kept->noise, kept->filled, 8 * plan->block_bytes, NOT_YET) ||
        nbt_v2_find_code(&d->codebook, plan, true, &code, NULL) != NBT_OK)
        return false;
    for (size_t b = 0; b < plan->blocks; b++) {
        const size_t at = b * kept->stride;
        const nbt_reception received = {.samples = (nbt_complex*)kept->samples + at,
                                        .noise = kept->noise + at};
        unsigned iterations = 0;
        const bool decoded = decode_block(d, code, &received, kept->filled, NULL,
                                          message_of(frame, b), &iterations);
        frame->iterations = (unsigned)nbt_max(frame->iterations, iterations);
        if (!decoded)
            return false;
    }
    return true;
}

size_t nbt_v2_conclude(nbt_v2_decoder* decoder, nbt_v2_reception* frame)
{
    nbt_v2_decoder* d = decoder;
    const nbt_v2_plan* plan = &frame->plan;
    if (frame->sample_count)
        frame->capacity =
            capacity(frame->noise, plan->block_samples, 1) / (float)plan->block_samples;
    if (frame->failed && !combine(d, frame))
        return 0;
    nbt_v2_forget(&d->store, plan);
    if (!nbt_v2_unseal(plan, frame->bytes))
        return 0;
    return plan->header.bundle ? nbt_v2_count_bundled(frame->bytes, plan->header.length)
                               : 1;
}
