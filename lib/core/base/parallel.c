/* SPDX-License-Identifier: GPL-3.0-or-later */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _GNU_SOURCE /* sched_getaffinity */
#include "base/parallel.h"

#include "base/integers.h"
#include "base/pool.h"
#include "base/status.h"

#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

static size_t cores(void)
{
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (!sched_getaffinity(0, sizeof allowed, &allowed))
        return (size_t)CPU_COUNT(&allowed);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (size_t)online : 1;
}

nbt_status nbt_check_threads(unsigned threads, nbt_error* error)
{
    if (threads > NBT_MAX_THREADS)
        return NBT_REFUSE(error, "%u threads pass the limit of %d", threads,
                          NBT_MAX_THREADS);
    return NBT_OK;
}

nbt_status nbt_check_memory(size_t each, size_t workers, nbt_error* error)
{
    if (workers < 2)
        return NBT_OK;
    const double mebibyte = 1 << 20, needed = (double)each * (double)workers;
    const double installed =
        (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (installed > 0 && needed > 0.75 * installed)
        return NBT_REFUSE(error,
                          "%zu workers need %.0f MiB of this machine's %.0f; use fewer",
                          workers, needed / mebibyte, installed / mebibyte);
    return NBT_OK;
}

unsigned nbt_workers(unsigned requested)
{
    return (unsigned)nbt_min(requested ? requested : cores(), NBT_MAX_THREADS);
}

typedef struct {
    nbt_job job;
    void* context;
    size_t count;
    atomic_size_t next;
    atomic_bool stopped;
} job_queue;

/* A worker's share: it takes jobs until none is left. */
typedef struct {
    nbt_task task;
    job_queue* queue;
} share;

static void work(nbt_task* task, unsigned worker)
{
    job_queue* queue = ((share*)task)->queue;
    while (!atomic_load(&queue->stopped)) {
        const size_t index = atomic_fetch_add(&queue->next, 1);
        if (index >= queue->count)
            break;
        if (!queue->job(queue->context, worker, index))
            atomic_store(&queue->stopped, true);
    }
}

size_t nbt_parallel_for(size_t count, unsigned workers, nbt_job job, void* context)
{
    job_queue queue = {.job = job, .context = context, .count = count};
    share shares[NBT_MAX_THREADS];
    const unsigned wanted = (unsigned)nbt_max(nbt_min(nbt_workers(workers), count), 1);
    nbt_pool pool;
    nbt_pool_init(&pool, wanted);
    for (unsigned i = 0; i < wanted; i++) {
        shares[i] = (share){.task.run = work, .queue = &queue};
        if (i)
            nbt_pool_submit(&pool, &shares[i].task);
    }
    work(&shares[0].task, 0);
    nbt_pool_release(&pool);
    return nbt_min(atomic_load(&queue.next), count);
}
