/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Running numbered jobs on several cores. */
#ifndef NBTURBO_CORE_PARALLEL_H
#define NBTURBO_CORE_PARALLEL_H

#include <nbturbo/api.h>

nbt_status nbt_check_threads(unsigned threads, nbt_error* error);

/* Refuses several workers, of `each` bytes, that would fill the machine. The system may
 * well grant them the memory, and then kill the process that uses it. */
nbt_status nbt_check_memory(size_t each, size_t workers, nbt_error* error);

/* `requested`, or for 0 the cores that this process may use; at most NBT_MAX_THREADS. */
unsigned nbt_workers(unsigned requested);

/* `worker` is below the number of workers, and is held by one thread at a time, so it
 * can pick a workspace. Returning false stops further jobs from starting. */
typedef bool (*nbt_job)(void* context, unsigned worker, size_t index);

/* Starts jobs 0..count - 1 in order on nbt_workers(workers) threads, and returns how
 * many ran: always the first ones. The caller is worker 0, and the share of a thread
 * that cannot be created falls to the others. */
size_t nbt_parallel_for(size_t count, unsigned workers, nbt_job job, void* context);

#endif
