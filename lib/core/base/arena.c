/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Each block starts with the link to the one before, padded to the alignment. */
enum { ALIGNMENT = 64 };

void* nbt_arena_take(nbt_arena* arena, size_t count, size_t size)
{
    void* block = NULL;
    if ((size && count > SIZE_MAX / 2 / size) ||
        posix_memalign(&block, ALIGNMENT, ALIGNMENT + count * size)) {
        arena->failed = true;
        return NULL;
    }
    *(void**)block = arena->blocks;
    arena->blocks = block;
    arena->bytes += count * size;
    return memset((char*)block + ALIGNMENT, 0, count * size);
}

void* nbt_arena_copy(nbt_arena* arena, const void* source, size_t count, size_t size)
{
    void* copy = source ? nbt_arena_take(arena, count, size) : NULL;
    return copy ? memcpy(copy, source, count * size) : NULL;
}

void nbt_arena_free(nbt_arena* arena)
{
    /* The arena may itself live in one of its blocks. */
    void* block = arena->blocks;
    *arena = (nbt_arena){0};
    while (block) {
        void* next = *(void**)block;
        free(block);
        block = next;
    }
}
