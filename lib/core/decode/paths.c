/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "paths.h"

#include "base/status.h"

#include <stdlib.h>

#ifdef __x86_64__
static bool has_sse4(void)
{
    return __builtin_cpu_supports("ssse3") && __builtin_cpu_supports("sse4.1");
}

static bool has_avx2(void)
{
    return has_sse4() && __builtin_cpu_supports("avx2") &&
           __builtin_cpu_supports("fma") && __builtin_cpu_supports("popcnt");
}

static bool has_avx512(void)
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

static const nbt_path* available(size_t index)
{
#if defined(__x86_64__)
    if (index == 1 && has_sse4())
        return &nbt_path_sse4;
    if (index == 2 && has_avx2())
        return &nbt_path_avx2;
    if (index == 3 && has_avx512())
        return &nbt_path_avx512;
#elif defined(__aarch64__)
    if (index == 1)
        return &nbt_path_neon;
#endif
    return index == 0 ? &nbt_path_plain : NULL;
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
