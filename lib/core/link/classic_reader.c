/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a burst of version 1, one codeword a step. */
#include "link/reader.h"

#include "base/integers.h"
#include "link/classic_detector.h"
#include "link/decoding.h"
#include "link/ladder.h"
#include "waveform/single_carrier/classic/window.h"

#include <math.h>
#include <string.h>

enum { CONTEXT = 512 }; /* symbols of one codeword that lead into the next */

/* The mean squared error of a tail is near 0 if it is there, 1 for silence, and 2 for
 * another signal. */
static const float TAIL_IS_THERE = 0.5f;

/* Of a codeword, that is taken to be there. Its allowance is then still some iterations.
 */
static const float LEAST_SHARE = 0.25f;

typedef struct {
    nbt_classic_progress progress;
    /* From the first step on: */
    size_t received; /* bytes */
    double noise_sum;
    size_t context_count;
    nbt_cf context[CONTEXT];
    uint8_t data[NBT_MAX_PACKET];
    nbt_cf symbols[]; /* of the last codeword tried */
} classic_job;

typedef struct {
    const nbt_ladder* ladder;
    nbt_filter matched;
    nbt_classic_window window;
    nbt_decoding decoding;
    nbt_codeword_buffers header_buffers;
    nbt_cf *opening, *header_points;
} classic_workspace;

static size_t longest_window(const nbt_v1_mode_table* table)
{
    return nbt_max(nbt_v1_opening_length(table->most_copies), CONTEXT) +
           table->longest_payload;
}

static size_t span(const nbt_reader_settings* settings)
{
    const nbt_lock slowest = {.offset = NBT_MATCHED_REACH,
                              .clock_offset = NBT_CLASSIC_MAX_CLOCK_OFFSET};
    return NBT_CLASSIC_TIMING_LEAD + (size_t)nbt_classic_timing_end(
                                         &slowest, longest_window(&settings->ladder->v1));
}

static size_t job_size(const nbt_reader_settings* settings)
{
    return sizeof(classic_job) +
           settings->ladder->v1.payload_sizes.points * sizeof(nbt_cf);
}

static void* create_workspace(const nbt_reader_settings* settings, nbt_arena* arena)
{
    const nbt_v1_mode_table* table = &settings->ladder->v1;
    const double rolloff = settings->options.rolloff;
    classic_workspace* w = NBT_TAKE(arena, classic_workspace, 1);
    if (!w)
        return NULL;
    w->ladder = settings->ladder;
    nbt_filter_matched(&w->matched, arena, rolloff);
    nbt_classic_window_init(&w->window, arena, &w->matched, rolloff,
                            longest_window(table), table->format->preamble);
    nbt_decoding_init(&w->decoding, arena, &table->payload_sizes);
    nbt_codeword_buffers_init(&w->header_buffers, arena, &table->header_sizes);
    w->opening = NBT_TAKE(arena, nbt_cf, nbt_v1_opening_length(table->most_copies));
    w->header_points =
        NBT_TAKE(arena, nbt_cf, nbt_v1_header_segment(table->most_copies).data);
    return arena->failed ? NULL : w;
}

static void release_workspace(void* workspace)
{
    nbt_decoding_release(&((classic_workspace*)workspace)->decoding);
}

/* The first piece follows the preamble and the header, and any other the piece before. */
static void demodulate(classic_workspace* w, const nbt_samples* samples, classic_job* j,
                       const nbt_segment* segment)
{
    const nbt_v1_mode_table* table = &w->ladder->v1;
    const nbt_header* header = &j->progress.burst.header;
    const nbt_cf* context = j->context;
    if (!j->progress.piece) {
        const unsigned copies = table->format->modes[header->mode].copies;
        nbt_v1_build_opening(table, nbt_v1_header_pack(header), copies,
                             &w->header_buffers, w->header_points, w->opening);
        context = w->opening;
        j->context_count = nbt_v1_opening_length(copies);
        j->received = 0;
        j->noise_sum = 0;
    }
    nbt_classic_demodulate(&w->window, samples, &j->progress.lock, context,
                           j->context_count, segment);
    nbt_classic_equalise(&w->window);
}

