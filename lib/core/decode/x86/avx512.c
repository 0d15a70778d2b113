/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels for AVX-512 with VBMI. vector.h says what each primitive does. */
#define VECTOR_BYTES 64
#include "decode/vector.h"

#ifdef NBT_EMULATE_AVX512
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#else
#include <immintrin.h>
#endif

#define RAW(v) ((__m512i)(v))

NBT_INLINE bytes add_bytes(bytes a, bytes b)
{
    return (bytes)_mm512_adds_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes subtract_bytes(bytes a, bytes b)
{
    return (bytes)_mm512_subs_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes min_bytes(bytes a, bytes b)
{
    return (bytes)_mm512_min_epu8(RAW(a), RAW(b));
}
NBT_INLINE bytes load_block(const uint8_t* block)
{
    return (bytes)_mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i*)block));
}
NBT_INLINE bytes shuffle(bytes v, bytes index)
{
    return (bytes)_mm512_shuffle_epi8(RAW(v), RAW(index));
}
NBT_INLINE uint64_t bytes_below(bytes a, bytes b)
{
    return ~(uint64_t)_mm512_cmpge_epu8_mask(RAW(a), RAW(b));
}
NBT_INLINE bytes load_strided(const uint8_t* first, size_t stride)
{
    __m512i v = _mm512_castsi128_si512(_mm_loadu_si128((const __m128i*)first));
    v = _mm512_inserti32x4(v, _mm_loadu_si128((const __m128i*)(first + stride)), 1);
    v = _mm512_inserti32x4(v, _mm_loadu_si128((const __m128i*)(first + 2 * stride)), 2);
    v = _mm512_inserti32x4(v, _mm_loadu_si128((const __m128i*)(first + 3 * stride)), 3);
    return (bytes)v;
}
NBT_INLINE void store_strided(bytes v, uint8_t* first, size_t stride)
{
    _mm_storeu_si128((__m128i*)first, _mm512_castsi512_si128(RAW(v)));
    _mm_storeu_si128((__m128i*)(first + stride), _mm512_extracti32x4_epi32(RAW(v), 1));
    _mm_storeu_si128((__m128i*)(first + 2 * stride),
                     _mm512_extracti32x4_epi32(RAW(v), 2));
    _mm_storeu_si128((__m128i*)(first + 3 * stride),
                     _mm512_extracti32x4_epi32(RAW(v), 3));
}
NBT_INLINE bytes zip_bytes(bytes a, bytes b, bool upper)
{
    return (bytes)(upper ? _mm512_unpackhi_epi8(RAW(a), RAW(b))
                         : _mm512_unpacklo_epi8(RAW(a), RAW(b)));
}
NBT_INLINE shorts mean_shorts(shorts a, shorts b)
{
    return (shorts)_mm512_avg_epu16(RAW(a), RAW(b));
}
NBT_INLINE shorts upper_halves(dwords even, dwords odd)
{
    return (shorts)_mm512_mask_blend_epi16(0xAAAAAAAA, RAW(even >> 16), RAW(odd));
}
NBT_INLINE shorts add_shorts(shorts a, shorts b)
{
    return (shorts)_mm512_adds_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts min_shorts(shorts a, shorts b)
{
    return (shorts)_mm512_min_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts max_shorts(shorts a, shorts b)
{
    return (shorts)_mm512_max_epi16(RAW(a), RAW(b));
}
NBT_INLINE shorts zip_shorts(shorts a, shorts b, bool upper)
{
    return (shorts)(upper ? _mm512_unpackhi_epi16(RAW(a), RAW(b))
                          : _mm512_unpacklo_epi16(RAW(a), RAW(b)));
}
NBT_INLINE shorts scale_shorts(shorts a, shorts b)
{
    return (shorts)_mm512_mulhrs_epi16(RAW(a), RAW(b));
}
NBT_INLINE floats min_floats(floats a, floats b)
{
    return _mm512_min_ps(a, b);
}
NBT_INLINE floats max_floats(floats a, floats b)
{
    return _mm512_max_ps(a, b);
}
NBT_INLINE floats multiply_add(floats a, floats b, floats c)
{
    return _mm512_fmadd_ps(a, b, c);
}

NBT_INLINE __m256i upper_half(__m512i v)
{
    return _mm512_extracti64x4_epi64(v, 1);
}

NBT_INLINE unsigned least_byte(bytes v)
{
    const __m256i half =
        _mm256_min_epu8(_mm512_castsi512_si256(RAW(v)), upper_half(RAW(v)));
    __m128i least =
        _mm_min_epu8(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
    least = _mm_min_epu8(least, _mm_srli_epi16(least, 8));
    return (uint8_t)_mm_cvtsi128_si32(_mm_minpos_epu16(least));
}

NBT_INLINE unsigned sum_bytes(bytes v)
{
    const __m512i eight = _mm512_sad_epu8(RAW(v), _mm512_setzero_si512());
    const __m256i four =
        _mm256_add_epi32(_mm512_castsi512_si256(eight), upper_half(eight));
    const __m128i two =
        _mm_add_epi32(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    return (unsigned)_mm_cvtsi128_si32(_mm_add_epi32(two, _mm_unpackhi_epi64(two, two)));
}

NBT_INLINE bytes swap_blocks(bytes v, unsigned j)
{
    if (__builtin_constant_p(j) && !j)
        return v;
    const dwords index =
        (dwords){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} ^ 4 * j;
    return (bytes)_mm512_permutexvar_epi32(RAW(index), RAW(v));
}

NBT_INLINE bytes look_up(const bytes* table, unsigned vectors, bytes index)
{
    if (vectors == 1)
        return (bytes)_mm512_permutexvar_epi8(RAW(index), RAW(table[0]));
    const __m512i low =
        _mm512_permutex2var_epi8(RAW(table[0]), RAW(index), RAW(table[1]));
    const __m512i high =
        _mm512_permutex2var_epi8(RAW(table[2]), RAW(index), RAW(table[3]));
    return (bytes)_mm512_mask_blend_epi8(_mm512_movepi8_mask(RAW(index)), low, high);
}

NBT_INLINE __m512i round_to_dwords(floats v)
{
    /* Adding 2^23 leaves the rounded value in the low mantissa bits. */
    return RAW(v + 8388608.0f);
}

NBT_INLINE bytes round_to_bytes(const floats v[4])
{
    const __m512i first_bytes = RAW((bytes)((dwords)byte_numbers() << 2));
    const __m512i low = _mm512_permutex2var_epi8(round_to_dwords(v[0]), first_bytes,
                                                 round_to_dwords(v[1]));
    const __m512i high = _mm512_permutex2var_epi8(round_to_dwords(v[2]), first_bytes,
                                                  round_to_dwords(v[3]));
    return (bytes)_mm512_mask_blend_epi32(0xFF00, low, high);
}

NBT_INLINE void transpose(dwords v[16])
{
    __m512i a[16], b[16];
    NBT_UNROLL
    for (unsigned i = 0; i < 16; i += 2) {
        a[i] = _mm512_unpacklo_epi32(RAW(v[i]), RAW(v[i + 1]));
        a[i + 1] = _mm512_unpackhi_epi32(RAW(v[i]), RAW(v[i + 1]));
    }
    NBT_UNROLL
    for (unsigned i = 0; i < 16; i += 2) {
        const unsigned from = (i & 12) + (i >> 1 & 1);
        b[i] = _mm512_unpacklo_epi64(a[from], a[from + 2]);
        b[i + 1] = _mm512_unpackhi_epi64(a[from], a[from + 2]);
    }
    /* Each block is transposed; now the blocks of vectors i, i + 4, i + 8 and i + 12. */
    NBT_UNROLL
    for (unsigned i = 0; i < 4; i++) {
        const __m512i low_even = _mm512_shuffle_i32x4(b[i], b[i + 4], 0x88);
        const __m512i low_odd = _mm512_shuffle_i32x4(b[i], b[i + 4], 0xDD);
        const __m512i high_even = _mm512_shuffle_i32x4(b[i + 8], b[i + 12], 0x88);
        const __m512i high_odd = _mm512_shuffle_i32x4(b[i + 8], b[i + 12], 0xDD);
        v[i] = (dwords)_mm512_shuffle_i32x4(low_even, high_even, 0x88);
        v[i + 4] = (dwords)_mm512_shuffle_i32x4(low_odd, high_odd, 0x88);
        v[i + 8] = (dwords)_mm512_shuffle_i32x4(low_even, high_even, 0xDD);
        v[i + 12] = (dwords)_mm512_shuffle_i32x4(low_odd, high_odd, 0xDD);
    }
}

#define PATH nbt_path_avx512
#define LIFTED nbt_lifted_avx512
#define PATH_NAME "avx512"
#include "decode/kernels_tmpl.h"
