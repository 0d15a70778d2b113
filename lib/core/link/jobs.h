/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The burst jobs in the order of the stream, and the threads that step them. */
#ifndef NBTURBO_CORE_LINK_JOBS_H
#define NBTURBO_CORE_LINK_JOBS_H

#include "base/pool.h"
#include "link/reader.h"

typedef struct nbt_jobs nbt_jobs;

/* While its task is pending, a slot's `job` and `copy` belong to the worker. */
typedef struct {
    nbt_task task;
    nbt_jobs* jobs;
    size_t reader;
    nbt_burst_job job;
    nbt_burst_job seen; /* the job as it was when last in the caller's hands */

    /* The stream moves on, so a worker reads a copy. */
    nbt_samples copy;
    nbt_cf* buffer;
    size_t capacity;
} nbt_slot;

struct nbt_jobs {
    const nbt_reader* const* readers;
    size_t reader_count;
    size_t span; /* the longest of any reader */
    unsigned threads;
    void** workspaces; /* [threads][readers] */
    nbt_pool pool;

    nbt_slot* slots; /* a ring */
    size_t depth, head, count;

    /* Of the last job that was reported: */
    nbt_effort effort;
    double end;
};

/* Starts from zeros. Release it even if this fails. With one thread there is one slot, so
 * nothing is done ahead. */
nbt_status nbt_jobs_init(nbt_jobs* jobs, nbt_arena* arena,
                         const nbt_reader* const* readers, size_t count,
                         const nbt_reader_settings* settings, nbt_error* error);
void nbt_jobs_release(nbt_jobs* jobs);

/* Index 0 is the oldest job, and `count` the slot for the next. */
static inline nbt_slot* nbt_jobs_at(const nbt_jobs* jobs, size_t index)
{
    return &jobs->slots[(jobs->head + index) % jobs->depth];
}

/* Adds the job that has been written into the next slot. */
void nbt_jobs_push(nbt_jobs* jobs);

/* Drops all jobs, for a new stream. */
void nbt_jobs_restart(nbt_jobs* jobs);

/* Drop the oldest jobs, or the newest one, done or not. */
void nbt_jobs_drop_oldest(nbt_jobs* jobs, size_t count);
void nbt_jobs_drop_newest(nbt_jobs* jobs);

/* Updates each slot's `seen`, and starts every job that the samples let go on. Returns
 * whether any is pending. */
bool nbt_jobs_start(nbt_jobs* jobs, const nbt_samples* samples);

/* The earliest position that a job may read, or send the search back to. */
int64_t nbt_jobs_earliest(const nbt_jobs* jobs);

/* As in nbt_reader, for the oldest job. */
bool nbt_jobs_report(nbt_jobs* jobs, size_t index, nbt_burst* burst);

#endif
