/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "paths.h"

#include "base/status.h"

#include <stdlib.h>

#ifdef __x86_64__
static inline bool has_sse4(void)
{
    return __builtin_cpu_supports("ssse3") && __builtin_cpu_supports("sse4.1");
}

static inline bool has_avx2(void)
{
    return has_sse4() && __builtin_cpu_supports("avx2") &&
           __builtin_cpu_supports("fma") && __builtin_cpu_supports("popcnt");
}

static inline bool has_avx512(void)
{
#ifdef NBT_EMULATE_AVX512
    return has_avx2();
#else
    return has_avx2() && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
           __builtin_cpu_supports("avx512vbmi");
#endif
}
#endif

/* From the slowest to the fastest. */
static const nbt_path* available(size_t index)
{
    const nbt_path* paths[4] = {&nbt_path_plain};
    size_t count = 1;
#if defined(__x86_64__) && !defined(NBT_OMIT_SSE4)
    if (has_sse4())
        paths[count++] = &nbt_path_sse4;
#endif
#if defined(__x86_64__) && !defined(NBT_OMIT_AVX2)
    if (has_avx2())
        paths[count++] = &nbt_path_avx2;
#endif
#if defined(__x86_64__) && !defined(NBT_OMIT_AVX512)
    if (has_avx512())
        paths[count++] = &nbt_path_avx512;
#endif
#ifdef __aarch64__
    paths[count++] = &nbt_path_neon;
#endif
    return index < count ? paths[index] : NULL;
}

const char* nbt_path_name(size_t index)
{
    const nbt_path* path = available(index);
    return path ? path->name : NULL;
}

nbt_status nbt_find_path(const char* name, const nbt_path** path, nbt_error* error)
{
    const char* what = "path for this CPU";
    if (!name || !*name) {
        what = "NBTURBO_PATH for this CPU";
        name = getenv("VOLK_GENERIC") ? nbt_path_plain.name : getenv("NBTURBO_PATH");
    }
    size_t index = 0;
    if (name && *name)
        NBT_TRY(nbt_find_choice(what, name, nbt_path_name, &index, error));
    else
        while (available(index + 1))
            index++;
    *path = available(index);
    return NBT_OK;
}
