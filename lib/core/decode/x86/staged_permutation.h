/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Permuting 256 bytes by a map that is linear over GF(2), in three stages.
 *
 * A shuffle stays within a block of 16 bytes, so a plain look-up would take 16 of them
 * for each vector. But with x = (block h, place l), such a map splits into a shuffle
 * within each block, an exchange in which place l of block h goes to block h ^ B(l), and
 * a second shuffle of blocks taken in another order.
 *
 * Beside the primitives of vector.h, the includer defines these:
 *   choose(a, b, mask)           b's byte where the mask's has its top bit, else a's
 *   gather_blocks(base, offsets) block i is the one at base + offsets[i] */
#ifndef NBTURBO_DECODE_X86_STAGED_PERMUTATION_H
#define NBTURBO_DECODE_X86_STAGED_PERMUTATION_H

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

enum { BLOCKS_A_VECTOR = VECTOR_BYTES / 16, STAGED_VECTORS = 256 / VECTOR_BYTES };

NBT_INLINE void permute_in_stages(const bytes in[STAGED_VECTORS],
                                  const staged_permutation* p, bytes out[STAGED_VECTORS])
{
    const bytes* shuffles = (const bytes*)p->shuffles;
    const dwords exchange = (dwords)load_block(p->exchange);
    bytes v[STAGED_VECTORS];
    NBT_UNROLL
    for (unsigned i = 0; i < STAGED_VECTORS; i++) {
        v[i] = shuffle(in[i], shuffles[i] & 15);
        if (BLOCKS_A_VECTOR == 2)
            v[i] = choose(v[i], swap_blocks(v[i], 1), (bytes)(exchange << 7));
    }
    NBT_UNROLL
    for (unsigned bit = BLOCKS_A_VECTOR - 1; bit < 4; bit++) {
        const bytes crosses = (bytes)(exchange << (7 - bit));
        NBT_UNROLL
        for (unsigned i = 0; i < STAGED_VECTORS; i++) {
            const unsigned j = i | (1u << bit) / BLOCKS_A_VECTOR;
            const bytes own = v[i];
            if (j != i) {
                v[i] = choose(own, v[j], crosses);
                v[j] = choose(v[j], own, crosses);
            }
        }
    }
    NBT_UNROLL
    for (size_t i = 0; i < STAGED_VECTORS; i++)
        out[i] = shuffle(gather_blocks((const uint8_t*)v, p->order + BLOCKS_A_VECTOR * i),
                         (bytes)((dwords)shuffles[i] >> 4) & 15);
}

#endif
