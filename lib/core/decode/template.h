/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the kernel templates share. */
#ifndef NBTURBO_DECODE_TEMPLATE_H
#define NBTURBO_DECODE_TEMPLATE_H

#include "base/integers.h"
#include "paths.h"

#include <math.h>
#include <string.h>

#define NBT_PRAGMA(text) _Pragma(#text)

/* Unrolled and inlined code under a sanitizer takes minutes to compile. */
#ifdef NBT_QUICK_BUILD
#define NBT_INLINE static inline
#define NBT_UNROLL_BY(count)
#else
#define NBT_INLINE static inline __attribute__((always_inline))
#define NBT_UNROLL_BY(count) NBT_PRAGMA(GCC unroll count)
#endif
#define NBT_UNROLL NBT_UNROLL_BY(16)

#endif
