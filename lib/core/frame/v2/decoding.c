/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/decoding.h"

#include "base/bits.h"
#include "base/integers.h"
#include "base/status.h"
#include "decode/policy.h"
#include "frame/v2/bundle.h"
#include "frame/v2/codebook.h"
#include "frame/v2/scrambling.h"
#include "frame/v2/soft_buffers.h"

#include <stdlib.h>
#include <string.h>

/* Gains in Es/N0, as factors, that put the capacity at the codeword's rate. A span that
 * needs more than the first is left alone: refining seldom wins so much. One that needs
 * more than the second is refined before the decoder starts, and after that given up. */
static const float HOPELESS = 1.6f, NOT_YET = 1.05f;

/* Iterations in a row. Pilots are sparse, so a refinement is soon worth more than they
 * are, unless it restarts the decoder, as in gf16. */
enum { MOST_UNREFINED = 8, MOST_BEFORE_RESTART = 20 };

/* Times, where an iteration takes 1 for each value of each symbol: demodulating a sample,
 * and making a soft symbol of a value. */
static const float SAMPLE_TIME = 250, REMAP_TIME = 18, QPSK_REMAP_TIME = 30;

/* The unit of work, as a share of the time that a good codeword takes in all. A codeword
 * earns 15, which leaves room for the search within eight times that. */
static const float WORK_UNIT = 0.25f;

struct nbt_v2_decoder {
    nbt_v2_codebook codebook;
    nbt_v2_soft_store store;
    nbt_v2_spreading spreading;
    uint8_t bits[8 * NBT_V2_MAX_BLOCK];
    nbt_arena arena; /* of the next two, which grow with the codes */
    nbt_stepper stepper;
    float* costs;
    size_t most_mother_symbols, most_costs;
    /* Soft symbols in the order of the codewords, and as sent. */
    nbt_cf means[NBT_V2_MAX_SPAN], sent_means[NBT_V2_MAX_SPAN];
    float variances[NBT_V2_MAX_SPAN], sent_variances[NBT_V2_MAX_SPAN];
};

nbt_v2_decoder* nbt_v2_decoder_create(const nbt_v2_shelf* shelf, nbt_v2_keeping keeping)
{
    nbt_v2_decoder* decoder = calloc(1, sizeof *decoder);
    if (!decoder)
        return NULL;
    decoder->codebook.shelf = shelf;
    decoder->codebook.decoder_bytes = keeping.decoder_bytes;
    decoder->store.count = keeping.soft_buffers;
    decoder->store.lifetime = keeping.soft_lifetime;
    return decoder;
}

