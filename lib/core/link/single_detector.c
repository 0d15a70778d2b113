/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/single_detector.h"

#include "base/integers.h"
#include "link/ladder.h"
#include "waveform/single_carrier/single/acquisition.h"

enum { PAIR = NBT_SINGLE_PAIR, LONGEST = NBT_SINGLE_LARGEST * PAIR };

/* With this Es/N0 times its size a header decodes, so a larger size is not tried. */
static const float AMPLE_SNR = 8;

/* Of the pilots, below which a header gets no second try. */
static const float LEAST_PRESENCE = 0.4f;

/* A packet should come out with its burst's last sample, but the stream's filters hold
 * some back. So only this many samples past the last peak are read, and fewer if a clock
 * that is off by up to this much could have ended the burst early. */
static const double LAST_READ = 4, USUAL_CLOCK_OFFSET = 120e-6;

typedef struct {
    enum { SEARCHING, ACQUIRING, IN_HEADER } stage;
    nbt_filter matched;
    nbt_single_search* search;
    nbt_single_window window;
    nbt_v2_header_codec codec;
    nbt_cf preamble[LONGEST];

    nbt_single_candidate candidate;
    nbt_single_acquisition acquired;
    unsigned size;  /* that is tried next */
    bool promising; /* the last header that was tried seemed to be there */

    /* In a fade the middle of a preamble can pass for its end. So a bad header is held
     * until the search is so far on that no good one can belong to the same preamble. */
    bool holding;
    nbt_lock held;
    int64_t held_until;
} single_detector;

void* nbt_single_detector_create(const nbt_reader_settings* settings, nbt_arena* arena)
{
    const nbt_receiver_options* options = &settings->options;
    single_detector* d = NBT_TAKE(arena, single_detector, 1);
    if (!d)
        return NULL;
    nbt_filter_matched(&d->matched, arena, options->rolloff);
    d->search = nbt_single_search_create(arena, &d->matched, options->max_offset);
    d->window = (nbt_single_window){.matched = &d->matched,
                                    .fft = settings->ladder->fft,
                                    .rolloff = options->rolloff};
    nbt_single_preamble(NBT_SINGLE_LARGEST, d->preamble);
    if (!arena->failed && nbt_single_window_reserve(&d->window, NBT_SINGLE_MAX_OPENING) &&
        nbt_v2_header_codec_init(&d->codec, NULL) == NBT_OK)
        return d;
    nbt_single_detector_release(d);
    return NULL;
}

void nbt_single_detector_release(void* detector)
{
    single_detector* d = detector;
    nbt_single_window_release(&d->window);
    nbt_v2_header_codec_release(&d->codec);
}

void nbt_single_detector_restart(void* detector, int64_t position)
{
    single_detector* d = detector;
    nbt_single_search_restart(d->search, position);
    d->holding = false;
    d->stage = SEARCHING;
}

int64_t nbt_single_detector_earliest(const void* detector)
{
    const single_detector* d = detector;
    const int64_t searched = nbt_single_search_earliest(d->search);
    const int64_t next =
        d->stage == SEARCHING ? searched : searched - NBT_SINGLE_SEARCH_BLOCK;
    return d->holding && d->held.origin < next ? d->held.origin : next;
}

/* The acquisition's lock, moved to the start of a preamble of this size. */
static nbt_lock lock_for(const single_detector* d, unsigned size)
{
    nbt_lock lock = d->acquired.lock;
    lock.origin += 2 * PAIR * ((int64_t)d->acquired.size - size);
    return lock;
}

int64_t nbt_single_detector_needs(const void* detector)
{
    const single_detector* d = detector;
    if (d->stage == SEARCHING)
        return nbt_single_search_needs(d->search);
    if (d->stage == ACQUIRING)
        return nbt_single_acquisition_end(&d->candidate);
    const nbt_lock lock = lock_for(d, d->size);
    return nbt_classic_timing_end(&lock, nbt_single_opening_length(d->size));
}

static nbt_v2_header_result decode_header(single_detector* d, nbt_header* header)
{
    const nbt_v2_demodulator* demodulated = &d->window.demodulator;
    return nbt_v2_header_decode(&d->codec, demodulated->samples, demodulated->noise,
                                d->window.request.part.data, header);
}

/* With the mean of each QPSK symbol, from its own sample. */
static void refine_header(nbt_v2_demodulator* demodulator, size_t count)
{
    nbt_cf means[NBT_SINGLE_LARGEST * NBT_V2_SHORTEST_HEADER];
    float variances[NBT_SINGLE_LARGEST * NBT_V2_SHORTEST_HEADER];
    const float level = sqrtf(0.5f);
    for (size_t i = 0; i < count; i++) {
        const nbt_cf ratio =
            demodulator->samples[i] * (2 * level / demodulator->noise[i]);
        means[i] = level * nbt_cartesian(tanhf(crealf(ratio)), tanhf(cimagf(ratio)));
        variances[i] = fmaxf(1 - nbt_norm(means[i]), 1e-6f);
    }
    demodulator->refine(demodulator, means, variances);
}

static nbt_v2_header_result read_header(single_detector* d, const nbt_samples* samples,
                                        nbt_header* header)
{
    const size_t known = (size_t)d->size * PAIR;
    const nbt_single_request request = {.lock = lock_for(d, d->size),
                                        .context = d->preamble + LONGEST - known,
                                        .context_count = known,
                                        .part = nbt_single_header_part(d->size),
                                        .end = nbt_single_detector_needs(d)};
    nbt_single_demodulate(&d->window, samples, &request);
    const nbt_v2_header_result result = decode_header(d, header);
    d->promising =
        d->acquired.certain && nbt_single_presence(&d->window) > LEAST_PRESENCE;
    if (result != NBT_V2_HEADER_LOST || !d->promising)
        return result;
    refine_header(&d->window.demodulator, request.part.data);
    return decode_header(d, header);
}

