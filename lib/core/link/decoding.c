/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/decoding.h"

#include <math.h>

/* A codeword is not tried if the channel's capacity is below this share of its rate. */
static const float HOPELESS = 0.6f;

/* In nats. The decoder's default loses 0.03 dB in mode 6. */
static const float COST_CAP = 12;

/* Refining raises the SNR by this factor at the very most. */
static const float MOST_REFINED = 2;

/* An iteration makes progress if it lowers the decoder's doubt by this share. */
static const float PROGRESS = 0.02f;

/* In iterations without progress: until a refinement, and once those are of no use, until
 * the end. The doubt of a codeword that decodes at last often stays level for a while. */
enum { STALLED = 3, STUCK = 10 };

enum {
    MAX_ITERATIONS = 60,
    MAX_REFINEMENTS = 4,
    MAX_UNREFINED = 12 /* iterations in a row, even with progress */
};

/* In the units of link/effort.h: an iteration is the first plus the second times the
 * code's rate, which makes 1 at rate 1/3. At higher rates a codeword has fewer samples,
 * and an iteration is a larger share of the receiver's time. */
static const float ITERATION_WORK = 0.72f, ITERATION_WORK_A_RATE = 0.85f;
static const float REFINEMENT_WORK = 7;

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

/* Fits the demodulator to the decoder's soft symbols. These are the extrinsics plus the
 * channel's whole costs: the decoder's own are capped, and would overrate far points. */
static void refine(nbt_decoding* d, const nbt_codeword* codeword,
                   nbt_demodulator* demodulator, nbt_stepper* stepper)
{
    const size_t n = nbt_code_n(codeword->code);
    nbt_demap(codeword->modem, &stepper->frame.received, n, d->costs, NULL);
    nbt_stepper_add_extrinsics(stepper, d->costs);
    const float variance = nbt_codeword_remap(codeword, d->costs, &d->buffers, d->means);
    demodulator->refine(demodulator, d->means, variance);
    const nbt_reception received = lengthen(d, codeword, demodulator->received);
    nbt_stepper_replace(stepper, &received);
}

static float iteration_work(const nbt_codeword* codeword)
{
    const size_t coded_bits = nbt_code_n(codeword->code) * codeword->symbol_bits;
    return ITERATION_WORK +
           ITERATION_WORK_A_RATE * (float)nbt_code_k(codeword->code) / (float)coded_bits;
}

/* The iterations after which things last happened. */
typedef struct {
    float least_doubt;
    unsigned progressed, refined;
} history;

typedef enum { GO_ON, REFINE, GIVE_UP } choice;

static choice choose(history* h, const nbt_attempt* attempt, float doubt, bool refinable)
{
    const unsigned now = attempt->iterations;
    if (doubt < (1 - PROGRESS) * h->least_doubt) {
        h->least_doubt = doubt;
        h->progressed = now;
    }
    const bool stalled = now - h->progressed >= STALLED;
    if (now == MAX_ITERATIONS || now - h->progressed >= STUCK || (stalled && !refinable))
        return GIVE_UP;
    if (!refinable || attempt->refinements == MAX_REFINEMENTS ||
        !(stalled || now - h->refined >= MAX_UNREFINED))
        return GO_ON;
    h->refined = h->progressed = now;
    return REFINE;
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
    const bool refinable = log2f(1 + MOST_REFINED / received.n0) > rate_of(codeword);
    history h = {.least_doubt = INFINITY};
    for (choice next = GO_ON; next != GIVE_UP;) {
        const float work = attempt.work + iteration_work(codeword) +
                           (next == REFINE ? REFINEMENT_WORK : 0);
        attempt.cut_short = work > allowance;
        if (attempt.cut_short)
            break;
        if (next == REFINE) {
            refine(d, codeword, demodulator, stepper);
            attempt.refinements++;
        }
        attempt.work = work;
        attempt.iterations++;
        attempt.decoded = nbt_stepper_iterate(stepper, d->buffers.bits);
        if (attempt.decoded)
            break;
        /* Most codewords take two iterations, and the doubt has its price. */
        if (attempt.iterations > 1)
            next = choose(&h, &attempt, nbt_stepper_doubt(stepper), refinable);
    }
    return attempt;
}
