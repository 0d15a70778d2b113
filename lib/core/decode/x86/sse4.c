/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels for SSE4.1. vector.h says what each primitive does. */
#define VECTOR_BYTES 16
#include "decode/vector.h"

#include <smmintrin.h>

#define RAW(v) ((__m128i)(v))

NBT_INLINE bytes add_bytes(bytes a, bytes b)
{
    return (bytes)_mm_adds_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes subtract_bytes(bytes a, bytes b)
{
    return (bytes)_mm_subs_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes min_bytes(bytes a, bytes b)
{
    return (bytes)_mm_min_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes load_block(const uint8_t* block)
{
    return (bytes)_mm_loadu_si128((const __m128i*)block);
}
NBT_INLINE bytes shuffle(bytes v, bytes index)
{
    return (bytes)_mm_shuffle_epi8(RAW(v), RAW(index));
}
NBT_INLINE bytes load_strided(const uint8_t* first, size_t stride)
{
    (void)stride;
    return load_block(first);
}
NBT_INLINE void store_strided(bytes v, uint8_t* first, size_t stride)
{
    (void)stride;
    _mm_storeu_si128((__m128i*)first, RAW(v));
}
NBT_INLINE bytes zip_bytes(bytes a, bytes b, bool upper)
{
    return (bytes)(upper ? _mm_unpackhi_epi8(RAW(a), RAW(b))
                         : _mm_unpacklo_epi8(RAW(a), RAW(b)));
}
NBT_INLINE shorts mean_shorts(shorts a, shorts b)
{
    return (shorts)_mm_avg_epu16(RAW(a), RAW(b));
}
NBT_INLINE shorts upper_halves(dwords even, dwords odd)
{
    return (shorts)_mm_blend_epi16(RAW(even >> 16), RAW(odd), 0xAA);
}
NBT_INLINE shorts add_shorts(shorts a, shorts b)
{
    return (shorts)_mm_adds_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts min_shorts(shorts a, shorts b)
{
    return (shorts)_mm_min_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts max_shorts(shorts a, shorts b)
{
    return (shorts)_mm_max_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts zip_shorts(shorts a, shorts b, bool upper)
{
    return (shorts)(upper ? _mm_unpackhi_epi16(RAW(a), RAW(b))
                          : _mm_unpacklo_epi16(RAW(a), RAW(b)));
}
NBT_INLINE shorts scale_shorts(shorts a, shorts b)
{
    return (shorts)_mm_mulhrs_epi16(RAW(a), RAW(b));
}
NBT_INLINE floats min_floats(floats a, floats b)
{
    return _mm_min_ps(a, b);
}
NBT_INLINE floats max_floats(floats a, floats b)
{
    return _mm_max_ps(a, b);
}
NBT_INLINE floats multiply_add(floats a, floats b, floats c)
{
    return a * b + c;
}

NBT_INLINE unsigned least_byte(bytes v)
{
    const __m128i pairs = _mm_min_epu8(RAW(v), _mm_srli_epi16(RAW(v), 8));
    return (uint8_t)_mm_cvtsi128_si32(_mm_minpos_epu16(pairs));
}

NBT_INLINE unsigned sum_bytes(bytes v)
{
    const __m128i two = _mm_sad_epu8(RAW(v), _mm_setzero_si128());
    return (unsigned)_mm_cvtsi128_si32(_mm_add_epi32(two, _mm_unpackhi_epi64(two, two)));
}

NBT_INLINE uint64_t bytes_below(bytes a, bytes b)
{
    return (uint16_t)~_mm_movemask_epi8(RAW(min_bytes(a, b) == b));
}

/* A vector is one block. */
NBT_INLINE bytes swap_blocks(bytes v, unsigned j)
{
    (void)j;
    return v;
}

/* A shuffle gives 0 for a negative index, so an entry is the XOR of the differences
 * between the blocks up to its own. Tables of 256 are permuted in stages instead. */
NBT_INLINE bytes look_up(const bytes* table, unsigned vectors, bytes index)
{
    bytes found = shuffle(table[0], index);
    NBT_UNROLL
    for (unsigned block = 1; block < vectors; block++)
        found ^= shuffle(table[block] ^ table[block - 1], index - splat_byte(16 * block));
    return found;
}

NBT_INLINE bytes choose(bytes a, bytes b, bytes mask)
{
    return (bytes)_mm_blendv_epi8(RAW(a), RAW(b), RAW(mask));
}

NBT_INLINE bytes gather_blocks(const uint8_t* base, const uint8_t* offsets)
{
    return load_block(base + offsets[0]);
}

#define STAGED_PERMUTATIONS
#include "staged_permutation.h"

NBT_INLINE bytes round_to_bytes(const floats v[4])
{
    return (bytes)_mm_packus_epi16(
        _mm_packs_epi32(_mm_cvtps_epi32(v[0]), _mm_cvtps_epi32(v[1])),
        _mm_packs_epi32(_mm_cvtps_epi32(v[2]), _mm_cvtps_epi32(v[3])));
}

/* Two perfect shuffles of the rows' halves move every row bit into the column. */
NBT_INLINE void transpose(dwords v[4])
{
    NBT_UNROLL
    for (unsigned round = 0; round < 2; round++) {
        const __m128i a = RAW(v[0]), b = RAW(v[1]), c = RAW(v[2]), d = RAW(v[3]);
        v[0] = (dwords)_mm_unpacklo_epi32(a, c);
        v[1] = (dwords)_mm_unpackhi_epi32(a, c);
        v[2] = (dwords)_mm_unpacklo_epi32(b, d);
        v[3] = (dwords)_mm_unpackhi_epi32(b, d);
    }
}

#define PATH nbt_path_sse4
#define LIFTED nbt_lifted_sse4
#define PATH_NAME "sse4"
#include "decode/kernels_tmpl.h"
