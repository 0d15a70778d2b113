/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/decoding.h"

#include <math.h>

enum { MAX_REFINEMENTS = 3 };

static const float KNOWN_NOISE = 1e-4f;

void nbt_decoding_init(nbt_decoding* decoding, nbt_arena* arena,
                       const nbt_codeword_sizes* sizes)
{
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
    /* More certainty than 10 dB past the limit gains nothing, and would let a click or a
     * gap outvote the code. */
    sent.n0 = fmaxf(sent.n0, fminf(1 / (exp2f(rate_of(codeword)) - 1), 2) / 10);
    if (!codeword->shortened)
        return sent;

    nbt_cf* zero = d->buffers.alphabet;
    nbt_map(codeword->modem, &(uint8_t){0}, 1, (nbt_complex*)zero, NULL);
    const nbt_cf *samples = (const nbt_cf*)sent.samples,
                 *gains = (const nbt_cf*)sent.gains;
    const size_t n = nbt_code_n(codeword->code);
    for (size_t symbol = 0, from = 0, to = 0; symbol < n; symbol++) {
        const bool known = nbt_is_shortened(codeword, symbol);
        for (size_t j = 0; j < codeword->spread; j++, to++, from += !known) {
            d->points[to] = known ? zero[j] : samples[from];
            d->gains[to] = known || !gains ? 1 : gains[from];
            d->noise[to] = known ? KNOWN_NOISE : sent.noise ? sent.noise[from] : sent.n0;
        }
    }
    return (nbt_reception){.samples = (nbt_complex*)d->points,
                           .gains = gains ? (nbt_complex*)d->gains : NULL,
                           .noise = d->noise,
                           .n0 = sent.n0};
}

nbt_attempt nbt_decode_codeword(nbt_decoding* decoding, const nbt_codeword* codeword,
                                nbt_demodulator* demodulator)
{
    nbt_decoding* d = decoding;
    nbt_decoder* decoder = nbt_decoders_get(&d->decoders, codeword->code);
    if (!decoder)
        return (nbt_attempt){.status = NBT_NO_MEMORY};
    const size_t n = nbt_code_n(codeword->code);
    for (nbt_attempt attempt = {0};; attempt.refinements++) {
        /* Soft output costs time, so the first try goes without; the demapper's own costs
         * stand in for it. */
        const bool last = attempt.refinements == MAX_REFINEMENTS;
        const nbt_reception received = lengthen(d, codeword, demodulator->received);
        nbt_frame_report report = {0};
        const nbt_decoded output = {.bits = d->buffers.bits,
                                    .reports = &report,
                                    .soft =
                                        attempt.refinements && !last ? d->costs : NULL};
        nbt_decode_samples(decoder, codeword->modem, &received, 1, n, &output, NULL);
        attempt.iterations += report.iterations;
        attempt.decoded = report.converged;
        if (attempt.decoded || last || demodulator->capacity < rate_of(codeword))
            return attempt;
        if (!output.soft)
            nbt_demap(codeword->modem, &received, n, d->costs, NULL);
        const float variance =
            nbt_codeword_remap(codeword, d->costs, &d->buffers, d->means);
        demodulator->refine(demodulator, d->means, variance);
    }
}