void nbt_single_describe(nbt_burst* burst, const nbt_lock* lock)
{
    burst->snr_db = 10 * log10f(lock->snr);
    burst->level_db = 10 * log10f(lock->power);
    burst->frequency_offset = lock->frequency / (2 * NBT_PI);
    burst->clock_offset_ppm = 1e6 * lock->clock_offset;
}

nbt_single_request nbt_single_plan_step(nbt_burst_job* job)
{
    const nbt_single_job* j = job->state;
    const nbt_v2_plan* plan = &j->frame.plan;
    nbt_single_request request = {
        .lock = j->lock,
        .context_count =
            j->frame.span ? 0 : nbt_single_opening_length(nbt_single_size(plan)),
        .part = nbt_single_span_part(plan, j->frame.span)};
    const size_t count = request.context_count + nbt_single_part_length(&request.part);
    request.end = nbt_classic_timing_end(&j->lock, count);
    if (j->frame.span + 1 == plan->spans) {
        const double doubt = fmin(USUAL_CLOCK_OFFSET, 4 * j->lock.clock_deviation);
        request.end -=
            (int64_t)ceil(NBT_MATCHED_REACH - LAST_READ + 2 * doubt * (double)count);
    }
    job->first = j->lock.origin - NBT_CLASSIC_TIMING_LEAD;
    job->needs = request.end;
    return request;
}

/* Fills a job that has nothing left to do. */
static nbt_single_job* start_job(nbt_burst_job* job, const nbt_lock* lock,
                                 nbt_outcome outcome)
{
    nbt_single_job* j = job->state;
    *j = (nbt_single_job){.burst.outcome = outcome, .lock = *lock};
    nbt_single_describe(&j->burst, lock);
    job->position = (double)lock->origin + lock->offset - 2 * NBT_PULSE_REACH;
    job->frequency = lock->frequency;
    job->skip_to = NBT_NO_SKIP;
    job->done = true;
    return j;
}

static void accept_header(const single_detector* d, nbt_burst_job* job,
                          const nbt_header* header)
{
    nbt_v2_plan plan;
    nbt_v2_plan_frame(&plan, header, NULL);
    /* The header's window knows the frequency and the noise better, at its middle. */
    const nbt_lock refined =
        nbt_single_window_lock(&d->window, d->window.signal.count / 2);
    nbt_lock lock = lock_for(d, nbt_single_size(&plan));
    lock.frequency = refined.frequency;
    lock.snr = refined.snr;
    lock.power = refined.power;

    start_job(job, &lock, NBT_BURST_BAD_PAYLOAD)->frame.plan = plan;
    job->done = false;
    job->resume = d->candidate.position + NBT_SINGLE_SEARCH_BLOCK;
    /* Where the tail starts with the fastest clock. */
    const size_t skipped = nbt_single_burst_length(&plan) - NBT_SINGLE_TAIL;
    job->skip_to = lock.origin +
                   (int64_t)(2 * (double)skipped * (1 - NBT_CLASSIC_MAX_CLOCK_OFFSET)) -
                   2;
    if (job->skip_to < job->resume)
        job->skip_to = job->resume;
    nbt_single_plan_step(job);
}

/* A fade or a drift may have hidden the preamble's first half. */
static bool may_be_larger(const single_detector* d)
{
    return d->size < d->candidate.size ||
           (d->promising && d->size == d->acquired.size && d->size < NBT_SINGLE_LARGEST &&
            d->acquired.lock.snr * (float)d->size < AMPLE_SNR);
}

bool nbt_single_detect(void* detector, const nbt_samples* samples, nbt_burst_job* job)
{
    single_detector* d = detector;
    if (d->stage == SEARCHING && d->holding &&
        nbt_single_search_earliest(d->search) > d->held_until) {
        d->holding = false;
        start_job(job, &d->held, NBT_BURST_BAD_HEADER);
        return true;
    }
    if (d->stage == SEARCHING) {
        if (nbt_single_search_step(d->search, samples, &d->candidate))
            d->stage = ACQUIRING;
        return false;
    }
    if (d->stage == ACQUIRING) {
        const bool locked = nbt_single_acquire(&d->acquired, &d->candidate, samples,
                                               &d->matched, d->preamble);
        d->stage = locked ? IN_HEADER : SEARCHING;
        d->size = d->acquired.size;
        return false;
    }
    nbt_header header = {.waveform = NBT_WAVEFORM_SINGLE};
    const nbt_v2_header_result result = read_header(d, samples, &header);
    if (result == NBT_V2_HEADER_LOST && may_be_larger(d)) {
        d->size *= 2;
        return false;
    }
    d->stage = SEARCHING;
    if (result == NBT_V2_HEADER_LOST) {
        if (d->acquired.certain && !d->holding) {
            d->holding = true;
            d->held = d->acquired.lock;
            d->held_until = d->candidate.position;
        }
        return false;
    }
    d->holding = false;
    if (result == NBT_V2_HEADER_GOOD)
        accept_header(d, job, &header);
    else
        start_job(job, &d->acquired.lock, NBT_BURST_UNSUPPORTED);
    return true;
}
