/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/v2_report.h"

#include "base/integers.h"
#include "frame/v2/bundle.h"

bool nbt_v2_report(nbt_v2_decoder* decoder, nbt_v2_reception* frame, size_t index,
                   nbt_burst* burst)
{
    if (!index)
        frame->packets = nbt_v2_conclude(decoder, frame);
    else if (index >= frame->packets)
        return false;
    burst->outcome = frame->packets ? NBT_BURST_PACKET : NBT_BURST_BAD_PAYLOAD;
    burst->header = frame->plan.header;
    burst->data = frame->packets ? frame->bytes : NULL;
    if (frame->packets && burst->header.bundle) {
        burst->header.length = nbt_v2_bundled_length(frame->bytes + frame->next_packet);
        burst->data += frame->next_packet + NBT_BUNDLE_PREFIX;
        frame->next_packet += NBT_BUNDLE_PREFIX + burst->header.length;
    }
    burst->iterations = frame->iterations;
    burst->refinements = frame->refinements;
    burst->symbols = (const nbt_complex*)frame->samples;
    burst->symbol_count =
        index ? 0 : nbt_min(frame->sample_count, frame->plan.block_samples);
    burst->packet = index;
    burst->packets = frame->packets;
    burst->transmissions = frame->transmissions;
    burst->capacity = frame->capacity;
    return true;
}
