/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/ofdm_detector.h"

#include "link/ladder.h"
#include "waveform/ofdm/acquisition.h"
#include "waveform/ofdm/tracking.h"

enum {
    HEADER_QUARTERS = 4, /* no header has more than a bit a sample */
    ECHOES = 64,         /* samples after a preamble's start that its echoes may take */
    /* Far off tune, the chirps' guards and ends look like a weak preamble one window
     * early or late. So within this many samples, only one preamble counts. */
    SIDELOBES = NBT_OFDM_WINDOW + ECHOES
};

/* A share of the preamble's Es/N0, which counts up to what any header decodes at. */
static const float FAR_WEAKER = 0.2f, AMPLE_SNR = 5;

typedef struct {
    nbt_ofdm_search* search;
    nbt_ofdm_acquisition* acquisition;
    nbt_ofdm_demodulator demodulator;
    nbt_v2_header_codec codec;

    /* Only the header tells its own length, so 1, 2, 4 and 8 rows are tried in turn. */
    size_t header_rows; /* to be tried next; 0 while searching */
    nbt_lock lock;      /* from the preamble */

    /* A preamble with no header waits, until it is known to be no sidelobe. */
    bool waiting;
    nbt_lock headless;
} ofdm_detector;

void* nbt_ofdm_detector_create(const nbt_reader_settings* settings, nbt_arena* arena)
{
    const nbt_fft* fft = settings->ladder->fft;
    ofdm_detector* d = NBT_TAKE(arena, ofdm_detector, 1);
    if (!d)
        return NULL;
    d->search = nbt_ofdm_search_create(arena, fft, settings->options.max_offset);
    d->acquisition = nbt_ofdm_acquisition_create(arena, fft);
    nbt_ofdm_demodulator_init(&d->demodulator, arena, fft, NBT_OFDM_LONGEST_HEADER);
    if (!arena->failed && nbt_v2_header_codec_init(&d->codec, NULL) == NBT_OK)
        return d;
    nbt_ofdm_detector_release(d);
    return NULL;
}

void nbt_ofdm_detector_release(void* detector)
{
    nbt_v2_header_codec_release(&((ofdm_detector*)detector)->codec);
}

void nbt_ofdm_detector_restart(void* detector, int64_t position)
{
    ofdm_detector* d = detector;
    nbt_ofdm_search_restart(d->search, position);
    d->header_rows = 0;
    d->waiting = false;
}

/* 12 dB below the noise at which the capacity is so many quarters of a bit. Certainty
 * beyond that gains nothing. */
static float least_noise(unsigned quarters)
{
    return 1 / (16 * (exp2f((float)quarters / 4) - 1));
}

static nbt_ofdm_segment header_segment(const ofdm_detector* d)
{
    return (nbt_ofdm_segment){.row = NBT_OFDM_PREAMBLE_ROWS,
                              .count = d->header_rows * NBT_OFDM_ROW_DATA,
                              .least_noise = least_noise(HEADER_QUARTERS)};
}

/* The earliest start of a burst that has yet to be tried. */
static int64_t next_start(const ofdm_detector* d)
{
    return d->header_rows ? d->lock.origin : nbt_ofdm_search_earliest(d->search);
}

int64_t nbt_ofdm_detector_earliest(const void* detector)
{
    const ofdm_detector* d = detector;
    return d->waiting ? d->headless.origin : next_start(d);
}

int64_t nbt_ofdm_detector_needs(const void* detector)
{
    const ofdm_detector* d = detector;
    const nbt_ofdm_segment segment = header_segment(d);
    return d->header_rows ? nbt_ofdm_segment_reach(&segment, &d->lock).end
                          : nbt_ofdm_search_needs(d->search);
}

nbt_ofdm_segment nbt_ofdm_next_segment(const nbt_ofdm_job* job)
{
    const nbt_v2_reception* frame = &job->frame;
    return (nbt_ofdm_segment){.row = job->row,
                              .count = nbt_v2_span_samples(&frame->plan, frame->span),
                              .earlier = frame->span ? NULL : job->header,
                              .least_noise = least_noise(frame->plan.quarters),
                              .last = frame->span + 1 == frame->plan.spans};
}

void nbt_ofdm_plan_step(nbt_burst_job* job)
{
    const nbt_ofdm_job* j = job->state;
    const nbt_ofdm_segment segment = nbt_ofdm_next_segment(j);
    const nbt_ofdm_reach reach = nbt_ofdm_segment_reach(&segment, &j->lock);
    job->first = reach.first;
    job->needs = reach.end;
}

