/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const char* nbt_version(void)
{
    return NBT_VERSION;
}

void nbt_set_error(nbt_error* error, const char* format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): misses va_start */
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    /* Messages quote users' text, and may cut it inside a character. */
    for (char* c = error->message; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
}

void nbt_list_choices(nbt_error* error, const char* (*name)(size_t))
{
    for (size_t i = 0; error && name(i); i++) {
        const size_t used = strlen(error->message);
        snprintf(error->message + used, sizeof error->message - used, "%s %s",
                 i ? "," : "", name(i));
    }
}

nbt_status nbt_find_choice(const char* what, const char* given,
                           const char* (*name)(size_t), size_t* index, nbt_error* error)
{
    for (*index = 0; name(*index); ++*index)
        if (strcmp(name(*index), given) == 0)
            return NBT_OK;
    nbt_set_error(error, "unknown %s '%.30s'; choose", what, given);
    nbt_list_choices(error, name);
    return NBT_INVALID;
}

nbt_status nbt_check_pointers(const void* const* pointers, size_t count,
                              const char* names, nbt_error* error)
{
    size_t first = 0;
    while (first < count && pointers[first])
        first++;
    if (first == count)
        return NBT_OK;
    for (; first; first--)
        names = strchr(names, ',') + strlen(", ");
    return NBT_REFUSE(error, "%.*s is NULL", (int)strcspn(names, ","), names);
}

nbt_status nbt_check_count(const char* name, size_t count, size_t size, nbt_error* error)
{
    if (count > PTRDIFF_MAX / size)
        return NBT_REFUSE(error, "%s is %zu, more than any array can hold", name, count);
    return NBT_OK;
}
