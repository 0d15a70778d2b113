/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One thread's decoders, each made when its code is first needed. */
#ifndef NBTURBO_CORE_LINK_DECODERS_H
#define NBTURBO_CORE_LINK_DECODERS_H

#include <nbturbo/decoder.h>

typedef struct nbt_cached_decoder nbt_cached_decoder;

/* Start from zeros, and the options that all its decoders share. */
typedef struct {
    nbt_decoder_options options;
    nbt_cached_decoder* first;
} nbt_decoders;

/* NULL if there is no memory for it. The code must outlive the decoders. */
nbt_decoder* nbt_decoders_get(nbt_decoders* decoders, const nbt_code* code);

void nbt_decoders_release(nbt_decoders* decoders);

#endif
