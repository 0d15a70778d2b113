/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reporting failures inside the library. */
#ifndef NBTURBO_CORE_STATUS_H
#define NBTURBO_CORE_STATUS_H

#include <nbturbo/api.h>

void nbt_set_error(nbt_error* error, const char* format, ...)
    __attribute__((format(printf, 2, 3)));

/* Appends every name(0), name(1), ... to the message, separated by commas. */
void nbt_list_choices(nbt_error* error, const char* (*name)(size_t));

/* Finds `given` among name(0), name(1), ..., or refuses it and lists them. */
nbt_status nbt_find_choice(const char* what, const char* given,
                           const char* (*name)(size_t), size_t* index, nbt_error* error);

/* Refuses the first of `count` pointers that is NULL. `names` lists them with commas. */
nbt_status nbt_check_pointers(const void* const* pointers, size_t count,
                              const char* names, nbt_error* error);

/* Refuses a count of items, of `size` bytes each, that no array could hold. */
nbt_status nbt_check_count(const char* name, size_t count, size_t size, nbt_error* error);

/* Macros, so that static analysis sees the status that they yield. */
#define NBT_REFUSE(error, ...) (nbt_set_error(error, __VA_ARGS__), NBT_INVALID)
#define NBT_OUT_OF_MEMORY(error) (nbt_set_error(error, "out of memory"), NBT_NO_MEMORY)

/* Returns from the calling function if `call` fails. */
#define NBT_TRY(call)                                                                    \
    do {                                                                                 \
        const nbt_status status_ = (call);                                               \
        if (status_ != NBT_OK)                                                           \
            return status_;                                                              \
    } while (0)

/* Returns from the calling function, naming the argument, if one is NULL. */
#define NBT_REQUIRE(error, ...)                                                          \
    do {                                                                                 \
        const void* const pointers_[] = {__VA_ARGS__};                                   \
        NBT_TRY(nbt_check_pointers(pointers_, sizeof pointers_ / sizeof *pointers_,      \
                                   #__VA_ARGS__, error));                                \
    } while (0)

#endif
