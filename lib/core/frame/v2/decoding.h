/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a waveform's demodulated spans to packets. It knows no waveform. */
#ifndef NBTURBO_CORE_FRAME_V2_DECODING_H
#define NBTURBO_CORE_FRAME_V2_DECODING_H

#include "decode/policy.h"
#include "frame/v2/header.h"
#include "frame/v2/shelf.h"

/* One span as received, in the order sent. A waveform puts this first in its own struct.
 */
typedef struct nbt_v2_demodulator nbt_v2_demodulator;
struct nbt_v2_demodulator {
    const nbt_cf* samples; /* each divided by its gain */
    const float* noise;    /* the noise power after that; infinite for an erasure */

    /* Estimates both again, given the a-posteriori mean and variance of each sample as
     * sent. False if it has nothing new to offer. */
    bool (*refine)(nbt_v2_demodulator* self, const nbt_cf* means, const float* variances);
    float
        slowness; /* what that takes beyond an ordinary demodulation, as a share of one */
};

/* A frame on its way through the decoder. It lives in a burst's job, starting as zeros.
 */
typedef struct {
    nbt_v2_plan plan;
    size_t span; /* the next */
    bool failed;
    unsigned iterations, refinements, transmissions;
    uint8_t* bytes;
    /* The last span that was tried, as last demodulated, in the order of its codewords.
     */
    nbt_cf* samples;
    float* noise;
    size_t sample_count;
    float capacity;              /* bits a sample */
    size_t packets, next_packet; /* and in a bundle, where the next one's length stands */
} nbt_v2_reception;

/* The codes, decoders and buffers of one thread. */
typedef struct nbt_v2_decoder nbt_v2_decoder;

/* What it keeps between frames. */
typedef struct {
    size_t decoder_bytes; /* of decoders that are not in use */
    size_t soft_buffers;  /* the soft values of so many failed frames */
    size_t soft_lifetime; /* each while so many others decode; 0 is for ever */
} nbt_v2_keeping;

/* NULL if memory is refused. */
nbt_v2_decoder* nbt_v2_decoder_create(const nbt_v2_shelf* shelf, nbt_v2_keeping keeping);
void nbt_v2_decoder_destroy(nbt_v2_decoder* decoder);

/* Tries the span frame->span, refining it while that may help. Set frame->plan before the
 * first. The work and its allowance are means over the span's codewords. */
nbt_attempt nbt_v2_decode_span(nbt_v2_decoder* decoder, nbt_v2_reception* frame,
                               nbt_v2_demodulator* demodulator, float allowance);

static inline bool nbt_v2_reception_done(const nbt_v2_reception* frame)
{
    return frame->failed || frame->span == frame->plan.spans;
}

/* Some of what was sent in the span that this decoder has just decoded without failing.
 * It encodes the span again. False if memory is refused. */
bool nbt_v2_decoded_samples(nbt_v2_decoder* decoder, const nbt_v2_reception* frame,
                            size_t first, size_t count, nbt_cf* samples);

/* Once, for a frame that is done, and in the order of the stream: combines a failed one's
 * soft values with those kept, and checks the payload. Returns how many packets `bytes`
 * then holds. */
size_t nbt_v2_conclude(nbt_v2_decoder* decoder, nbt_v2_reception* frame);

void nbt_v2_reception_release(nbt_v2_reception* frame);

#endif
