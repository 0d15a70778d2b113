/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/jobs.h"

#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"

#include <stdlib.h>
#include <string.h>

/* Enough that the other threads have work while the caller's has a slow burst. */
enum { SLOTS_A_THREAD = 8 };

static bool can_step(const nbt_burst_job* job, const nbt_samples* samples)
{
    return !job->done && !job->effort.waiting && job->first >= samples->first &&
           job->needs <= samples->end;
}

static void run_steps(nbt_slot* slot, const nbt_samples* samples, unsigned worker)
{
    const nbt_jobs* jobs = slot->jobs;
    void* workspace = jobs->workspaces[worker * jobs->reader_count + slot->reader];
    nbt_burst_job* job = &slot->job;
    while (can_step(job, samples))
        jobs->readers[slot->reader]->step(workspace, samples, job);
}

static void run_task(nbt_task* task, unsigned worker)
{
    nbt_slot* slot = (nbt_slot*)task;
    run_steps(slot, &slot->copy, worker);
}

/* One thread's workspaces and slots. */
static bool equip(nbt_jobs* jobs, nbt_arena* arena, unsigned worker,
                  const nbt_reader_settings* settings)
{
    size_t job_size = 0;
    for (size_t i = 0; i < jobs->reader_count; i++) {
        void* workspace = jobs->readers[i]->create_workspace(settings, arena);
        if (!workspace)
            return false;
        jobs->workspaces[worker * jobs->reader_count + i] = workspace;
        job_size = nbt_max(job_size, jobs->readers[i]->job_size(settings));
    }
    for (size_t i = worker; i < jobs->depth; i += jobs->threads) {
        nbt_slot* slot = &jobs->slots[i];
        slot->task.run = run_task;
        slot->jobs = jobs;
        slot->job.state = nbt_arena_take(arena, job_size, 1);
    }
    return !arena->failed;
}

nbt_status nbt_jobs_init(nbt_jobs* jobs, nbt_arena* arena,
                         const nbt_reader* const* readers, size_t count,
                         const nbt_reader_settings* settings, nbt_error* error)
{
    jobs->readers = readers;
    jobs->reader_count = count;
    jobs->threads = (unsigned)nbt_max(settings->options.threads, 1);
    jobs->depth = jobs->threads > 1 ? SLOTS_A_THREAD * jobs->threads : 1;
    nbt_pool_init(&jobs->pool, jobs->threads);
    for (size_t i = 0; i < count; i++)
        jobs->span = nbt_max(jobs->span, readers[i]->span(settings));
    jobs->workspaces = NBT_TAKE(arena, void*, jobs->threads* count);
    jobs->slots = NBT_TAKE(arena, nbt_slot, jobs->depth);

    const size_t shared = arena->bytes;
    for (unsigned worker = 0; worker < jobs->threads; worker++) {
        if (arena->failed || !equip(jobs, arena, worker, settings))
            return NBT_OUT_OF_MEMORY(error);
        if (worker == 0)
            NBT_TRY(nbt_check_memory(arena->bytes - shared, jobs->threads, error));
    }
    return NBT_OK;
}

void nbt_jobs_release(nbt_jobs* jobs)
{
    if (!jobs->threads)
        return;
    nbt_jobs_drop_oldest(jobs, jobs->count);
    nbt_pool_release(&jobs->pool);
    for (size_t i = 0; jobs->slots && i < jobs->depth; i++)
        free(jobs->slots[i].buffer);
    for (size_t i = 0; jobs->workspaces && i < jobs->threads * jobs->reader_count; i++)
        if (jobs->workspaces[i])
            jobs->readers[i % jobs->reader_count]->release_workspace(jobs->workspaces[i]);
}

void nbt_jobs_push(nbt_jobs* jobs)
{
    nbt_slot* slot = nbt_jobs_at(jobs, jobs->count++);
    slot->seen = slot->job;
}

