/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/pool.h"

#include <unistd.h>

void nbt_pool_init(nbt_pool* pool, unsigned workers)
{
    *pool = (nbt_pool){.mutex = PTHREAD_MUTEX_INITIALIZER,
                       .submitted = PTHREAD_COND_INITIALIZER,
                       .finished = PTHREAD_COND_INITIALIZER,
                       .workers = workers,
                       .process = getpid()};
}

/* A child has none of its parent's threads, and one of those may have held the mutex. */
static void recover_from_fork(nbt_pool* pool)
{
    if (pool->started && pool->process != getpid())
        nbt_pool_init(pool, pool->workers);
}

/* With the mutex. False if the task is not waiting. */
static bool unlink_task(nbt_pool* pool, const nbt_task* task)
{
    nbt_task *before = NULL, **link = &pool->first;
    for (; *link && *link != task; link = &before->next)
        before = *link;
    if (!*link)
        return false;
    *link = task->next;
    if (pool->last == task)
        pool->last = before;
    pool->waiting--;
    return true;
}

/* With the mutex, which is free while the task runs. */
static void run_first(nbt_pool* pool, unsigned worker)
{
    nbt_task* task = pool->first;
    unlink_task(pool, task);
    pool->running++;
    pthread_mutex_unlock(&pool->mutex);
    task->run(task, worker);
    pthread_mutex_lock(&pool->mutex);
    pool->running--;
    atomic_store(&task->pending, false);
}

static void* serve(void* argument)
{
    nbt_pool* pool = argument;
    pthread_mutex_lock(&pool->mutex);
    const unsigned worker = ++pool->numbered;
    while (!pool->closing) {
        if (!pool->first) {
            pthread_cond_wait(&pool->submitted, &pool->mutex);
            continue;
        }
        pool->idle--;
        run_first(pool, worker);
        pool->idle++;
        pool->news = true;
        pthread_cond_signal(&pool->finished);
    }
    pthread_mutex_unlock(&pool->mutex);
    return NULL;
}

void nbt_pool_release(nbt_pool* pool)
{
    recover_from_fork(pool);
    pthread_mutex_lock(&pool->mutex);
    pool->closing = true;
    pthread_cond_broadcast(&pool->submitted);
    pthread_mutex_unlock(&pool->mutex);
    for (unsigned i = 0; i < pool->started; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->submitted);
    pthread_cond_destroy(&pool->finished);
    pthread_mutex_destroy(&pool->mutex);
}

void nbt_pool_submit(nbt_pool* pool, nbt_task* task)
{
    recover_from_fork(pool);
    pthread_mutex_lock(&pool->mutex);
    task->next = NULL;
    atomic_store(&task->pending, true);
    *(pool->last ? &pool->last->next : &pool->first) = task;
    pool->last = task;
    if (++pool->waiting > pool->idle && pool->started + 1 < pool->workers &&
        !pthread_create(&pool->threads[pool->started], NULL, serve, pool)) {
        pool->process = getpid();
        pool->started++;
        pool->idle++;
    }
    pthread_cond_signal(&pool->submitted);
    pthread_mutex_unlock(&pool->mutex);
}

void nbt_pool_help(nbt_pool* pool)
{
    pthread_mutex_lock(&pool->mutex);
    if (pool->first)
        run_first(pool, 0);
    else
        while (pool->running && !pool->news)
            pthread_cond_wait(&pool->finished, &pool->mutex);
    pool->news = false;
    pthread_mutex_unlock(&pool->mutex);
}

void nbt_pool_withdraw(nbt_pool* pool, nbt_task* task)
{
    if (!nbt_task_is_pending(task))
        return;
    pthread_mutex_lock(&pool->mutex);
    if (unlink_task(pool, task))
        atomic_store(&task->pending, false);
    while (nbt_task_is_pending(task))
        pthread_cond_wait(&pool->finished, &pool->mutex);
    pthread_mutex_unlock(&pool->mutex);
}
