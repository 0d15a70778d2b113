/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/encoding.h"

#include "base/status.h"
#include "frame/v2/bundle.h"
#include "frame/v2/codebook.h"
#include "frame/v2/scrambling.h"

#include <stdlib.h>

struct nbt_v2_encoder {
    nbt_v2_header_codec header;
    nbt_v2_codebook codebook;
    nbt_v2_spreading spreading;
    uint8_t bytes[NBT_V2_MAX_BLOCKS * NBT_V2_MAX_BLOCK];
    nbt_cf span[NBT_V2_MAX_SPAN];
    nbt_cf* payload;
    nbt_v2_frame frame;
};

nbt_v2_encoder* nbt_v2_encoder_create(const nbt_v2_shelf* shelf)
{
    nbt_v2_encoder* encoder = calloc(1, sizeof *encoder);
    if (!encoder)
        return NULL;
    encoder->codebook.shelf = shelf;
    if (nbt_v2_header_codec_init(&encoder->header, NULL) != NBT_OK) {
        nbt_v2_encoder_destroy(encoder);
        return NULL;
    }
    return encoder;
}

void nbt_v2_encoder_destroy(nbt_v2_encoder* encoder)
{
    if (!encoder)
        return;
    nbt_v2_header_codec_release(&encoder->header);
    nbt_v2_codebook_release(&encoder->codebook);
    free(encoder->payload);
    free(encoder);
}

static nbt_status encode_spans(nbt_v2_encoder* e, const nbt_v2_plan* plan,
                               nbt_cf* payload, nbt_error* error)
{
    const nbt_v2_code* code = NULL;
    NBT_TRY(nbt_v2_find_code(&e->codebook, plan, false, &code, error));
    const uint8_t* message = e->bytes;
    for (size_t span = 0; span < plan->spans; span++) {
        nbt_v2_draw_spreading(&e->spreading, plan, span);
        for (size_t at = 0; at < e->spreading.count; at += plan->block_samples) {
            NBT_TRY(nbt_v2_map_block(code, plan, message, e->span + at, error));
            message += plan->block_bytes - NBT_V2_CRC_BYTES;
        }
        nbt_v2_spread(&e->spreading, e->span, payload);
        payload += e->spreading.count;
    }
    return NBT_OK;
}

nbt_status nbt_v2_encode(nbt_v2_encoder* encoder, const nbt_header* header,
                         const uint8_t* data, const nbt_v2_frame** frame,
                         nbt_error* error)
{
    nbt_v2_encoder* e = encoder;
    nbt_v2_plan plan;
    NBT_TRY(nbt_v2_plan_frame(&plan, header, error));
    NBT_REQUIRE(error, data);
    if (header->bundle && !nbt_v2_count_bundled(data, header->length))
        return NBT_REFUSE(error,
                          "a bundle must be packets of 1 byte or more, each after its "
                          "length in %d bytes",
                          NBT_BUNDLE_PREFIX);

    nbt_cf* payload = malloc(plan.blocks * plan.block_samples * sizeof *payload);
    if (!payload)
        return NBT_OUT_OF_MEMORY(error);
    nbt_v2_seal(&plan, data, e->bytes);
    const nbt_status status = encode_spans(e, &plan, payload, error);
    if (status != NBT_OK) {
        free(payload);
        return status;
    }
    free(e->payload);
    e->frame.payload = e->payload = payload;
    e->frame.plan = plan;
    nbt_v2_header_map(&e->header, header, NBT_V2_LONGEST_HEADER, e->frame.header);
    *frame = &e->frame;
    return NBT_OK;
}
