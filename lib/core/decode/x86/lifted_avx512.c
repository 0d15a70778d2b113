/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels for AVX-512 with VBMI. A row is 256 bits here too, but a
 * whole transform stays in the 32 registers, and a rotation is one instruction. */
#ifdef NBT_EMULATE_AVX512
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#else
#include <immintrin.h>
#endif

#include "lifted_lanes.h"

typedef lanes turn;

NBT_INLINE turn make_turn(const uint8_t* bytes)
{
    return *(const lanes*)bytes;
}

NBT_INLINE lanes rotate(lanes v, turn t)
{
    return (lanes)_mm256_permutexvar_epi8(RAW(t), RAW(v));
}

#define KERNELS nbt_lifted_avx512
#include "decode/lifted/kernels_tmpl.h"
