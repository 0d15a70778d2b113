/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The library's one thread pool. One thread owns it, and is its worker 0. */
#ifndef NBTURBO_CORE_BASE_POOL_H
#define NBTURBO_CORE_BASE_POOL_H

#include <nbturbo/api.h>

#include <pthread.h>
#include <stdatomic.h>
#include <sys/types.h>

/* Put this first in the task's own struct. `worker` is below the number of workers, and
 * is held by one thread at a time, so it can pick a workspace. */
typedef struct nbt_task nbt_task;
struct nbt_task {
    void (*run)(nbt_task* task, unsigned worker);
    nbt_task* next;
    atomic_bool pending; /* waiting or running */
};

typedef struct {
    pthread_mutex_t mutex; /* guards all that is not constant */
    pthread_cond_t submitted, finished;
    nbt_task *first, *last; /* those that wait */
    unsigned waiting, running, idle;
    bool news; /* a thread has finished a task since the owner last helped */
    bool closing;
    unsigned workers, started, numbered;
    pid_t process; /* that has the threads */
    pthread_t threads[NBT_MAX_THREADS];
} nbt_pool;

/* Threads start when there is work for them. The share of one that cannot be created
 * falls to the others. After a fork with no task pending, the child starts its own. */
void nbt_pool_init(nbt_pool* pool, unsigned workers);

/* Waits for the tasks that are running, and drops those that are not. */
void nbt_pool_release(nbt_pool* pool);

/* Tasks start in this order. */
void nbt_pool_submit(nbt_pool* pool, nbt_task* task);

/* Once this is false, the owner sees all that the task wrote. */
static inline bool nbt_task_is_pending(const nbt_task* task)
{
    return atomic_load(&task->pending);
}

/* Runs one waiting task. If there is none, it returns once some task has finished since
 * its last call, or none is running. */
void nbt_pool_help(nbt_pool* pool);

/* Drops a task that is waiting, or waits for it if it is running. */
void nbt_pool_withdraw(nbt_pool* pool, nbt_task* task);

#endif
