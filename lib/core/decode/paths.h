/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels of each instruction set. */
#ifndef NBTURBO_DECODE_PATHS_H
#define NBTURBO_DECODE_PATHS_H

#include "accumulator.h"
#include "lifted/lifted.h"
#include "trellis.h"

typedef struct nbt_path {
    const char* name;
    const nbt_trellis_kernels* trellis[2]; /* [exact] */
    /* For fields of 16, 64 and 256; NULL where the trellis kernels do that work. */
    const nbt_accumulator_kernels* accumulator[3];
    const nbt_lifted_kernels* lifted;
} nbt_path;

extern const nbt_path nbt_path_plain, nbt_path_sse4, nbt_path_avx2, nbt_path_avx512,
    nbt_path_neon;

/* By name; NULL or "" takes what the environment asks for, or the best. */
nbt_status nbt_find_path(const char* name, const nbt_path** path, nbt_error* error);

#endif
