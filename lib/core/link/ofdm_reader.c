/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads an OFDM burst of version 2, one span a step. */
#include "link/reader.h"

#include "link/ladder.h"
#include "link/ofdm_detector.h"
#include "link/v2_job.h"

typedef struct {
    nbt_v2_demodulator handle; /* what the frame's decoder sees */
    nbt_ofdm_demodulator demodulator;
    nbt_v2_decoder* decoder;
} ofdm_workspace;

static size_t span(const nbt_reader_settings* settings)
{
    (void)settings;
    return nbt_ofdm_longest_reach(NBT_V2_MAX_SPAN);
}

static size_t job_size(const nbt_reader_settings* settings)
{
    (void)settings;
    return sizeof(nbt_ofdm_job);
}

static bool refine(nbt_v2_demodulator* handle, const nbt_cf* means,
                   const float* variances)
{
    nbt_ofdm_refine(&((ofdm_workspace*)handle)->demodulator, means, variances);
    return true;
}

static void* create_workspace(const nbt_reader_settings* settings, nbt_arena* arena)
{
    ofdm_workspace* w = NBT_TAKE(arena, ofdm_workspace, 1);
    if (!w)
        return NULL;
    nbt_ofdm_demodulator_init(&w->demodulator, arena, settings->ladder->fft,
                              NBT_V2_MAX_SPAN);
    w->handle = (nbt_v2_demodulator){.samples = w->demodulator.samples,
                                     .noise = w->demodulator.noise,
                                     .refine = refine};
    w->decoder = arena->failed ? NULL : nbt_v2_decoder_for(settings);
    return w->decoder ? w : NULL;
}

static void release_workspace(void* workspace)
{
    nbt_v2_decoder_destroy(((ofdm_workspace*)workspace)->decoder);
}

static void step(void* workspace, const nbt_samples* samples, nbt_burst_job* job)
{
    ofdm_workspace* w = workspace;
    nbt_ofdm_job* j = job->state;
    const nbt_ofdm_segment segment = nbt_ofdm_next_segment(j);
    nbt_lock lock = j->lock;
    nbt_ofdm_demodulate(&w->demodulator, samples, &segment, &lock);
    if (!nbt_v2_step(w->decoder, job, &j->frame, &w->handle))
        return;
    j->lock = lock;
    j->row += nbt_ofdm_rows(segment.count);
    j->snr_sum += w->demodulator.snr;
    j->power_sum += j->lock.power;

    /* A strong span decodes even if an overflow cut its end off, and the next burst then
     * starts inside it. */
    const int64_t own = nbt_ofdm_row_start(&j->lock, nbt_ofdm_heard_to(&w->demodulator)) -
                        NBT_OFDM_WINDOW;
    if (!j->frame.failed && job->resume < own)
        job->resume = own;
    job->done = nbt_v2_reception_done(&j->frame);
    if (!job->done)
        nbt_ofdm_plan_step(job);
}

static bool report(void* workspace, nbt_burst_job* job, size_t index, nbt_burst* burst)
{
    nbt_ofdm_job* j = job->state;
    const double spans = (double)j->frame.span;
    *burst =
        (nbt_burst){.outcome = j->outcome,
                    .header.waveform = NBT_WAVEFORM_OFDM,
                    .snr_db = 10 * log10(spans ? j->snr_sum / spans : j->lock.snr),
                    .level_db = 10 * log10(spans ? j->power_sum / spans : j->lock.power),
                    .frequency_offset = j->lock.frequency / (2 * NBT_PI),
                    .clock_offset_ppm = 1e6 * j->lock.clock_offset};
    if (j->outcome != NBT_BURST_BAD_PAYLOAD)
        return index == 0;
    return nbt_v2_report(((ofdm_workspace*)workspace)->decoder, &j->frame, index, burst);
}

static void release_job(nbt_burst_job* job)
{
    nbt_v2_reception_release(&((nbt_ofdm_job*)job->state)->frame);
}

const nbt_reader nbt_ofdm_reader = {
    .waveform = NBT_WAVEFORM_OFDM,
    .span = span,
    .job_size = job_size,
    .create_detector = nbt_ofdm_detector_create,
    .release_detector = nbt_ofdm_detector_release,
    .restart = nbt_ofdm_detector_restart,
    .earliest = nbt_ofdm_detector_earliest,
    .needs = nbt_ofdm_detector_needs,
    .detect = nbt_ofdm_detect,
    .create_workspace = create_workspace,
    .release_workspace = release_workspace,
    .step = step,
    .report = report,
    .release_job = release_job,
};
