/* SPDX-License-Identifier: GPL-3.0-or-later */
/* detector -> burst jobs -> ordered output
 *
 * The results are those of one loop: detect a burst, decode it, and search on from its
 * end, or from where it broke off. With threads the detector runs ahead, as if every
 * burst were whole. If one is not, the detector goes back. Should it then find the burst
 * that it had found before, the jobs that are under way stay. Otherwise they are dropped.
 */
#include <nbturbo/receiver.h>

#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "link/detector.h"
#include "link/jobs.h"
#include "link/ladder.h"
#include "link/losses.h"
#include "link/tuner.h"

static const nbt_reader* const every_reader[] = {&nbt_classic_reader, &nbt_single_reader,
                                                 &nbt_ofdm_reader};
enum { READERS = sizeof every_reader / sizeof(const nbt_reader*) };

enum {
    /* The detector may be so many samples ahead for each thread, up to so many threads.
     */
    AHEAD_A_THREAD = 1 << 18,
    MOST_THREADS_AHEAD = 16,
    SEQUENCE_BITS = 16,
    DECODER_BYTES = 32 << 20 /* about every size of one mode */
};

struct nbt_receiver {
    nbt_arena arena;
    nbt_reader_settings settings;
    const nbt_reader* readers[READERS]; /* those asked for */
    nbt_tuner* tuner;                   /* NULL unless the search is wide */
    nbt_stream stream;
    size_t ahead; /* no more samples are asked for while jobs run and so many are held */
    nbt_detector detector;
    nbt_jobs jobs;

    size_t reported; /* of the oldest job's packets */
    bool gone_back;  /* the detector has, and the jobs wait to be found again */
    bool ending;
    int64_t end; /* of the real samples, when ending */

    nbt_burst burst;
    nbt_losses losses;
    nbt_receiver_counts counts;
    bool short_of_memory;
};

void nbt_receiver_restart(nbt_receiver* receiver)
{
    if (!receiver)
        return;
    nbt_receiver* r = receiver;
    nbt_jobs_restart(&r->jobs);
    nbt_stream_reset(&r->stream);
    if (r->tuner)
        nbt_tuner_reset(r->tuner);
    nbt_detector_restart(&r->detector, -2 * (int64_t)NBT_PULSE_REACH);
    r->reported = 0;
    r->gone_back = r->ending = false;
    r->losses = (nbt_losses){0};
}

static nbt_status check_options(const nbt_receiver_options* options, nbt_error* error)
{
    if (!(options->sps >= 2 && options->sps <= NBT_MAX_SPS))
        return NBT_REFUSE(error, "sps must be from 2 to %d, not %g", NBT_MAX_SPS,
                          options->sps);
    if (!(options->max_offset >= 0 && options->max_offset <= options->sps / 2))
        return NBT_REFUSE(error,
                          "max_offset is a share of the symbol rate, from 0 to %g for "
                          "the whole band at this sps, not %g",
                          options->sps / 2, options->max_offset);
    if (!(fabs(options->offset) <= 0.5))
        return NBT_REFUSE(error,
                          "offset is a share of the sample rate from -0.5 to 0.5, not %g",
                          options->offset);
    if (options->waveforms >> READERS)
        return NBT_REFUSE(error, "waveforms is %#x, but there are only %d of them",
                          options->waveforms, READERS);
    if (options->soft_buffers > NBT_MAX_SOFT_BUFFERS)
        return NBT_REFUSE(error, "soft_buffers must be from 0 to %d, not %u",
                          NBT_MAX_SOFT_BUFFERS, options->soft_buffers);
    NBT_TRY(nbt_check_threads(options->threads, error));
    return nbt_check_rolloff(options->rolloff, error);
}

static nbt_status build(nbt_receiver* r, nbt_error* error)
{
    nbt_receiver_options* options = &r->settings.options;
    if (options->max_offset > NBT_WIDEST_SEARCH) {
        r->tuner = nbt_tuner_create(&r->arena, r->settings.ladder->fft, options);
        if (!r->tuner)
            return NBT_OUT_OF_MEMORY(error);
        options->max_offset = NBT_TUNED_SEARCH;
        options->offset = 0;
        options->threads = 1;
    }
    size_t count = 0;
    for (size_t i = 0; i < READERS; i++)
        if (!options->waveforms || options->waveforms >> every_reader[i]->waveform & 1)
            r->readers[count++] = every_reader[i];
    NBT_TRY(nbt_jobs_init(&r->jobs, &r->arena, r->readers, count, &r->settings, error));
    /* A job holds a span to read and a span to go back over. */
    const size_t span = r->jobs.span, one_job = 2 * (span + NBT_STREAM_LEAD);
    r->ahead = nbt_min(r->jobs.threads - 1, MOST_THREADS_AHEAD) *
                   nbt_max(AHEAD_A_THREAD, 2 * span) +
               one_job;
    NBT_TRY(nbt_stream_init(&r->stream, &r->arena, options->sps, options->offset,
                            r->ahead, error));
    if (!nbt_detector_init(&r->detector, &r->arena, r->readers, count, &r->settings))
        return NBT_OUT_OF_MEMORY(error);
    return NBT_OK;
}

