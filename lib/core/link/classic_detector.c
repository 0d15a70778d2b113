/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/classic_detector.h"

#include "frame/v1/preamble.h"
#include "link/ladder.h"
#include "waveform/single_carrier/classic/acquisition.h"
#include "waveform/single_carrier/classic/window.h"

#include <nbturbo/decoder.h>

#include <math.h>

/* Fewer copies of the header than the most are not tried below this summed Es/N0. */
static const float HEADER_SNR = 1.25f;

/* The header decodes 10 dB below this noise power, and more certainty would only let one
 * wrong symbol outvote the rest. */
static const float LEAST_HEADER_NOISE = 0.1f;

/* Of the header's pilots. A header that can decode lies four deviations above this, and
 * nine in ten that are missing lie below. */
static const float LEAST_PRESENCE = 0.4f;

/* Samples by which a first lock may be out. */
enum { LOCK_ERROR = 8 };

typedef enum { SEARCHING, ACQUIRING, IN_HEADER } stage;

typedef struct {
    const nbt_ladder* ladder;
    nbt_filter matched;
    nbt_classic_search* search;
    nbt_classic_window window;
    nbt_decoder* decoder;
    nbt_cf *preamble, *combined;

    stage stage;
    nbt_classic_candidate candidate;
    nbt_lock lock;
    unsigned copies;       /* of the header, to be tried next */
    int64_t sidelobes_end; /* of the last preamble that had a bad header */
} classic_detector;

void* nbt_classic_detector_create(const nbt_reader_settings* settings, nbt_arena* arena)
{
    const nbt_v1_mode_table* table = &settings->ladder->v1;
    const nbt_v1_descriptor* format = table->format;
    const double rolloff = settings->options.rolloff;
    classic_detector* d = NBT_TAKE(arena, classic_detector, 1);
    if (!d)
        return NULL;
    d->ladder = settings->ladder;
    nbt_filter_matched(&d->matched, arena, rolloff);
    d->search =
        nbt_classic_search_create(arena, &d->matched, settings->options.max_offset);
    nbt_classic_window_init(&d->window, arena, &d->matched, rolloff,
                            nbt_v1_opening_length(table->most_copies), format->preamble);
    d->preamble = NBT_TAKE(arena, nbt_cf, format->preamble);
    d->combined = NBT_TAKE(arena, nbt_cf, format->header_points);
    /* The header has several dB to spare, and min-log takes a third of the time. */
    const nbt_decoder_options quick = {.algorithm = "min-log"};
    if (arena->failed ||
        nbt_decoder_create(&d->decoder, table->header_code, &quick, NULL))
        return NULL;
    nbt_v1_preamble(d->preamble);
    return d;
}

void nbt_classic_detector_release(void* detector)
{
    nbt_decoder_destroy(((classic_detector*)detector)->decoder);
}

static void search_from(classic_detector* d, int64_t position)
{
    nbt_classic_search_restart(d->search, position);
    d->stage = SEARCHING;
}

void nbt_classic_detector_restart(void* detector, int64_t position)
{
    classic_detector* d = detector;
    search_from(d, position);
    d->sidelobes_end = INT64_MIN;
}

int64_t nbt_classic_detector_earliest(const void* detector)
{
    const classic_detector* d = detector;
    return d->stage == SEARCHING ? nbt_classic_search_earliest(d->search)
                                 : d->candidate.position;
}

int64_t nbt_classic_detector_needs(const void* detector)
{
    const classic_detector* d = detector;
    if (d->stage == IN_HEADER)
        return nbt_classic_timing_end(&d->lock, nbt_v1_opening_length(d->copies));
    return d->stage == SEARCHING ? nbt_classic_search_end(d->search)
                                 : nbt_classic_acquisition_end(&d->candidate);
}

void nbt_classic_describe(nbt_burst* burst, const nbt_lock* lock)
{
    burst->snr_db = 10 * log10f(lock->snr);
    burst->level_db = 10 * log10f(lock->power);
    burst->frequency_offset = lock->frequency / (2 * NBT_PI);
    burst->clock_offset_ppm = 1e6 * lock->clock_offset;
}

void nbt_classic_plan_step(nbt_burst_job* job, const nbt_ladder* ladder, size_t context)
{
    const nbt_classic_progress* p = job->state;
    const nbt_v1_piece piece = nbt_v1_plan_piece(&ladder->v1, &p->burst.header, p->piece);
    job->first = p->lock.origin - NBT_CLASSIC_TIMING_LEAD;
    job->needs =
        nbt_classic_timing_end(&p->lock, context + nbt_segment_length(&piece.segment));
}

/* Only the header tells how many copies it has, so the modes' numbers are tried in rising
 * order. False if none is left. */
static bool take_more_copies(classic_detector* d)
{
    const nbt_v1_mode_table* table = &d->ladder->v1;
    unsigned next = table->most_copies;
    if (d->copies == next)
        return false;
    for (size_t mode = 0; mode < table->format->mode_count; mode++) {
        const unsigned copies = table->format->modes[mode].copies;
        if (copies > d->copies && copies < next &&
            d->lock.snr * (float)copies > HEADER_SNR)
            next = copies;
    }
    d->copies = next;
    return true;
}

