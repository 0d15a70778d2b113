/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every public header needs: linkage, statuses and the sample type. */
#ifndef NBTURBO_API_H
#define NBTURBO_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define NBT_API extern "C" __attribute__((visibility("default")))
#else
#define NBT_API __attribute__((visibility("default")))
#endif

typedef enum {
    NBT_OK = 0,
    NBT_INVALID,    /* a bad argument or input */
    NBT_NO_MEMORY,  /* an allocation or a thread was refused */
    NBT_INTERRUPTED /* a progress callback asked to stop */
} nbt_status;

enum { NBT_MAX_THREADS = 256 };

/* A struct may gain fields at its end, in which zero keeps the earlier behaviour. So give
 * each an initialiser, which zeroes the fields that it does not name. */

/* A NULL pointer is refused, unless its comment allows it or it is an array of no items.
 * A function without a status answers a NULL object with 0 or NULL. */

/* The cause of a failure. Every function that takes one also accepts NULL. */
typedef struct {
    char message[384];
} nbt_error;

/* Laid out as C's float complex and C++'s std::complex<float>. */
typedef struct {
    float re, im;
} nbt_complex;

/* The library's version, such as "1.0.0". */
NBT_API const char* nbt_version(void);

#endif
