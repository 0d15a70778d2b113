/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/decoders.h"

#include <stdlib.h>

struct nbt_cached_decoder {
    const nbt_code* code;
    nbt_decoder* decoder;
    nbt_cached_decoder* next;
};

nbt_decoder* nbt_decoders_get(nbt_decoders* decoders, const nbt_code* code)
{
    for (const nbt_cached_decoder* each = decoders->first; each; each = each->next)
        if (each->code == code)
            return each->decoder;
    nbt_cached_decoder* added = calloc(1, sizeof *added);
    if (!added || nbt_decoder_create(&added->decoder, code, &decoders->options, NULL)) {
        free(added);
        return NULL;
    }
    added->code = code;
    added->next = decoders->first;
    decoders->first = added;
    return added->decoder;
}

void nbt_decoders_release(nbt_decoders* decoders)
{
    while (decoders->first) {
        nbt_cached_decoder* first = decoders->first;
        decoders->first = first->next;
        nbt_decoder_destroy(first->decoder);
        free(first);
    }
}
