/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes a codeword of version 1, if it is worth trying. It knows no
 * waveform, and refines through the demodulator. */
#ifndef NBTURBO_CORE_LINK_DECODING_H
#define NBTURBO_CORE_LINK_DECODING_H

#include "decode/policy.h"
#include "frame/codeword.h"
#include "link/decoders.h"
#include "waveform/waveform.h"

typedef struct {
    nbt_decoders decoders;
    nbt_stepper stepper;
    nbt_codeword_buffers buffers;
    float* costs;  /* of every value of every coded symbol */
    nbt_cf* means; /* of the points that were sent */
    /* What was received, with the shortened symbols put back: */
    nbt_cf *points, *gains;
    float* noise;
} nbt_decoding;

/* Starts from zeros. */
void nbt_decoding_init(nbt_decoding* decoding, nbt_arena* arena,
                       const nbt_codeword_sizes* sizes);
void nbt_decoding_release(nbt_decoding* decoding);

/* As nbt_decode_stepwise, into buffers.bits. */
nbt_attempt nbt_decode_codeword(nbt_decoding* decoding, const nbt_codeword* codeword,
                                nbt_demodulator* demodulator, float allowance);

#endif
