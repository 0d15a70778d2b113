/* SPDX-License-Identifier: GPL-3.0-or-later */
/* With a progress callback the caller's thread only watches, so that it can answer an
 * interruption however long the tasks are. */
#include "tasks.h"

#include "base/parallel.h"
#include "base/status.h"

#include <pthread.h>
#include <time.h>

enum { REPORT_NANOSECONDS = 100000000, SECOND = 1000000000 };

typedef struct {
    const nbt_search* search;
    size_t count;
    nbt_task_function function;
    void* context;
    atomic_bool* stop;
    atomic_size_t done;
    pthread_mutex_t lock; /* over the fields below */
    pthread_cond_t ended;
    bool finished;
    nbt_status status;
    nbt_error error;
} task_run;

static bool keep_going(void* stop, size_t done, size_t total)
{
    (void)done, (void)total;
    return !atomic_load((atomic_bool*)stop);
}

nbt_search nbt_search_within(const nbt_task* task)
{
    return (nbt_search){.threads = 1, .progress = keep_going, .context = task->stop};
}

const nbt_search* nbt_settle_search(const nbt_search* given, nbt_search* room)
{
    *room = given ? *given : (nbt_search){0};
    room->threads = room->threads ? room->threads : nbt_workers(0);
    return room;
}

static bool run_one(void* context, unsigned worker, size_t index)
{
    task_run* run = context;
    nbt_error error = {{0}};
    nbt_task task = {index, worker, run->stop, &error, false};
    if (nbt_task_stopped(&task))
        return false;
    const nbt_status status = run->function(run->context, &task);
    atomic_fetch_add(&run->done, 1);
    if (status == NBT_OK)
        return !task.last;
    pthread_mutex_lock(&run->lock);
    if (run->status == NBT_OK) {
        run->status = status;
        run->error = error;
    }
    pthread_mutex_unlock(&run->lock);
    return false;
}

static void* run_all(void* context)
{
    task_run* run = context;
    nbt_parallel_for(run->count, run->search->threads, run_one, run);
    pthread_mutex_lock(&run->lock);
    run->finished = true;
    pthread_cond_signal(&run->ended);
    pthread_mutex_unlock(&run->lock);
    return NULL;
}

static bool wait_a_moment(task_run* run)
{
    struct timespec until = {0};
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + REPORT_NANOSECONDS) / SECOND;
    until.tv_nsec = (until.tv_nsec + REPORT_NANOSECONDS) % SECOND;
    pthread_mutex_lock(&run->lock);
    if (!run->finished)
        pthread_cond_timedwait(&run->ended, &run->lock, &until);
    const bool finished = run->finished;
    pthread_mutex_unlock(&run->lock);
    return finished;
}

static nbt_status run_and_watch(task_run* run, nbt_error* error)
{
    const nbt_search* search = run->search;
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_all, run)) {
        nbt_set_error(error, "the system refused a thread for the search");
        return NBT_NO_MEMORY;
    }
    for (bool finished = false; !finished && !atomic_load(run->stop);) {
        finished = wait_a_moment(run);
        if (!search->progress(search->context, atomic_load(&run->done), run->count))
            atomic_store(run->stop, true);
    }
    pthread_join(thread, NULL);
    return NBT_OK;
}

nbt_status nbt_run_tasks(const nbt_search* search, size_t count,
                         nbt_task_function function, void* context, nbt_error* error)
{
    NBT_TRY(nbt_check_threads(search->threads, error));
    const bool nested = search->progress == keep_going;
    atomic_bool stop = false;
    task_run run = {.search = search,
                    .count = count,
                    .function = function,
                    .context = context,
                    .stop = nested ? search->context : &stop,
                    .lock = PTHREAD_MUTEX_INITIALIZER,
                    .ended = PTHREAD_COND_INITIALIZER};
    if (nested || !search->progress)
        run_all(&run);
    else
        NBT_TRY(run_and_watch(&run, error));
    pthread_cond_destroy(&run.ended);
    pthread_mutex_destroy(&run.lock);
    if (atomic_load(run.stop)) {
        nbt_set_error(error, "interrupted");
        return NBT_INTERRUPTED;
    }
    if (run.status != NBT_OK)
        nbt_set_error(error, "%s", run.error.message);
    return run.status;
}
