/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/decoding.h"

#include <math.h>

/* A codeword is not tried if the channel's capacity is below this share of its rate. */
static const float HOPELESS = 0.6f;

/* In nats. The decoder's default loses 0.03 dB in mode 6. */
static const float COST_CAP = 12;

/* Refining raises the SNR by this factor at the very most. */
static const float MOST_REFINED = 2;

enum { MOST_UNREFINED = 12 }; /* iterations in a row */

/* In the units of link/effort.h: an iteration is the first plus the second times the
 * code's rate, which makes 1 at rate 1/3. At higher rates a codeword has fewer samples,
 * and an iteration is a larger share of the receiver's time. */
static const float ITERATION_WORK = 0.72f, ITERATION_WORK_A_RATE = 0.85f;
static const float REFINEMENT_WORK = 7;

/* Below this many bits a point, demodulating takes most of the time, and the work of
 * decoding counts for less in proportion. */
static const float LOW_RATE = 0.8f;

void nbt_decoding_init(nbt_decoding* decoding, nbt_arena* arena,
                       const nbt_codeword_sizes* sizes)
{
    decoding->decoders.options.cap = COST_CAP;
    nbt_stepper_init(&decoding->stepper, arena, sizes->mother);
    nbt_codeword_buffers_init(&decoding->buffers, arena, sizes);
    decoding->costs = NBT_TAKE(arena, float, sizes->costs);
    decoding->means = NBT_TAKE(arena, nbt_cf, sizes->points);
    decoding->points = NBT_TAKE(arena, nbt_cf, sizes->points);
    decoding->gains = NBT_TAKE(arena, nbt_cf, sizes->points);
    decoding->noise = NBT_TAKE(arena, float, sizes->points);
}

void nbt_decoding_release(nbt_decoding* decoding)
{
    nbt_decoders_release(&decoding->decoders);
}

/* Message bits for each point that is sent. */
static float rate_of(const nbt_codeword* codeword)
{
    return 8 * (float)codeword->bytes / (float)codeword->points;
}

/* What the decoder takes: the shortened symbols are zeros, received without noise. */
static nbt_reception lengthen(nbt_decoding* d, const nbt_codeword* codeword,
                              nbt_reception sent)
{
    if (!codeword->shortened)
        return sent;

    nbt_cf* zero = d->buffers.points;
    nbt_map(codeword->modem, &(uint8_t){0}, 1, (nbt_complex*)zero, NULL);
    const nbt_cf *samples = (const nbt_cf*)sent.samples,
                 *gains = (const nbt_cf*)sent.gains;
    const size_t n = nbt_code_n(codeword->code);
    for (size_t symbol = 0, from = 0, to = 0; symbol < n; symbol++) {
        const bool known = nbt_is_shortened(codeword, symbol);
        for (size_t j = 0; j < codeword->spread; j++, to++, from += !known) {
            d->points[to] = known ? zero[j] : samples[from];
            d->gains[to] = known || !gains ? 1 : gains[from];
            d->noise[to] = known        ? NBT_KNOWN_NOISE
                           : sent.noise ? sent.noise[from]
                                        : sent.n0;
        }
    }
    return (nbt_reception){.samples = (nbt_complex*)d->points,
                           .gains = gains ? (nbt_complex*)d->gains : NULL,
                           .noise = d->noise,
                           .n0 = sent.n0};
}

typedef struct {
    nbt_decoding* decoding;
    const nbt_codeword* codeword;
    nbt_demodulator* demodulator;
} refinement;

/* Fits the demodulator to the decoder's soft symbols. These are the extrinsics plus the
 * channel's whole costs: the decoder's own are capped, and would overrate far points. */
static bool refine(void* context, nbt_stepper* stepper)
{
    nbt_decoding* d = ((refinement*)context)->decoding;
    const nbt_codeword* codeword = ((refinement*)context)->codeword;
    nbt_demodulator* demodulator = ((refinement*)context)->demodulator;
    const size_t n = nbt_code_n(codeword->code);
    nbt_demap(codeword->modem, &stepper->frame.received, n, d->costs, NULL);
    nbt_stepper_add_extrinsics(stepper, d->costs);
    const float variance = nbt_codeword_remap(codeword, d->costs, &d->buffers, d->means);
    demodulator->refine(demodulator, d->means, variance);
    const nbt_reception received = lengthen(d, codeword, demodulator->received);
    nbt_stepper_replace(stepper, &received);
    return true;
}

static float iteration_work(const nbt_codeword* codeword)
{
    const size_t coded_bits = nbt_code_n(codeword->code) * codeword->symbol_bits;
    return ITERATION_WORK +
           ITERATION_WORK_A_RATE * (float)nbt_code_k(codeword->code) / (float)coded_bits;
}

nbt_attempt nbt_decode_codeword(nbt_decoding* decoding, const nbt_codeword* codeword,
                                nbt_demodulator* demodulator, float allowance)
{
    nbt_decoding* d = decoding;
    nbt_attempt attempt = {0};
    if (demodulator->capacity < HOPELESS * rate_of(codeword))
        return attempt;
    nbt_decoder* decoder = nbt_decoders_get(&d->decoders, codeword->code);
    if (!decoder)
        return (nbt_attempt){.status = NBT_NO_MEMORY};

    nbt_stepper* stepper = &d->stepper;
    const nbt_reception received = lengthen(d, codeword, demodulator->received);
    nbt_stepper_start(stepper, decoder, codeword->code, codeword->modem, &received);
    const float weight = fminf(rate_of(codeword) / LOW_RATE, 1);
    refinement context = {d, codeword, demodulator};
    const nbt_policy policy = {
        .iteration_work = weight * iteration_work(codeword),
        .refinement_work = weight * REFINEMENT_WORK,
        .most_unrefined = MOST_UNREFINED,
        .refine =
            log2f(1 + MOST_REFINED / received.n0) > rate_of(codeword) ? refine : NULL,
        .context = &context};
    return nbt_decode_stepwise(stepper, &policy, d->buffers.bits, allowance);
}
