/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads version 2 on the waveform `single`, one span a step. */
#include "link/reader.h"

#include "base/integers.h"
#include "link/ladder.h"
#include "link/single_detector.h"
#include "link/v2_job.h"
#include "waveform/single_carrier/single/probe.h"

typedef struct {
    nbt_filter matched;
    nbt_single_window window;
    nbt_v2_header_codec codec;
    nbt_v2_decoder* decoder;
    nbt_cf opening[NBT_SINGLE_MAX_OPENING];
} single_workspace;

static size_t span(const nbt_reader_settings* settings)
{
    (void)settings;
    return nbt_single_window_samples(NBT_SINGLE_MAX_OPENING + NBT_SINGLE_MAX_PART);
}

static size_t job_size(const nbt_reader_settings* settings)
{
    (void)settings;
    return sizeof(nbt_single_job);
}

static void release_workspace(void* workspace)
{
    single_workspace* w = workspace;
    nbt_single_window_release(&w->window);
    nbt_v2_header_codec_release(&w->codec);
    nbt_v2_decoder_destroy(w->decoder);
}

static void* create_workspace(const nbt_reader_settings* settings, nbt_arena* arena)
{
    const nbt_receiver_options* options = &settings->options;
    single_workspace* w = NBT_TAKE(arena, single_workspace, 1);
    if (!w)
        return NULL;
    nbt_filter_matched(&w->matched, arena, options->rolloff);
    w->window = (nbt_single_window){.matched = &w->matched,
                                    .fft = settings->ladder->fft,
                                    .rolloff = options->rolloff};
    w->decoder = nbt_v2_decoder_for(settings);
    if (!arena->failed && w->decoder &&
        nbt_v2_header_codec_init(&w->codec, NULL) == NBT_OK)
        return w;
    release_workspace(w);
    return NULL;
}

static void lay_opening(single_workspace* w, const nbt_v2_plan* plan)
{
    nbt_cf header[NBT_SINGLE_LARGEST * NBT_V2_SHORTEST_HEADER];
    const unsigned size = nbt_single_size(plan);
    nbt_v2_header_map(&w->codec, &plan->header, nbt_single_header_part(size).data,
                      header);
    nbt_single_lay_opening(size, header, w->opening);
}

/* A strong codeword decodes even if an overflow cut its end off, and the next burst then
 * starts inside it. So a burst is skipped only if its tail is there. */
static bool is_whole(single_workspace* w, const nbt_v2_reception* frame)
{
    if (nbt_single_pilots_show_tail(&w->window))
        return true;
    nbt_cf sent[NBT_SINGLE_TAIL];
    const size_t data = w->window.request.part.data,
                 count = nbt_min(data, NBT_SINGLE_TAIL);
    return !frame->failed &&
           nbt_v2_decoded_samples(w->decoder, frame, data - count, count, sent) &&
           nbt_single_data_show_tail(&w->window, sent, count);
}

static void step(void* workspace, const nbt_samples* samples, nbt_burst_job* job)
{
    single_workspace* w = workspace;
    nbt_single_job* j = job->state;
    nbt_v2_reception* frame = &j->frame;
    nbt_single_request request = nbt_single_plan_step(job);
    if (nbt_single_is_replaced(&request, samples, &w->matched)) {
        frame->failed = job->done = true;
        return;
    }
    if (!frame->span)
        lay_opening(w, &frame->plan);
    request.context = w->opening;
    if (!nbt_single_demodulate(&w->window, samples, &request)) {
        frame->failed = job->done = true;
        job->status = NBT_NO_MEMORY;
        return;
    }
    if (!nbt_v2_step(w->decoder, job, frame, &w->window.demodulator))
        return;
    j->lock = nbt_single_window_lock(&w->window, w->window.signal.count);
    nbt_single_describe(&j->burst, &j->lock);

    if (!frame->failed && job->resume < request.lock.origin)
        job->resume = request.lock.origin;
    if (frame->span == frame->plan.spans && is_whole(w, frame))
        job->resume = job->skip_to;
    job->done = nbt_v2_reception_done(frame);
    if (!job->done)
        nbt_single_plan_step(job);
}

static bool report(void* workspace, nbt_burst_job* job, size_t index, nbt_burst* burst)
{
    nbt_single_job* j = job->state;
    *burst = j->burst;
    if (job->skip_to == NBT_NO_SKIP)
        return index == 0;
    return nbt_v2_report(((single_workspace*)workspace)->decoder, &j->frame, index,
                         burst);
}

static void release_job(nbt_burst_job* job)
{
    nbt_v2_reception_release(&((nbt_single_job*)job->state)->frame);
}

const nbt_reader nbt_single_reader = {
    .waveform = NBT_WAVEFORM_SINGLE,
    .span = span,
    .job_size = job_size,
    .create_detector = nbt_single_detector_create,
    .release_detector = nbt_single_detector_release,
    .restart = nbt_single_detector_restart,
    .earliest = nbt_single_detector_earliest,
    .needs = nbt_single_detector_needs,
    .detect = nbt_single_detect,
    .create_workspace = create_workspace,
    .release_workspace = release_workspace,
    .step = step,
    .report = report,
    .release_job = release_job,
};
