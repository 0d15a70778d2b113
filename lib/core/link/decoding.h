/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoding policy: whether a codeword is tried, when its estimates are refined, and
 * when it is given up. It knows no waveform, and refines through the demodulator. */
#ifndef NBTURBO_CORE_LINK_DECODING_H
#define NBTURBO_CORE_LINK_DECODING_H

#include "decode/stepper.h"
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

typedef struct {
    bool decoded;      /* the CRC holds, and buffers.bits has the message */
    nbt_status status; /* NBT_NO_MEMORY if the decoder could not be made */
    unsigned iterations, refinements;
    float work;     /* as link/effort.h counts it */
    bool cut_short; /* by the allowance */
} nbt_attempt;

/* Starts from zeros. */
void nbt_decoding_init(nbt_decoding* decoding, nbt_arena* arena,
                       const nbt_codeword_sizes* sizes);
void nbt_decoding_release(nbt_decoding* decoding);

/* Does at most `allowance` of work. A larger one would only have gone on from there. */
nbt_attempt nbt_decode_codeword(nbt_decoding* decoding, const nbt_codeword* codeword,
                                nbt_demodulator* demodulator, float allowance);

#endif
