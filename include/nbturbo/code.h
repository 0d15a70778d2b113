/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Codes and their encoder. A code never changes, so threads may share it. */
#ifndef NBTURBO_CODE_H
#define NBTURBO_CODE_H

#include <nbturbo/description.h>

typedef struct nbt_code nbt_code;

/* `name` is NAME or NAME:key=value,... */
NBT_API nbt_status nbt_code_create(nbt_code** code, const char* name, nbt_error* error);

/* Checks the description and copies all that it points to. */
NBT_API nbt_status nbt_code_from_description(nbt_code** code,
                                             const nbt_description* description,
                                             nbt_error* error);
NBT_API void nbt_code_destroy(nbt_code* code);

/* The code's own copy, with defaults for scalars and strings filled in. */
NBT_API const nbt_description* nbt_code_description(const nbt_code* code);
NBT_API size_t nbt_code_k(const nbt_code* code);   /* the user's bits, without a CRC */
NBT_API size_t nbt_code_n(const nbt_code* code);   /* coded symbols */
NBT_API unsigned nbt_code_q(const nbt_code* code); /* size of their alphabet */

/* k bits, one a byte, to n symbols, one a byte. Refuses bits other than 0 and 1. */
NBT_API nbt_status nbt_encode(const nbt_code* code, const uint8_t* bits, uint8_t* symbols,
                              nbt_error* error);

/* Symbols start..start + count of the frame. Past n come the punctured parities, then
 * repeats times fresh multipliers, up to NBT_MAX_SYMBOLS. */
NBT_API nbt_status nbt_encode_range(const nbt_code* code, const uint8_t* bits,
                                    size_t start, size_t count, uint8_t* symbols,
                                    nbt_error* error);

typedef struct {
    const char* name;
    const char* summary;
    const char* parameters; /* the key=value list that the name stands for */
} nbt_catalogue_entry;

/* The named codes; NULL past the last. */
NBT_API const nbt_catalogue_entry* nbt_catalogue(size_t index);

#endif
