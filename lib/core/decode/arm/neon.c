/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels for 64-bit Arm's NEON. vector.h says what each primitive does. */
#define VECTOR_BYTES 16
#include "decode/vector.h"

#include <arm_neon.h>

#define U8(v) ((uint8x16_t)(v))
#define S16(v) ((int16x8_t)(v))
#define F32(v) ((float32x4_t)(v))

NBT_INLINE bytes add_bytes(bytes a, bytes b)
{
    return (bytes)vqaddq_u8(U8(a), U8(b));
}
NBT_INLINE bytes subtract_bytes(bytes a, bytes b)
{
    return (bytes)vqsubq_u8(U8(a), U8(b));
}
NBT_INLINE bytes min_bytes(bytes a, bytes b)
{
    return (bytes)vminq_u8(U8(a), U8(b));
}
NBT_INLINE bytes load_block(const uint8_t* block)
{
    return (bytes)vld1q_u8(block);
}
NBT_INLINE bytes shuffle(bytes v, bytes index)
{
    return (bytes)vqtbl1q_u8(U8(v), U8(index & 0x8F));
}
NBT_INLINE unsigned least_byte(bytes v)
{
    return vminvq_u8(U8(v));
}
NBT_INLINE unsigned sum_bytes(bytes v)
{
    return vaddlvq_u8(U8(v));
}
NBT_INLINE bytes load_strided(const uint8_t* first, size_t stride)
{
    (void)stride;
    return load_block(first);
}
NBT_INLINE void store_strided(bytes v, uint8_t* first, size_t stride)
{
    (void)stride;
    vst1q_u8(first, U8(v));
}
NBT_INLINE bytes zip_bytes(bytes a, bytes b, bool upper)
{
    return (bytes)(upper ? vzip2q_u8(U8(a), U8(b)) : vzip1q_u8(U8(a), U8(b)));
}
NBT_INLINE shorts mean_shorts(shorts a, shorts b)
{
    return (shorts)vrhaddq_s16(S16(a), S16(b));
}
NBT_INLINE shorts upper_halves(dwords even, dwords odd)
{
    return (shorts)vtrn2q_s16(S16(even), S16(odd));
}
NBT_INLINE shorts add_shorts(shorts a, shorts b)
{
    return (shorts)vqaddq_s16(S16(a), S16(b));
}
NBT_INLINE shorts min_shorts(shorts a, shorts b)
{
    return (shorts)vminq_s16(S16(a), S16(b));
}
NBT_INLINE shorts max_shorts(shorts a, shorts b)
{
    return (shorts)vmaxq_s16(S16(a), S16(b));
}
NBT_INLINE shorts zip_shorts(shorts a, shorts b, bool upper)
{
    return (shorts)(upper ? vzip2q_s16(S16(a), S16(b)) : vzip1q_s16(S16(a), S16(b)));
}
NBT_INLINE shorts scale_shorts(shorts a, shorts b)
{
    return (shorts)vqrdmulhq_s16(S16(a), S16(b));
}
NBT_INLINE floats min_floats(floats a, floats b)
{
    return (floats)vminq_f32(F32(a), F32(b));
}
NBT_INLINE floats max_floats(floats a, floats b)
{
    return (floats)vmaxq_f32(F32(a), F32(b));
}
NBT_INLINE floats multiply_add(floats a, floats b, floats c)
{
    return (floats)vfmaq_f32(F32(c), F32(a), F32(b));
}

NBT_INLINE uint64_t bytes_below(bytes a, bytes b)
{
    const bytes weights = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    const uint8x16_t bits = U8((bytes)(a < b) & weights);
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
}

/* A vector is one block. */
NBT_INLINE bytes swap_blocks(bytes v, unsigned j)
{
    (void)j;
    return v;
}

NBT_INLINE bytes look_up(const bytes* table, unsigned vectors, bytes index)
{
    if (vectors == 1)
        return shuffle(table[0], index);
    uint8x16_t found = vdupq_n_u8(0);
    NBT_UNROLL
    for (unsigned i = 0; i < vectors; i += 4) {
        const uint8x16x4_t part = {
            {U8(table[i]), U8(table[i + 1]), U8(table[i + 2]), U8(table[i + 3])}};
        found = vqtbx4q_u8(found, part, U8(index - splat_byte(16 * i)));
    }
    return (bytes)found;
}

NBT_INLINE bytes round_to_bytes(const floats v[4])
{
    uint8x16x4_t rounded;
    NBT_UNROLL
    for (unsigned i = 0; i < 4; i++)
        rounded.val[i] = U8(vcvtnq_u32_f32(F32(v[i])));
    return (bytes)vqtbl4q_u8(rounded, U8(byte_numbers() << 2));
}

/* Two perfect shuffles of the rows' halves move every row bit into the column. */
NBT_INLINE void transpose(dwords v[4])
{
    NBT_UNROLL
    for (unsigned round = 0; round < 2; round++) {
        const uint32x4x2_t even = vzipq_u32((uint32x4_t)v[0], (uint32x4_t)v[2]);
        const uint32x4x2_t odd = vzipq_u32((uint32x4_t)v[1], (uint32x4_t)v[3]);
        v[0] = (dwords)even.val[0];
        v[1] = (dwords)even.val[1];
        v[2] = (dwords)odd.val[0];
        v[3] = (dwords)odd.val[1];
    }
}

#define PATH nbt_path_neon
#define LIFTED nbt_lifted_neon
#define PATH_NAME "neon"
#include "decode/kernels_tmpl.h"