static void drop(nbt_jobs* jobs, nbt_slot* slot)
{
    nbt_pool_withdraw(&jobs->pool, &slot->task);
    if (jobs->readers[slot->reader]->release_job)
        jobs->readers[slot->reader]->release_job(&slot->job);
}

void nbt_jobs_drop_oldest(nbt_jobs* jobs, size_t count)
{
    /* Last first, so that no thread starts one of them while another is waited for. */
    for (size_t i = count; i-- > 0;)
        drop(jobs, nbt_jobs_at(jobs, i));
    jobs->head = (jobs->head + count) % jobs->depth;
    jobs->count -= count;
}

void nbt_jobs_restart(nbt_jobs* jobs)
{
    nbt_jobs_drop_oldest(jobs, jobs->count);
    jobs->end = -INFINITY;
}

/* Tells the oldest job what the earlier ones have saved. If another burst turns out to
 * come between, this job is dropped. */
static void open_account(const nbt_jobs* jobs, nbt_burst_job* job)
{
    if (!job->effort.known)
        job->effort = (nbt_effort){
            .savings = nbt_effort_savings(&jobs->effort, job->position - jobs->end),
            .known = true,
            .balance = job->effort.balance};
}

void nbt_jobs_drop_newest(nbt_jobs* jobs)
{
    drop(jobs, nbt_jobs_at(jobs, --jobs->count));
}

/* Copies what the next step reads, and more of the burst up to a span. False if there is
 * no memory for it. */
static bool copy_samples(nbt_slot* slot, const nbt_samples* samples)
{
    const nbt_burst_job* job = &slot->job;
    int64_t end = job->first + (int64_t)slot->jobs->span;
    end = end < job->skip_to + NBT_STREAM_LEAD ? end : job->skip_to + NBT_STREAM_LEAD;
    end = end < samples->end ? end : samples->end;
    end = end > job->needs ? end : job->needs;
    const size_t count = (size_t)(end - job->first);
    if (count > slot->capacity) {
        nbt_cf* larger = realloc(slot->buffer, count * sizeof *larger);
        if (!larger)
            return false;
        slot->buffer = larger;
        slot->capacity = count;
    }
    memcpy(slot->buffer, nbt_samples_at(samples, job->first), count * sizeof(nbt_cf));
    slot->copy = (nbt_samples){slot->buffer, job->first, end};
    return true;
}

bool nbt_jobs_start(nbt_jobs* jobs, const nbt_samples* samples)
{
    bool pending = false;
    for (size_t i = 0; i < jobs->count; i++) {
        nbt_slot* slot = nbt_jobs_at(jobs, i);
        if (nbt_task_is_pending(&slot->task)) {
            pending = true;
            continue;
        }
        if (i == 0)
            open_account(jobs, &slot->job);
        const bool ready = can_step(&slot->job, samples);
        const bool shared = ready && jobs->threads > 1 && copy_samples(slot, samples);
        if (ready && !shared)
            run_steps(slot, samples, 0);
        slot->seen = slot->job;
        if (shared)
            nbt_pool_submit(&jobs->pool, &slot->task);
        pending |= shared;
    }
    return pending;
}

int64_t nbt_jobs_earliest(const nbt_jobs* jobs)
{
    int64_t earliest = INT64_MAX;
    for (size_t i = 0; i < jobs->count; i++) {
        const nbt_burst_job* job = &nbt_jobs_at(jobs, i)->seen;
        if (job->skip_to != NBT_NO_SKIP && job->resume < earliest)
            earliest = job->resume;
        if (!job->done && job->first < earliest)
            earliest = job->first;
    }
    return earliest;
}

bool nbt_jobs_report(nbt_jobs* jobs, size_t index, nbt_burst* burst)
{
    nbt_slot* slot = nbt_jobs_at(jobs, 0);
    jobs->effort = slot->job.effort;
    jobs->end = fmax(slot->job.position, (double)slot->job.skip_to);
    return jobs->readers[slot->reader]->report(jobs->workspaces[slot->reader], &slot->job,
                                               index, burst);
}