nbt_status nbt_receiver_create(nbt_receiver** receiver, const nbt_ladder* ladder,
                               const nbt_receiver_options* options, nbt_error* error)
{
    NBT_REQUIRE(error, receiver);
    *receiver = NULL;
    NBT_REQUIRE(error, ladder, options);
    return nbt_receiver_create_with(
        receiver, &(nbt_reader_settings){ladder, *options, DECODER_BYTES, 0}, error);
}

nbt_status nbt_receiver_create_with(nbt_receiver** receiver,
                                    const nbt_reader_settings* settings, nbt_error* error)
{
    NBT_TRY(check_options(&settings->options, error));
    nbt_arena arena = {0};
    nbt_receiver* r = NBT_TAKE(&arena, nbt_receiver, 1);
    if (!r)
        return NBT_OUT_OF_MEMORY(error);
    r->arena = arena;
    r->settings = *settings;
    const nbt_status status = build(r, error);
    if (status != NBT_OK) {
        nbt_receiver_destroy(r);
        return status;
    }
    nbt_receiver_restart(r);
    *receiver = r;
    return NBT_OK;
}

void nbt_receiver_destroy(nbt_receiver* receiver)
{
    if (!receiver)
        return;
    nbt_jobs_release(&receiver->jobs);
    nbt_detector_release(&receiver->detector);
    nbt_stream_release(&receiver->stream);
    nbt_arena_free(&receiver->arena);
}

/* The first sample that may still be read. */
static int64_t first_needed(const nbt_receiver* r)
{
    const int64_t searched = nbt_detector_earliest(&r->detector),
                  decoded = nbt_jobs_earliest(&r->jobs);
    return (searched < decoded ? searched : decoded) - NBT_STREAM_LEAD;
}

static size_t feed(nbt_receiver* r, const nbt_complex* samples, size_t count)
{
    return r->tuner ? nbt_tuner_write(r->tuner, samples, count)
                    : nbt_stream_write(&r->stream, samples, count, first_needed(r));
}

size_t nbt_receiver_write(nbt_receiver* receiver, const nbt_complex* samples,
                          size_t count)
{
    if (!receiver || receiver->ending)
        return 0;
    const size_t taken = feed(receiver, samples, count);
    receiver->counts.samples += taken;
    return taken;
}

void nbt_receiver_finish(nbt_receiver* receiver)
{
    if (!receiver || receiver->ending)
        return;
    receiver->end =
        receiver->tuner
            ? (int64_t)((double)nbt_tuner_taken(receiver->tuner) / receiver->stream.step)
            : receiver->stream.held.end;
    receiver->ending = true;
}

const nbt_receiver_counts* nbt_receiver_totals(const nbt_receiver* receiver)
{
    return receiver ? &receiver->counts : NULL;
}

bool nbt_receiver_busy(const nbt_receiver* receiver)
{
    return receiver && receiver->jobs.count && !receiver->gone_back;
}

nbt_status nbt_receiver_check(nbt_receiver* receiver, nbt_error* error)
{
    NBT_REQUIRE(error, receiver);
    const bool failed = receiver->short_of_memory;
    receiver->short_of_memory = false;
    return failed ? NBT_OUT_OF_MEMORY(error) : NBT_OK;
}

static void count(nbt_receiver* r, const nbt_burst* burst, double position)
{
    nbt_receiver_counts* counts = &r->counts;
    const bool packet = burst->outcome == NBT_BURST_PACKET;
    const bool bad_payload = burst->outcome == NBT_BURST_BAD_PAYLOAD;
    if (packet) {
        counts->packets++;
        counts->bytes += burst->header.length;
        counts->refined += burst->refinements > 0;
    }
    /* The packets of one burst share its number. */
    const nbt_header* header = &burst->header;
    if ((packet || bad_payload) && r->reported == 0) {
        const uint32_t sender = header->waveform ? 1u + header->source : 0;
        counts->lost += (uint64_t)nbt_losses_add(&r->losses, sender, header->sequence,
                                                 SEQUENCE_BITS, position);
        counts->lost += bad_payload && !header->redundancy && burst->transmissions < 2;
        counts->lost -= packet && burst->transmissions > 1 && counts->lost;
    }
    counts->bad_payloads += bad_payload;
    counts->bad_headers += burst->outcome == NBT_BURST_BAD_HEADER;
    counts->unsupported += burst->outcome == NBT_BURST_UNSUPPORTED;
}

