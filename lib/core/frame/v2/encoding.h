/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a payload to the samples of its spans: scrambled, encoded, mapped and spread. */
#ifndef NBTURBO_CORE_FRAME_V2_ENCODING_H
#define NBTURBO_CORE_FRAME_V2_ENCODING_H

#include "frame/v2/header.h"
#include "frame/v2/shelf.h"

/* A frame as a waveform takes it. The samples have a mean energy of 1. */
typedef struct {
    nbt_v2_plan plan;
    nbt_cf
        header[NBT_V2_LONGEST_HEADER]; /* send as many of the first as suits the mode */
    const nbt_cf* payload;             /* span after span */
} nbt_v2_frame;

typedef struct nbt_v2_encoder nbt_v2_encoder;

/* NULL if memory is refused. */
nbt_v2_encoder* nbt_v2_encoder_create(const nbt_v2_shelf* shelf);
void nbt_v2_encoder_destroy(nbt_v2_encoder* encoder);

/* Checks the header, and encodes header->length bytes. The frame holds until the next
 * call that succeeds. */
nbt_status nbt_v2_encode(nbt_v2_encoder* encoder, const nbt_header* header,
                         const uint8_t* data, const nbt_v2_frame** frame,
                         nbt_error* error);

#endif
