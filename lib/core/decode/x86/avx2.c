/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels for AVX2 with FMA. vector.h says what each primitive does. */
#define VECTOR_BYTES 32
#include "decode/vector.h"

#include <immintrin.h>

#define RAW(v) ((__m256i)(v))

NBT_INLINE bytes add_bytes(bytes a, bytes b)
{
    return (bytes)_mm256_adds_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes subtract_bytes(bytes a, bytes b)
{
    return (bytes)_mm256_subs_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes min_bytes(bytes a, bytes b)
{
    return (bytes)_mm256_min_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes load_block(const uint8_t* block)
{
    return (bytes)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i*)block));
}
NBT_INLINE bytes shuffle(bytes v, bytes index)
{
    return (bytes)_mm256_shuffle_epi8(RAW(v), RAW(index));
}
NBT_INLINE bytes load_strided(const uint8_t* first, size_t stride)
{
    return (bytes)_mm256_loadu2_m128i((const __m128i*)(first + stride),
                                      (const __m128i*)first);
}
NBT_INLINE void store_strided(bytes v, uint8_t* first, size_t stride)
{
    _mm256_storeu2_m128i((__m128i*)(first + stride), (__m128i*)first, RAW(v));
}
NBT_INLINE bytes zip_bytes(bytes a, bytes b, bool upper)
{
    return (bytes)(upper ? _mm256_unpackhi_epi8(RAW(a), RAW(b))
                         : _mm256_unpacklo_epi8(RAW(a), RAW(b)));
}
NBT_INLINE shorts mean_shorts(shorts a, shorts b)
{
    return (shorts)_mm256_avg_epu16(RAW(a), RAW(b));
}
NBT_INLINE shorts upper_halves(dwords even, dwords odd)
{
    return (shorts)_mm256_blend_epi16(RAW(even >> 16), RAW(odd), 0xAA);
}
NBT_INLINE shorts add_shorts(shorts a, shorts b)
{
    return (shorts)_mm256_adds_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts min_shorts(shorts a, shorts b)
{
    return (shorts)_mm256_min_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts max_shorts(shorts a, shorts b)
{
    return (shorts)_mm256_max_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts zip_shorts(shorts a, shorts b, bool upper)
{
    return (shorts)(upper ? _mm256_unpackhi_epi16(RAW(a), RAW(b))
                          : _mm256_unpacklo_epi16(RAW(a), RAW(b)));
}
NBT_INLINE shorts scale_shorts(shorts a, shorts b)
{
    return (shorts)_mm256_mulhrs_epi16(RAW(a), RAW(b));
}
NBT_INLINE floats min_floats(floats a, floats b)
{
    return _mm256_min_ps(a, b);
}
NBT_INLINE floats max_floats(floats a, floats b)
{
    return _mm256_max_ps(a, b);
}
NBT_INLINE floats multiply_add(floats a, floats b, floats c)
{
    return _mm256_fmadd_ps(a, b, c);
}

NBT_INLINE unsigned least_byte(bytes v)
{
    __m128i least =
        _mm_min_epu8(_mm256_castsi256_si128(RAW(v)), _mm256_extracti128_si256(RAW(v), 1));
    least = _mm_min_epu8(least, _mm_srli_epi16(least, 8));
    return (uint8_t)_mm_cvtsi128_si32(_mm_minpos_epu16(least));
}

NBT_INLINE unsigned sum_bytes(bytes v)
{
    const __m256i four = _mm256_sad_epu8(RAW(v), _mm256_setzero_si256());
    const __m128i two =
        _mm_add_epi32(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    return (unsigned)_mm_cvtsi128_si32(_mm_add_epi32(two, _mm_unpackhi_epi64(two, two)));
}

NBT_INLINE uint64_t bytes_below(bytes a, bytes b)
{
    return ~(uint32_t)_mm256_movemask_epi8(RAW(min_bytes(a, b) == b));
}

NBT_INLINE bytes swap_blocks(bytes v, unsigned j)
{
    if (__builtin_constant_p(j))
        return j ? (bytes)_mm256_permute2x128_si256(RAW(v), RAW(v), 1) : v;
    const dwords index = (dwords){0, 1, 2, 3, 4, 5, 6, 7} ^ 4 * j;
    return (bytes)_mm256_permutevar8x32_epi32(RAW(v), RAW(index));
}

/* A shuffle reaches 16 entries, so each block of the table is tried, and the index's bits
 * 4 and 5 choose among the four. Tables of 256 are permuted in stages instead. */
NBT_INLINE bytes look_up(const bytes* table, unsigned vectors, bytes index)
{
    if (vectors == 1) /* one block, and padding */
        return shuffle(table[0], index);
    __m256i found[4];
    NBT_UNROLL
    for (unsigned block = 0; block < 4; block++)
        found[block] = _mm256_shuffle_epi8(
            _mm256_broadcastsi128_si256(_mm_load_si128((const __m128i*)table + block)),
            RAW(index));
    const __m256i bit4 = RAW((dwords)index << 3), bit5 = RAW((dwords)index << 2);
    return (bytes)_mm256_blendv_epi8(_mm256_blendv_epi8(found[0], found[1], bit4),
                                     _mm256_blendv_epi8(found[2], found[3], bit4), bit5);
}

NBT_INLINE bytes choose(bytes a, bytes b, bytes mask)
{
    return (bytes)_mm256_blendv_epi8(RAW(a), RAW(b), RAW(mask));
}

NBT_INLINE bytes gather_blocks(const uint8_t* base, const uint8_t* offsets)
{
    return (bytes)_mm256_loadu2_m128i((const __m128i*)(base + offsets[1]),
                                      (const __m128i*)(base + offsets[0]));
}

#define STAGED_PERMUTATIONS
#include "staged_permutation.h"

NBT_INLINE bytes round_to_bytes(const floats v[4])
{
    const __m256i low =
        _mm256_packs_epi32(_mm256_cvtps_epi32(v[0]), _mm256_cvtps_epi32(v[1]));
    const __m256i high =
        _mm256_packs_epi32(_mm256_cvtps_epi32(v[2]), _mm256_cvtps_epi32(v[3]));
    return (bytes)_mm256_permutevar8x32_epi32(_mm256_packus_epi16(low, high),
                                              _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

NBT_INLINE void transpose(dwords v[8])
{
    __m256i pairs[8], quads[8];
    NBT_UNROLL
    for (unsigned i = 0; i < 8; i += 2) {
        pairs[i] = _mm256_unpacklo_epi32(RAW(v[i]), RAW(v[i + 1]));
        pairs[i + 1] = _mm256_unpackhi_epi32(RAW(v[i]), RAW(v[i + 1]));
    }
    NBT_UNROLL
    for (unsigned i = 0; i < 8; i += 2) {
        const unsigned from = (i & 4) + (i >> 1 & 1);
        quads[i] = _mm256_unpacklo_epi64(pairs[from], pairs[from + 2]);
        quads[i + 1] = _mm256_unpackhi_epi64(pairs[from], pairs[from + 2]);
    }
    NBT_UNROLL
    for (unsigned i = 0; i < 4; i++) {
        v[i] = (dwords)_mm256_permute2x128_si256(quads[i], quads[i + 4], 0x20);
        v[i + 4] = (dwords)_mm256_permute2x128_si256(quads[i], quads[i + 4], 0x31);
    }
}

#define PATH nbt_path_avx2
#define LIFTED nbt_lifted_avx2
#define PATH_NAME "avx2"
#include "decode/kernels_tmpl.h"