/* True if the CRC holds for the mean of the window's copies. */
static bool decode_header(classic_detector* d, uint64_t* packed)
{
    const nbt_v1_mode_table* table = &d->ladder->v1;
    const size_t points = table->format->header_points;
    const float share = 1 / (float)d->copies;
    for (size_t i = 0; i < points; i++)
        d->combined[i] = 0;
    for (size_t copy = 0; copy < d->copies; copy++)
        nbt_add_scaled(d->combined, d->window.data + copy * points, share, points);

    const nbt_reception received = {.samples = (nbt_complex*)d->combined,
                                    .n0 =
                                        fmaxf(d->window.n0 * share, LEAST_HEADER_NOISE)};
    uint8_t bits[8 * NBT_V1_HEADER_BYTES] = {0};
    nbt_frame_report report = {0};
    nbt_decode_samples(d->decoder, table->header_modem, &received, 1,
                       nbt_code_n(table->header_code),
                       &(nbt_decoded){.bits = bits, .reports = &report}, NULL);
    *packed = 0;
    for (size_t i = 0; i < sizeof bits; i++)
        *packed = *packed << 1 | bits[i];
    return report.converged;
}

static bool read_header(classic_detector* d, const nbt_samples* samples, uint64_t* packed)
{
    const nbt_segment segment = nbt_v1_header_segment(d->copies);
    nbt_classic_demodulate(&d->window, samples, &d->lock, d->preamble,
                           d->ladder->v1.format->preamble, &segment);
    if (nbt_classic_window_presence(&d->window) < LEAST_PRESENCE)
        return false;
    /* Most headers need no equaliser, and fitting one is half of their cost. */
    return decode_header(d, packed) ||
           (nbt_classic_equalise(&d->window) && decode_header(d, packed));
}

/* Fills a job that has nothing left to do. */
static nbt_classic_progress* start_job(const classic_detector* d, nbt_burst_job* job,
                                       nbt_outcome outcome)
{
    nbt_classic_progress* p = job->state;
    *p = (nbt_classic_progress){.burst.outcome = outcome, .lock = d->lock};
    nbt_classic_describe(&p->burst, &d->lock);
    job->position = (double)d->lock.origin + d->lock.offset - 2 * NBT_PULSE_REACH;
    job->frequency = d->lock.frequency;
    job->skip_to = NBT_NO_SKIP;
    job->done = true;
    return p;
}

static void accept_header(classic_detector* d, nbt_burst_job* job, uint64_t packed)
{
    const nbt_v1_mode_table* table = &d->ladder->v1;
    nbt_burst* burst = &start_job(d, job, NBT_BURST_UNSUPPORTED)->burst;
    job->resume = d->lock.origin + 2 * (int64_t)table->format->preamble;
    search_from(d, job->resume);
    if (!nbt_v1_header_unpack(&burst->header, packed))
        return;

    burst->outcome = NBT_BURST_BAD_PAYLOAD; /* until every piece has decoded */
    job->done = false;
    /* Where the tail starts with the fastest clock. */
    const size_t skipped = nbt_v1_burst_length(table, &burst->header) - NBT_CLASSIC_TAIL;
    job->skip_to = d->lock.origin - LOCK_ERROR +
                   (int64_t)(2 * (double)skipped * (1 - NBT_CLASSIC_MAX_CLOCK_OFFSET));
    if (job->skip_to < job->resume)
        job->skip_to = job->resume;
    nbt_classic_plan_step(
        job, d->ladder,
        nbt_v1_opening_length(table->format->modes[burst->header.mode].copies));
}

/* The search goes back over most of the preamble, since a true one may overlap it. It may
 * then stop at this one's sidelobes, which are not reported. */
static bool reject_header(classic_detector* d, nbt_burst_job* job)
{
    search_from(d, d->lock.origin + (int64_t)2 * NBT_V1_GOLAY_LENGTH);
    if (d->lock.origin < d->sidelobes_end)
        return false;
    d->sidelobes_end = d->lock.origin + 2 * (int64_t)d->ladder->v1.format->preamble;
    start_job(d, job, NBT_BURST_BAD_HEADER);
    return true;
}

bool nbt_classic_detect(void* detector, const nbt_samples* samples, nbt_burst_job* job)
{
    classic_detector* d = detector;
    if (d->stage == SEARCHING) {
        if (nbt_classic_search_step(d->search, samples, &d->candidate))
            d->stage = ACQUIRING;
        return false;
    }
    if (d->stage == ACQUIRING) {
        const bool locked = nbt_classic_acquire(&d->lock, &d->candidate, samples,
                                                &d->matched, d->preamble);
        d->stage = locked ? IN_HEADER : SEARCHING;
        d->copies = 0;
        take_more_copies(d);
        return false;
    }
    uint64_t packed = 0;
    if (!read_header(d, samples, &packed))
        return !take_more_copies(d) && reject_header(d, job);
    accept_header(d, job, packed);
    return true;
}
