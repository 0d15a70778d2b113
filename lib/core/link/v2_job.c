/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/v2_job.h"

#include "base/integers.h"
#include "frame/v2/bundle.h"
#include "link/ladder.h"

nbt_v2_decoder* nbt_v2_decoder_for(const nbt_reader_settings* settings)
{
    return nbt_v2_decoder_create(settings->ladder->shelf,
                                 (nbt_v2_keeping){settings->decoder_bytes,
                                                  settings->options.soft_buffers,
                                                  settings->soft_lifetime});
}

bool nbt_v2_step(nbt_v2_decoder* decoder, nbt_burst_job* job, nbt_v2_reception* frame,
                 nbt_v2_demodulator* demodulator)
{
    const nbt_v2_plan* plan = &frame->plan;
    const size_t bits = 8 * plan->block_bytes * nbt_v2_span_samples(plan, frame->span) /
                        plan->block_samples;
    const nbt_attempt attempt = nbt_v2_decode_span(
        decoder, frame, demodulator, nbt_effort_allowance(&job->effort, bits));
    if (!nbt_effort_spend(&job->effort, bits, attempt.work, attempt.cut_short))
        return false;
    job->status = attempt.status;
    frame->span++;
    frame->failed = !attempt.decoded;
    frame->iterations = (unsigned)nbt_max(frame->iterations, attempt.iterations);
    frame->refinements += attempt.refinements;
    return true;
}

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