/* Moves the lock on, and adds a codeword to the burst's figures. */
static void account(classic_job* j, const nbt_classic_window* window,
                    const nbt_attempt* attempt)
{
    nbt_classic_progress* p = &j->progress;
    const size_t count = window->references.count;
    j->context_count = nbt_min(CONTEXT, count);
    p->lock = nbt_classic_window_lock(window, count - j->context_count);
    j->noise_sum += window->n0;

    nbt_classic_describe(&p->burst, &p->lock);
    p->burst.snr_db = -10 * log10(j->noise_sum / (double)(p->piece + 1));
    p->burst.iterations = (unsigned)nbt_max(p->burst.iterations, attempt->iterations);
    p->burst.refinements += attempt->refinements;
}

/* A strong codeword decodes even if an overflow cut its end off, and the next burst then
 * starts inside it. So it is skipped only if its tail is there. */
static void confirm(classic_workspace* w, nbt_burst_job* job,
                    const nbt_codeword* codeword)
{
    classic_job* j = job->state;
    nbt_classic_window* window = &w->window;
    const size_t count = window->references.count;
    nbt_codeword_map(codeword, &w->decoding.buffers, w->decoding.means);
    const nbt_cf* sent = nbt_classic_window_confirm(window, w->decoding.means);
    memcpy(j->context, sent + count - j->context_count, j->context_count * sizeof *sent);

    const bool whole =
        nbt_classic_window_tail_error(window, NBT_CLASSIC_TAIL) < TAIL_IS_THERE;
    const int64_t own =
        whole ? nbt_classic_window_lock(window, count - NBT_CLASSIC_TAIL).origin
              : window->lock.origin;
    if (job->resume < own)
        job->resume = own;
}

static void step(void* workspace, const nbt_samples* samples, nbt_burst_job* job)
{
    classic_workspace* w = workspace;
    classic_job* j = job->state;
    nbt_classic_progress* p = &j->progress;
    nbt_burst* burst = &p->burst;
    const nbt_v1_piece piece =
        nbt_v1_plan_piece(&w->ladder->v1, &burst->header, p->piece);
    demodulate(w, samples, j, &piece.segment);
    const size_t bits = nbt_code_k(piece.codeword.code);
    /* The next burst may start where this one broke off, so work counts for more. */
    const float share =
        fminf(fmaxf(nbt_classic_window_presence(&w->window), LEAST_SHARE), 1);
    const nbt_attempt attempt =
        nbt_decode_codeword(&w->decoding, &piece.codeword, &w->window.demodulator,
                            share * nbt_effort_allowance(&job->effort, bits));
    if (!nbt_effort_spend(&job->effort, bits, attempt.work / share, attempt.cut_short))
        return;
    account(j, &w->window, &attempt);
    job->status = attempt.status;

    if (attempt.decoded) {
        nbt_codeword_gather(&piece.codeword, &w->decoding.buffers, j->data + j->received);
        nbt_v1_scramble(j->data + j->received, &burst->header, p->piece++);
        j->received += piece.codeword.bytes;
        confirm(w, job, &piece.codeword);
        if (j->received < burst->header.length) {
            nbt_classic_plan_step(job, w->ladder, j->context_count);
            return;
        }
        burst->outcome = NBT_BURST_PACKET;
        burst->data = j->data;
    }
    burst->symbol_count = piece.segment.data;
    burst->symbols =
        memcpy(j->symbols, w->window.data, piece.segment.data * sizeof(nbt_cf));
    job->done = true;
}

static bool report(void* workspace, nbt_burst_job* job, size_t index, nbt_burst* burst)
{
    (void)workspace;
    *burst = ((const nbt_classic_progress*)job->state)->burst;
    return index == 0;
}

const nbt_reader nbt_classic_reader = {
    .span = span,
    .job_size = job_size,
    .create_detector = nbt_classic_detector_create,
    .release_detector = nbt_classic_detector_release,
    .restart = nbt_classic_detector_restart,
    .earliest = nbt_classic_detector_earliest,
    .needs = nbt_classic_detector_needs,
    .detect = nbt_classic_detect,
    .create_workspace = create_workspace,
    .release_workspace = release_workspace,
    .step = step,
    .report = report,
};
