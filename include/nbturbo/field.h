/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Arithmetic in GF(2^m), m = 1..8. Elements are integers in the polynomial basis. */
#ifndef NBTURBO_FIELD_H
#define NBTURBO_FIELD_H

#include <nbturbo/api.h>

typedef struct {
    unsigned bits;       /* m */
    unsigned size;       /* q */
    unsigned polynomial; /* with its x^m term: GF(64) is 0x6D */
    uint8_t log[256];
    uint8_t exp[512];
} nbt_field;

/* A polynomial of 0 takes the module's own for that size. Others must be primitive. */
NBT_API nbt_status nbt_field_init(nbt_field* field, unsigned bits, unsigned polynomial,
                                  nbt_error* error);

/* These two check nothing: the field must be initialised, and a and b below its size. */
static inline uint8_t nbt_field_multiply(const nbt_field* field, unsigned a, unsigned b)
{
    return a && b ? field->exp[field->log[a] + field->log[b]] : 0;
}

/* b must not be 0. */
static inline uint8_t nbt_field_divide(const nbt_field* field, unsigned a, unsigned b)
{
    return a ? field->exp[field->log[a] + field->size - 1 - field->log[b]] : 0;
}

#endif
