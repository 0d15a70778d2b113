/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/decoding.h"

#include "base/integers.h"
#include "base/status.h"
#include "modem/costs.h"

#include <math.h>
#include <string.h>

enum { MAX_REFINEMENTS = 3, MAX_VALUES = 256, MAX_SPREAD = 3 };

nbt_status nbt_decoding_init(nbt_decoding* decoding, nbt_arena* arena,
                             const nbt_ladder* ladder, nbt_error* error)
{
    size_t costs = 0;
    decoding->ladder = ladder;
    for (size_t mode = 0; mode < NBT_MODES; mode++)
        for (size_t rung = 0; rung < NBT_RUNGS && ladder->codes[mode][rung]; rung++) {
            const nbt_code* code = ladder->codes[mode][rung];
            NBT_TRY(
                nbt_decoder_create(&decoding->decoders[mode][rung], code, NULL, error));
            costs = nbt_max(costs, nbt_code_n(code) * nbt_code_q(code));
        }
    decoding->costs = NBT_TAKE(arena, float, costs);
    if (!decoding->costs)
        return NBT_OUT_OF_MEMORY(error);
    /* The header has several dB to spare, and min-log takes a third of the time. */
    const nbt_decoder_options quick = {.algorithm = "min-log"};
    return nbt_decoder_create(&decoding->header_decoder, ladder->header_code, &quick,
                              error);
}

void nbt_decoding_release(nbt_decoding* decoding)
{
    nbt_decoder_destroy(decoding->header_decoder);
    for (size_t mode = 0; mode < NBT_MODES; mode++)
        for (size_t rung = 0; rung < NBT_RUNGS; rung++)
            nbt_decoder_destroy(decoding->decoders[mode][rung]);
}

bool nbt_decode_header(nbt_decoding* decoding, const nbt_window* window, uint64_t* word)
{
    nbt_decoding* d = decoding;
    const size_t copies = window->field.data / NBT_HEADER_DATA;
    nbt_field_extract(&window->field, window->symbols + window->context, d->data);
    for (size_t copy = 1; copy < copies; copy++)
        nbt_add_scaled(d->data, d->data + copy * NBT_HEADER_DATA, 1, NBT_HEADER_DATA);
    nbt_scale(d->data, 1 / (float)copies, NBT_HEADER_DATA);

    const nbt_reception received = {.samples = (nbt_complex*)d->data,
                                    .n0 = fmaxf(window->n0 / (float)copies, 0.1f)};
    nbt_frame_report report = {0};
    nbt_decode_samples(d->header_decoder, d->ladder->header_modem, &received, 1,
                       nbt_code_n(d->ladder->header_code),
                       &(nbt_decoded){.bits = d->bits, .reports = &report}, NULL);
    if (!report.converged)
        return false;
    *word = 0;
    for (size_t i = 0; i < NBT_HEADER_BITS; i++)
        *word = *word << 1 | d->bits[i];
    return true;
}

/* The noise power at which the capacity is the codeword's rate. */
static float hopeless_noise(const nbt_codeword* word)
{
    return 1 / (exp2f(8 * (float)word->bytes / (float)word->field.data) - 1);
}

/* The window's data as the decoder takes it, with the shortened symbols put back. */
static nbt_reception receive(nbt_decoding* d, const nbt_window* window,
                             const nbt_codeword* word)
{
    /* More certainty than 10 dB past the limit gains nothing, and would let a click or a
     * gap outvote the code. */
    const float n0 = fmaxf(window->n0, fminf(hopeless_noise(word), 2) / 10);
    nbt_field_extract(&word->field, window->symbols + window->context, d->data);
    if (!word->shortened)
        return (nbt_reception){.samples = (nbt_complex*)d->data, .n0 = n0};

    nbt_cf zero[MAX_SPREAD];
    nbt_map(word->modem, &(uint8_t){0}, 1, (nbt_complex*)zero, NULL);
    const nbt_cf* data = d->data;
    for (size_t symbol = 0, i = 0, n = nbt_code_n(word->code); symbol < n; symbol++) {
        const bool known = nbt_is_shortened(word, symbol);
        for (size_t j = 0; j < word->spread; j++, i++) {
            d->points[i] = known ? zero[j] : *data++;
            d->noise[i] = known ? 1e-4f : n0;
        }
    }
    return (nbt_reception){
        .samples = (nbt_complex*)d->points, .noise = d->noise, .n0 = n0};
}

/* From `costs` to each sent point's mean. Returns their mean variance. */
static float believe(nbt_decoding* d, const nbt_codeword* word)
{
    const size_t q = nbt_code_q(word->code), spread = word->spread;
    nbt_cf points[MAX_VALUES][MAX_SPREAD];
    for (size_t value = 0; value < q; value++)
        nbt_map(word->modem, &(uint8_t){(uint8_t)value}, 1, (nbt_complex*)points[value],
                NULL);

    nbt_cf* means = d->sent;
    double power = 0;
    for (size_t symbol = 0, n = nbt_code_n(word->code); symbol < n; symbol++) {
        if (nbt_is_shortened(word, symbol))
            continue;
        const float* costs = d->costs + symbol * q;
        const float least = nbt_least_cost(costs, q);
        float total = 1e-30f, energy = 0;
        memset(means, 0, spread * sizeof *means);
        for (size_t value = 0; value < q; value++) {
            if (!(costs[value] - least < 9))
                continue;
            const float likelihood = expf(least - costs[value]);
            total += likelihood;
            for (size_t j = 0; j < spread; j++) {
                means[j] += likelihood * points[value][j];
                energy += likelihood * nbt_norm(points[value][j]);
            }
        }
        power += energy / total;
        for (size_t j = 0; j < spread; j++)
            *means++ /= total;
    }
    return (float)(power - nbt_energy(d->sent, word->field.data)) /
           (float)word->field.data;
}

bool nbt_decode_codeword(nbt_decoding* decoding, nbt_window* window, unsigned mode,
                         const nbt_codeword* word, uint8_t* bytes)
{
    nbt_decoding* d = decoding;
    const size_t n = nbt_code_n(word->code);
    d->iterations = 0;
    for (d->refinements = 0;; d->refinements++) {
        /* Soft output costs time, so the first try goes without; the demapper's own costs
         * stand in for it. */
        const bool last = d->refinements == MAX_REFINEMENTS;
        const nbt_reception received = receive(d, window, word);
        nbt_frame_report report = {0};
        const nbt_decoded output = {.bits = d->bits,
                                    .reports = &report,
                                    .soft = d->refinements && !last ? d->costs : NULL};
        nbt_decode_samples(d->decoders[mode][word->rung], word->modem, &received, 1, n,
                           &output, NULL);
        d->iterations += report.iterations;
        if (report.converged)
            break;
        /* Refining can win back 3 dB at the very most. */
        if (last || window->n0 > 2 * hopeless_noise(word))
            return false;
        if (!output.soft)
            nbt_demap(word->modem, &received, n, d->costs, NULL);
        const float variance = believe(d, word);
        nbt_window_refine(window, d->sent, variance);
    }
    nbt_codeword_gather(word, d->bits, bytes);
    return true;
}