/* Fills a job that has nothing left to do. */
static void start_job(const nbt_lock* lock, nbt_outcome outcome, nbt_burst_job* job)
{
    nbt_ofdm_job* j = job->state;
    *j = (nbt_ofdm_job){.outcome = outcome, .lock = *lock};
    job->position = (double)lock->origin + lock->offset;
    job->frequency = lock->frequency;
    job->skip_to = NBT_NO_SKIP;
    job->done = true;
    job->resume = nbt_ofdm_row_start(lock, 1);
}

static void accept_header(ofdm_detector* d, const nbt_header* header, nbt_burst_job* job)
{
    nbt_ofdm_job* j = job->state;
    nbt_v2_plan* plan = &j->frame.plan;
    nbt_v2_plan_frame(plan, header, NULL);
    const size_t header_rows = nbt_ofdm_header_rows(plan->quarters);
    nbt_v2_header_map(&d->codec, header, header_rows * NBT_OFDM_ROW_DATA, j->header);
    j->row = NBT_OFDM_PREAMBLE_ROWS + header_rows;

    size_t rows = j->row;
    for (size_t span = 0; span < plan->spans; span++)
        rows += nbt_ofdm_rows(nbt_v2_span_samples(plan, span));
    nbt_lock fastest = j->lock;
    fastest.clock_offset = -NBT_OFDM_MAX_CLOCK_OFFSET;
    job->skip_to = nbt_ofdm_row_start(&fastest, rows - 1);
    job->done = false;
    nbt_ofdm_plan_step(job);
}

/* Two rows that are far weaker than the preamble show that the burst was cut off. */
static bool may_be_longer(const ofdm_detector* d)
{
    const size_t count = d->header_rows * NBT_OFDM_ROW_DATA;
    float snr = 0;
    for (size_t i = 0; i < count; i++)
        snr += 1 / (d->demodulator.noise[i] * (float)count);
    return d->header_rows == 1 || (d->header_rows < NBT_OFDM_MAX_HEADER_ROWS &&
                                   snr > FAR_WEAKER * fminf(d->lock.snr, AMPLE_SNR));
}

static void give_up(ofdm_detector* d)
{
    if (!d->waiting || d->lock.snr > d->headless.snr)
        d->headless = d->lock;
    nbt_ofdm_detector_restart(d, d->lock.origin + ECHOES);
    d->waiting = true;
}

static bool read_header(ofdm_detector* d, const nbt_samples* samples, nbt_burst_job* job)
{
    const nbt_ofdm_segment segment = header_segment(d);
    nbt_lock lock = d->lock;
    nbt_ofdm_demodulate(&d->demodulator, samples, &segment, &lock);
    nbt_header header = {.waveform = NBT_WAVEFORM_OFDM};
    const nbt_v2_header_result result = nbt_v2_header_decode(
        &d->codec, d->demodulator.samples, d->demodulator.noise, segment.count, &header);
    if (result == NBT_V2_HEADER_LOST) {
        if (may_be_longer(d))
            d->header_rows *= 2;
        else
            give_up(d);
        return false;
    }
    /* The payload's fit covers these rows again, and must not count them twice. */
    lock.clock_offset = d->lock.clock_offset;
    lock.clock_deviation = d->lock.clock_deviation;
    const bool good = result == NBT_V2_HEADER_GOOD;
    start_job(&lock, good ? NBT_BURST_BAD_PAYLOAD : NBT_BURST_UNSUPPORTED, job);
    nbt_ofdm_detector_restart(d, job->resume);
    if (good)
        accept_header(d, &header, job);
    return true;
}

bool nbt_ofdm_detect(void* detector, const nbt_samples* samples, nbt_burst_job* job)
{
    ofdm_detector* d = detector;
    if (d->waiting && next_start(d) > d->headless.origin + SIDELOBES) {
        d->waiting = false;
        start_job(&d->headless, NBT_BURST_BAD_HEADER, job);
        return true;
    }
    if (d->header_rows)
        return read_header(d, samples, job);
    nbt_ofdm_candidate candidate;
    d->header_rows = nbt_ofdm_search_step(d->search, samples, &candidate) &&
                     nbt_ofdm_acquire(d->acquisition, samples, &candidate, &d->lock);
    return false;
}
