/* SPDX-License-Identifier: GPL-3.0-or-later */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _GNU_SOURCE /* sched_getaffinity */
#include "base/parallel.h"

#include "base/integers.h"
#include "base/status.h"

#include <pthread.h>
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

typedef struct {
    job_queue* queue;
    unsigned number;
    pthread_t thread;
} queue_worker;

static void* work(void* argument)
{
    const queue_worker* worker = argument;
    job_queue* queue = worker->queue;
    while (!atomic_load(&queue->stopped)) {
        const size_t index = atomic_fetch_add(&queue->next, 1);
        if (index >= queue->count)
            break;
        if (!queue->job(queue->context, worker->number, index))
            atomic_store(&queue->stopped, true);
    }
    return NULL;
}

size_t nbt_parallel_for(size_t count, unsigned workers, nbt_job job, void* context)
{
    job_queue queue = {.job = job, .context = context, .count = count};
    queue_worker team[NBT_MAX_THREADS];
    const size_t wanted = nbt_min(nbt_workers(workers), count);
    unsigned started = 1;
    for (; started < wanted; started++) {
        team[started] = (queue_worker){.queue = &queue, .number = started};
        if (pthread_create(&team[started].thread, NULL, work, &team[started]))
            break;
    }
    team[0] = (queue_worker){.queue = &queue};
    work(&team[0]);
    for (unsigned i = 1; i < started; i++)
        pthread_join(team[i].thread, NULL);
    return nbt_min(atomic_load(&queue.next), count);
}