void nbt_v2_decoder_destroy(nbt_v2_decoder* decoder)
{
    if (!decoder)
        return;
    nbt_v2_codebook_release(&decoder->codebook);
    nbt_v2_soft_store_release(&decoder->store);
    nbt_arena_free(&decoder->arena);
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

static bool make_room(nbt_v2_decoder* d, const nbt_code* code)
{
    const size_t costs = code->n * nbt_code_q(code);
    if (costs <= d->most_costs && code->mother_symbols <= d->most_mother_symbols)
        return true;
    nbt_arena_free(&d->arena);
    d->most_costs = nbt_max(d->most_costs, costs);
    d->most_mother_symbols = nbt_max(d->most_mother_symbols, code->mother_symbols);
    d->costs = NBT_TAKE(&d->arena, float, d->most_costs);
    nbt_stepper_init(&d->stepper, &d->arena, d->most_mother_symbols);
    if (d->arena.failed)
        d->most_costs = 0;
    return !d->arena.failed;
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

static void take_message(const nbt_v2_decoder* d, const nbt_v2_reception* frame,
                         size_t block)
{
    uint8_t* message = message_of(frame, block);
    for (size_t i = 0; i < frame->plan.block_bytes - NBT_V2_CRC_BYTES; i++)
        message[i] = nbt_pack_byte(d->bits + 8 * i);
}

/* The work on one span. Its blocks count from `first`. */
typedef struct {
    nbt_v2_decoder* decoder;
    nbt_v2_reception* frame;
    nbt_v2_demodulator* demodulator;
    const nbt_v2_code* code;
    size_t first, blocks;
    size_t block;    /* that is being decoded */
    size_t remapped; /* blocks whose soft symbols are what was sent */
    nbt_status status;
} span_work;

static void gather(span_work* w)
{
    const nbt_v2_spreading* spreading = &w->decoder->spreading;
    nbt_v2_gather(spreading, w->demodulator->samples, w->frame->samples);
    for (size_t p = 0; p < spreading->count; p++)
        w->frame->noise[spreading->order[p]] = w->demodulator->noise[p];
}

static bool span_could_carry(const span_work* w, float gain)
{
    const nbt_v2_plan* plan = &w->frame->plan;
    return could_carry(w->frame->noise, plan->block_samples, 8 * plan->block_bytes, gain);
}

static nbt_reception reception_of(const span_work* w, size_t block)
{
    const size_t at = block * w->frame->plan.block_samples;
    return (nbt_reception){.samples = (nbt_complex*)w->frame->samples + at,
                           .noise = w->frame->noise + at};
}

/* Fills the soft symbols: from the messages of the blocks that are decoded, and from the
 * samples of the others. The stepper, if any, adds what it knows of the present block. */
static nbt_status remap(span_work* w, nbt_stepper* stepper)
{
    nbt_v2_decoder* d = w->decoder;
    const nbt_v2_plan* plan = &w->frame->plan;
    const size_t samples = plan->block_samples, symbols = nbt_code_n(w->code->code);
    for (; w->remapped < w->block; w->remapped++) {
        const size_t at = w->remapped * samples;
        NBT_TRY(nbt_v2_map_block(w->code, plan,
                                 message_of(w->frame, w->first + w->remapped),
                                 d->means + at, NULL));
        memset(d->variances + at, 0, samples * sizeof *d->variances);
    }
    for (size_t b = w->block; b < w->blocks; b++) {
        const nbt_reception received = reception_of(w, b);
        NBT_TRY(nbt_demap(w->code->modem, &received, symbols, d->costs, NULL));
        if (stepper && b == w->block)
            nbt_stepper_add_extrinsics(stepper, d->costs);
        NBT_TRY(nbt_remap(w->code->modem, d->costs, 0, symbols,
                          (nbt_complex*)d->means + b * samples,
                          d->variances + b * samples, NULL));
    }
    nbt_v2_spread(&d->spreading, d->means, d->sent_means);
    for (size_t p = 0; p < d->spreading.count; p++)
        d->sent_variances[p] = d->variances[d->spreading.order[p]];
    return NBT_OK;
}

static bool refine(void* context, nbt_stepper* stepper)
{
    span_work* w = context;
    nbt_v2_decoder* d = w->decoder;
    w->status = remap(w, stepper);
    if (w->status != NBT_OK ||
        !w->demodulator->refine(w->demodulator, d->sent_means, d->sent_variances))
        return false;
    gather(w);
    const nbt_reception received = reception_of(w, w->block);
    if (stepper)
        nbt_stepper_replace(stepper, &received);
    return span_could_carry(w, NOT_YET);
}

static nbt_policy policy_for(span_work* w)
{
    const nbt_code* code = w->code->code;
    const bool lifted = nbt_code_description(code)->lifting;
    const float demodulation = SAMPLE_TIME * (float)w->frame->plan.block_samples;
    const float iteration = (float)(code->n * nbt_code_q(code));
    const float remap =
        nbt_modem_bits(w->code->modem) == 2 ? QPSK_REMAP_TIME : REMAP_TIME;
    const float refinement =
        ((1 + w->demodulator->slowness) * demodulation + remap * iteration) *
        (float)w->blocks;
    const float unit = WORK_UNIT * (demodulation + 3 * iteration);
    return (nbt_policy){.iteration_work = iteration / unit,
                        .refinement_work = refinement / unit,
                        .most_unrefined = lifted ? MOST_BEFORE_RESTART : MOST_UNREFINED,
                        .restarts = lifted,
                        .refine = refine,
                        .context = w};
}

static nbt_attempt try_span(span_work* w, float allowance)
{
    nbt_v2_decoder* d = w->decoder;
    const nbt_policy policy = policy_for(w);
    nbt_attempt total = {.decoded = true};
    if (!span_could_carry(w, NOT_YET)) {
        total = (nbt_attempt){.refinements = 1, .work = policy.refinement_work};
        total.decoded = refine(w, NULL);
    }
    for (; total.decoded && w->block < w->blocks; w->block++) {
        const nbt_reception received = reception_of(w, w->block);
        nbt_stepper_start(&d->stepper, w->code->decoder, w->code->code, w->code->modem,
                          &received);
        const nbt_attempt own = nbt_decode_stepwise(
            &d->stepper, &policy, d->bits, allowance * (float)w->blocks - total.work);
        if (own.decoded)
            take_message(d, w->frame, w->first + w->block);
        total.decoded = own.decoded;
        total.cut_short = own.cut_short;
        total.iterations = (unsigned)nbt_max(total.iterations, own.iterations);
        total.refinements += own.refinements;
        total.work += own.work;
    }
    total.work /= (float)w->blocks;
    total.status = w->status;
    return total;
}

nbt_attempt nbt_v2_decode_span(nbt_v2_decoder* decoder, nbt_v2_reception* frame,
                               nbt_v2_demodulator* demodulator, float allowance)
{
    const nbt_v2_plan* plan = &frame->plan;
    if (!frame->samples && allocate(frame) != NBT_OK)
        return (nbt_attempt){.status = NBT_NO_MEMORY};
    span_work w = {.decoder = decoder,
                   .frame = frame,
                   .demodulator = demodulator,
                   .first = nbt_v2_first_block(plan, frame->span)};
    w.blocks = nbt_v2_first_block(plan, frame->span + 1) - w.first;
    nbt_v2_draw_spreading(&decoder->spreading, plan, frame->span);
    gather(&w);
    frame->sample_count = decoder->spreading.count;

    /* Further redundancy means nothing until it is combined. */
    if (plan->start || !span_could_carry(&w, HOPELESS))
        return (nbt_attempt){0};
    if (nbt_v2_find_code(&decoder->codebook, plan, true, &w.code, NULL) != NBT_OK ||
        !make_room(decoder, w.code->code))
        return (nbt_attempt){.status = NBT_NO_MEMORY};
    return try_span(&w, allowance);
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
    if (!d->store.count || plan->spans > 1 || !frame->sample_count)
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
        nbt_frame_report report = {0};
        nbt_decode_samples(code->decoder, code->modem, &received, 1,
                           nbt_v2_symbols(code, kept->filled),
                           &(nbt_decoded){.bits = d->bits, .reports = &report}, NULL);
        frame->iterations = (unsigned)nbt_max(frame->iterations, report.iterations);
        if (!report.converged)
            return false;
        take_message(d, frame, b);
    }
    return true;
}

size_t nbt_v2_conclude(nbt_v2_decoder* decoder, nbt_v2_reception* frame)
{
    nbt_v2_decoder* d = decoder;
    const nbt_v2_plan* plan = &frame->plan;
    frame->transmissions = 1;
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