/* Gives the next report of the oldest job, which is done. If there is none it drops that
 * job, and returns false. */
static bool report(nbt_receiver* r)
{
    const nbt_burst_job* job = &nbt_jobs_at(&r->jobs, 0)->job;
    if (nbt_jobs_report(&r->jobs, r->reported, &r->burst)) {
        r->short_of_memory |= job->status != NBT_OK;
        r->burst.position = job->position * r->stream.step;
        if (r->tuner) {
            if (job->skip_to != NBT_NO_SKIP)
                nbt_tuner_confirm(r->tuner, r->burst.frequency_offset);
            r->burst.frequency_offset += nbt_tuner_frequency(r->tuner);
        }
        count(r, &r->burst, job->position);
        r->reported++;
        return true;
    }
    if (job->resume < job->skip_to) {
        nbt_detector_restart(&r->detector, job->resume);
        r->gone_back = true;
    }
    r->reported = 0;
    nbt_jobs_drop_oldest(&r->jobs, 1);
    return false;
}

static bool is_same_burst(const nbt_slot* old, const nbt_slot* found)
{
    return old->reader == found->reader && old->seen.skip_to != NBT_NO_SKIP &&
           old->seen.skip_to == found->job.skip_to &&
           old->seen.position == found->job.position &&
           old->seen.frequency == found->job.frequency;
}

/* Keeps the jobs up to the last good header, where the detector's state is known. */
static void catch_up(nbt_receiver* r)
{
    nbt_jobs* jobs = &r->jobs;
    while (nbt_jobs_at(jobs, jobs->count - 1)->seen.skip_to == NBT_NO_SKIP)
        nbt_jobs_drop_newest(jobs);
    nbt_detector_restart(&r->detector, nbt_jobs_at(jobs, jobs->count - 1)->seen.skip_to);
}

/* True if it has found a burst. */
static bool detect(nbt_receiver* r)
{
    nbt_jobs* jobs = &r->jobs;
    if (jobs->count == jobs->depth)
        return false;
    nbt_slot* next = nbt_jobs_at(jobs, jobs->count);
    const bool found = nbt_detector_run(&r->detector, &r->stream.held, next->job.state,
                                        &next->job, &next->reader);
    if (r->gone_back && jobs->count) {
        const nbt_slot* oldest = nbt_jobs_at(jobs, 0);
        if (found && is_same_burst(oldest, next)) {
            catch_up(r);
            r->gone_back = false;
            return true;
        }
        if (!found && (double)nbt_detector_earliest(&r->detector) <
                          oldest->seen.position + NBT_STREAM_LEAD)
            return false;
        nbt_jobs_drop_oldest(jobs, jobs->count);
    }
    r->gone_back = false;
    if (found)
        nbt_jobs_push(jobs);
    return found;
}

static bool wants_samples(const nbt_receiver* r)
{
    return !r->ending && r->jobs.count < r->jobs.depth &&
           r->stream.held.end < first_needed(r) + (int64_t)r->ahead;
}

/* Whether the detector has left an ended stream behind. */
static bool is_over(const nbt_receiver* r)
{
    return !r->detector.holding && nbt_detector_earliest(&r->detector) >= r->end;
}

static const nbt_burst* next_burst(nbt_receiver* r, bool wait)
{
    for (;;) {
        const bool busy = nbt_jobs_start(&r->jobs, &r->stream.held);
        const bool in_burst = nbt_receiver_busy(r);
        if (in_burst && nbt_jobs_at(&r->jobs, 0)->seen.done) {
            if (report(r))
                return &r->burst;
        } else if (detect(r) ||
                   (r->tuner &&
                    nbt_tuner_feed(r->tuner, in_burst, &r->stream, first_needed(r)))) {
            continue;
        } else if (busy) {
            if (!wait && wants_samples(r))
                return NULL;
            nbt_pool_help(&r->jobs.pool);
        } else if (!r->ending) {
            return NULL;
        } else if (in_burst || !is_over(r)) {
            feed(r, NULL, SIZE_MAX);
        } else {
            nbt_receiver_restart(r);
            return NULL;
        }
    }
}

const nbt_burst* nbt_receiver_read(nbt_receiver* receiver)
{
    return receiver ? next_burst(receiver, true) : NULL;
}

const nbt_burst* nbt_receiver_poll(nbt_receiver* receiver)
{
    return receiver ? next_burst(receiver, false) : NULL;
}
