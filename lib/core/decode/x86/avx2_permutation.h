/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Permuting 256 bytes by a map that is linear over GF(2), in three stages.
 *
 * A shuffle stays within a block of 16 bytes, so a plain look-up would take 16 of them
 * for each vector. But with x = (block h, place l), such a map splits into a shuffle
 * within each block, an exchange in which place l of block h goes to block h ^ B(l), and
 * a second shuffle of blocks taken in another order. */
#ifndef NBTURBO_DECODE_AVX2_PERMUTATION_H
#define NBTURBO_DECODE_AVX2_PERMUTATION_H

typedef struct {
    uint8_t shuffles[256]; /* the first in the low nibbles, the second in the high */
    uint8_t exchange[16];  /* B(l) */
    uint8_t order[16];     /* the byte offset of the block that ends up as block h */
} staged_permutation;

/* The middle place is l ^ skew[h]. Tries a linear skew, which must make the blocks'
 * order a permutation; three in ten do. */
static bool try_stages(const uint8_t index[256], uint64_t draw, staged_permutation* p)
{
    uint8_t skew[16] = {0};
    for (unsigned h = 1; h < 16; h++) {
        skew[h] = skew[h & (h - 1)] ^ (draw >> 4 * __builtin_ctz(h) & 15);
        if (index[16 * h + skew[h]] < 16)
            return false;
    }
    memset(p, 0, sizeof *p);
    for (unsigned x = 0; x < 256; x++) {
        const unsigned h = x / 16, middle = x % 16 ^ skew[h];
        p->shuffles[(index[x] & 0xF0) + middle] |= index[x] & 15;
        p->shuffles[x] |= (uint8_t)(middle << 4);
        p->order[h] = index[16 * h + skew[h]] & 0xF0;
        p->exchange[h] = index[h] >> 4;
    }
    return true;
}

/* Prepares out[x] = in[index[x]], for an invertible map. */
static void plan_stages(const uint8_t index[256], staged_permutation* p)
{
    for (uint64_t state = 0; !try_stages(index, nbt_splitmix(&state), p);)
        ;
}

NBT_INLINE void permute_in_stages(const bytes in[8], const staged_permutation* p,
                                  bytes out[8])
{
    const bytes* shuffles = (const bytes*)p->shuffles;
    const dwords exchange =
        (dwords)_mm256_broadcastsi128_si256(_mm_load_si128((const __m128i*)p->exchange));
    __m256i v[8];
    NBT_UNROLL
    for (unsigned i = 0; i < 8; i++) {
        const bytes first = shuffle(in[i], shuffles[i] & 15);
        v[i] = _mm256_blendv_epi8(RAW(first), RAW(swap_blocks(first, 1)),
                                  RAW(exchange << 7));
    }
    NBT_UNROLL
    for (unsigned bit = 0; bit < 3; bit++) {
        const __m256i crosses = RAW(exchange << (6 - bit));
        NBT_UNROLL
        for (unsigned i = 0; i < 8; i++) {
            const unsigned j = i | 1u << bit;
            const __m256i own = v[i];
            if (j != i) {
                v[i] = _mm256_blendv_epi8(own, v[j], crosses);
                v[j] = _mm256_blendv_epi8(v[j], own, crosses);
            }
        }
    }
    const uint8_t* blocks = (const uint8_t*)v;
    NBT_UNROLL
    for (size_t i = 0; i < 8; i++) {
        const __m256i pair =
            _mm256_loadu2_m128i((const __m128i*)(blocks + p->order[2 * i + 1]),
                                (const __m128i*)(blocks + p->order[2 * i]));
        out[i] = shuffle((bytes)pair, (bytes)((dwords)shuffles[i] >> 4) & 15);
    }
}

#endif
