/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "parameters.h"

#include "base/status.h"

#include <ctype.h>
#include <string.h>

static char* trim(char* text)
{
    text += strspn(text, " \t");
    for (size_t end = strlen(text); end && strchr(" \t", text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}

static size_t find(const nbt_parameters* p, const char* key)
{
    size_t i = 0;
    while (i < p->count && strcmp(p->entry[i].key, key) != 0)
        i++;
    return i;
}

static nbt_status add_pair(nbt_parameters* p, char* pair, bool from_user,
                           nbt_error* error)
{
    char* equals = strchr(pair, '=');
    if (!equals)
        return NBT_REFUSE(error, "'%.40s' in the code's name is not key=value", pair);
    *equals = '\0';
    const char* key = trim(pair);
    if (find(p, key) < p->count)
        return from_user ? NBT_REFUSE(error, "the key '%.40s' is given twice", key)
                         : NBT_OK;
    if (p->count == NBT_MAX_KEYS)
        return NBT_REFUSE(error, "the code's name has too many keys");
    p->entry[p->count].key = key;
    p->entry[p->count].value = trim(equals + 1);
    p->entry[p->count++].from_user = from_user;
    return NBT_OK;
}

nbt_status nbt_parameters_add(nbt_parameters* p, const char* list, bool from_user,
                              nbt_error* error)
{
    const size_t size = strlen(list) + 1;
    if (size > NBT_MAX_NAME)
        return NBT_REFUSE(error,
                          "a code's name has at most %d characters; use a code file",
                          NBT_MAX_NAME - 1);
    char* pair = memcpy(p->text + p->text_used, list, size);
    p->text_used += size;
    while (pair) {
        char* comma = strchr(pair, ',');
        if (comma)
            *comma++ = '\0';
        NBT_TRY(add_pair(p, pair, from_user, error));
        pair = comma;
    }
    return NBT_OK;
}

const char* nbt_unread_key(const nbt_parameters* p)
{
    for (size_t i = 0; i < p->count; i++)
        if (p->entry[i].from_user && !p->entry[i].read)
            return p->entry[i].key;
    return NULL;
}

bool nbt_user_gave(const nbt_parameters* p, const char* key)
{
    const size_t i = find(p, key);
    return i < p->count && p->entry[i].from_user;
}

const char* nbt_text_parameter(nbt_parameters* p, const char* key)
{
    const size_t i = find(p, key);
    if (i == p->count)
        return NULL;
    p->entry[i].read = true;
    return p->entry[i].value;
}

/* Returns the text after the number, or NULL if none that fits 32 bits is there. */
static const char* scan(const char* text, unsigned base, uint32_t* value)
{
    static const char digits[] = "0123456789abcdef";
    if (base == 10 && text[0] == '0' && tolower((unsigned char)text[1]) == 'x') {
        base = 16;
        text += 2;
    }
    uint64_t sum = 0;
    const char* at = text;
    for (const char* digit; (digit = memchr(digits, tolower((unsigned char)*at), base));
         at++) {
        sum = sum * base + (uint64_t)(digit - digits);
        if (sum > UINT32_MAX)
            return NULL;
    }
    *value = (uint32_t)sum;
    return at == text ? NULL : at;
}

nbt_status nbt_number_parameter(nbt_parameters* p, const char* key, uint32_t least,
                                uint32_t most, uint32_t* value, nbt_error* error)
{
    const char* text = nbt_text_parameter(p, key);
    if (!text)
        return NBT_OK;
    const char* end = scan(text, 10, value);
    if (!end || *end || *value < least || *value > most)
        return NBT_REFUSE(error, "%s must be a whole number from %u to %u, not '%.40s'",
                          key, least, most, text);
    return NBT_OK;
}

nbt_status nbt_parse_list(const char* key, const char* text, unsigned base,
                          nbt_list* list, nbt_error* error)
{
    list->count = 0;
    for (const char* at = text; at; at = *at ? at + 1 : NULL) {
        if (list->count == NBT_MAX_LIST)
            return NBT_REFUSE(error, "%s has more than %d numbers; use a code file", key,
                              NBT_MAX_LIST);
        at = scan(at, base, &list->value[list->count++]);
        if (!at || (*at && *at != '/'))
            return NBT_REFUSE(error,
                              "%s must be %s numbers with / between them, not '%.40s'",
                              key, base == 8 ? "octal" : "whole", text);
    }
    return NBT_OK;
}
