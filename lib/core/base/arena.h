/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The allocations of one object, freed together. Start from a zeroed arena. */
#ifndef NBTURBO_CORE_ARENA_H
#define NBTURBO_CORE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    void* blocks;
    size_t bytes;
    bool failed; /* set by any refused allocation, so one check can follow several */
} nbt_arena;

/* Zeroed and aligned to 64 bytes; NULL on failure. */
void* nbt_arena_take(nbt_arena* arena, size_t count, size_t size);

/* A copy of `source`; NULL if that is NULL. */
void* nbt_arena_copy(nbt_arena* arena, const void* source, size_t count, size_t size);

void nbt_arena_free(nbt_arena* arena);

#define NBT_TAKE(arena, type, count) ((type*)nbt_arena_take(arena, count, sizeof(type)))

#endif
