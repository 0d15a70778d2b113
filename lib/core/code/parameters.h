/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The key=value lists in code names. */
#ifndef NBTURBO_CODE_PARAMETERS_H
#define NBTURBO_CODE_PARAMETERS_H

#include <nbturbo/description.h>

#include "base/arena.h"

enum { NBT_MAX_NAME = 1024, NBT_MAX_KEYS = 48, NBT_MAX_LIST = 128 };

/* Start from a zeroed one. A key's first value wins, so add the user's list first. */
typedef struct {
    char text[2 * NBT_MAX_NAME];
    size_t text_used;
    struct {
        const char *key, *value;
        bool from_user, read;
    } entry[NBT_MAX_KEYS];
    size_t count;
} nbt_parameters;

nbt_status nbt_parameters_add(nbt_parameters* parameters, const char* list,
                              bool from_user, nbt_error* error);

/* The first key of the user's that nothing has read, or NULL. */
const char* nbt_unread_key(const nbt_parameters* parameters);

/* Whether the key comes from the user's list. */
bool nbt_user_gave(const nbt_parameters* parameters, const char* key);

/* NULL if the key is absent. */
const char* nbt_text_parameter(nbt_parameters* parameters, const char* key);

/* Decimal, or hexadecimal behind 0x. An absent key leaves *value as it is. */
nbt_status nbt_number_parameter(nbt_parameters* parameters, const char* key,
                                uint32_t least, uint32_t most, uint32_t* value,
                                nbt_error* error);

typedef struct {
    uint32_t value[NBT_MAX_LIST];
    size_t count;
} nbt_list;

/* Numbers with "/" between them; `key` is for the message. NULL is an empty list. */
nbt_status nbt_parse_list(const char* key, const char* text, unsigned base,
                          nbt_list* list, nbt_error* error);

/* Builders of descriptions, whose arrays go in the arena. On entry the description
 * holds the keys that every code takes: crc, modulation and iterations. */
typedef nbt_status nbt_describe(nbt_parameters* parameters, nbt_arena* arena,
                                nbt_description* description, nbt_error* error);
nbt_describe nbt_describe_general, nbt_describe_rcs2, nbt_describe_family,
    nbt_describe_gf16;

#endif
