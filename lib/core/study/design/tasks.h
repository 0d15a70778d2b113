/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Numbered tasks on every core, with progress, interruption and a status. */
#ifndef NBTURBO_CORE_STUDY_DESIGN_TASKS_H
#define NBTURBO_CORE_STUDY_DESIGN_TASKS_H

#include <nbturbo/design/search.h>
#include <stdatomic.h>

typedef struct {
    size_t index;
    unsigned worker; /* below nbt_workers(search->threads) */
    atomic_bool* stop;
    nbt_error* error;
    bool last; /* set it to start no further task; all earlier ones still finish */
} nbt_task;

typedef nbt_status (*nbt_task_function)(void* context, nbt_task* task);

/* A long task asks now and then, and returns early with any status. */
static inline bool nbt_task_stopped(const nbt_task* task)
{
    return atomic_load_explicit(task->stop, memory_order_relaxed);
}

/* Fills `room` with a caller's search, or with the default for NULL, and returns it. The
 * cores are counted here once, since workspaces are made for that many. */
const nbt_search* nbt_settle_search(const nbt_search* given, nbt_search* room);

/* Runs tasks 0..count - 1, and returns the first failure. */
nbt_status nbt_run_tasks(const nbt_search* search, size_t count,
                         nbt_task_function function, void* context, nbt_error* error);

/* For tasks within a task: they run on its thread, and stop when it should. */
nbt_search nbt_search_within(const nbt_task* task);

#endif
