/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header of version 2, to QPSK samples and back. A longer header starts with the
 * samples of a shorter one, and adds redundancy. */
#ifndef NBTURBO_CORE_FRAME_V2_HEADER_H
#define NBTURBO_CORE_FRAME_V2_HEADER_H

#include "dsp/vector.h"

#include <nbturbo/decoder.h>
#include <nbturbo/link.h>

/* A header's count of samples is a multiple of 3 between these. */
enum { NBT_V2_SHORTEST_HEADER = 72, NBT_V2_LONGEST_HEADER = 1152 };

/* One caller at a time. */
typedef struct {
    nbt_code* code;
    nbt_modem* modem;
    nbt_decoder* decoder;
} nbt_v2_header_codec;

/* Starts from zeros. Release it even if this fails. */
nbt_status nbt_v2_header_codec_init(nbt_v2_header_codec* codec, nbt_error* error);
void nbt_v2_header_codec_release(nbt_v2_header_codec* codec);

/* The header must be one that nbt_v2_plan_frame takes. */
void nbt_v2_header_map(const nbt_v2_header_codec* codec, const nbt_header* header,
                       size_t count, nbt_cf* samples);

typedef enum {
    NBT_V2_HEADER_GOOD,
    NBT_V2_HEADER_LOST,
    NBT_V2_HEADER_UNSUPPORTED /* another version, or values that this one lacks */
} nbt_v2_header_result;

/* From samples with a gain of 1, and the noise power of each. It returns at once if they
 * cannot hold a header, so a wrong guess of `count` is cheap. Set header->waveform first;
 * a good header fills the other fields, and nbt_v2_plan_frame takes it. */
nbt_v2_header_result nbt_v2_header_decode(nbt_v2_header_codec* codec,
                                          const nbt_cf* samples, const float* noise,
                                          size_t count, nbt_header* header);

#endif
