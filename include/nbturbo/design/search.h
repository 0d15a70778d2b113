/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a design tool runs. No result depends on the number of threads. */
#ifndef NBTURBO_DESIGN_SEARCH_H
#define NBTURBO_DESIGN_SEARCH_H

#include <nbturbo/api.h>

/* Zero in every field is the default, and so is NULL for the whole. */
typedef struct {
    uint64_t seed;
    unsigned threads; /* 0 takes every core */
    /* Called on the caller's thread, about ten times a second. The counts start again
     * with each stage of the work. Returning false ends it with NBT_INTERRUPTED. */
    bool (*progress)(void* context, size_t done, size_t total);
    void* context;
} nbt_search;

#endif
