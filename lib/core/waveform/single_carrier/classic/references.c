/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/classic/references.h"

#include "base/integers.h"

#include <string.h>

/* Bounds on a soft symbol's weight. The lower one limits the size of a step. */
static const float LEAST_WEIGHT = 0.1f, MOST_WEIGHT = 0.999f;

void nbt_classic_references_init(nbt_classic_references* references, nbt_arena* arena,
                                 size_t capacity)
{
    references->known = NBT_TAKE(arena, nbt_cf, capacity);
    references->values = NBT_TAKE(arena, nbt_cf, capacity);
    references->places = NBT_TAKE(arena, uint32_t, capacity);
}

void nbt_classic_references_start(nbt_classic_references* references,
                                  const nbt_cf* context, size_t context_count,
                                  const nbt_segment* segment)
{
    nbt_classic_references* r = references;
    r->context = context_count;
    r->count = context_count + nbt_segment_length(segment);
    r->trust = 1;
    memcpy(r->known, context, context_count * sizeof *context);
    nbt_segment_build(segment, NULL, r->known + context_count);
    memcpy(r->values, r->known, r->count * sizeof *r->known);

    size_t count = 0;
    for (size_t k = 0; k < r->count; k++) {
        if (k >= r->context) /* on to the next pilot */
            k = nbt_min(k + segment->spacing, r->count - 1);
        r->places[count++] = (uint32_t)k;
    }
    r->known_count = r->place_count = count;
}

/* The linear estimate z of a symbol has an error of variance v. Its posterior mean m
 * removes a share s = 1 - variance / v of that, and so is worth a pilot of value
 * z + (m - z) / s and weight s. A fit to such pilots is Newton's step towards the
 * likeliest estimates. A fit to m itself would take only s of that step. */
void nbt_classic_references_add(nbt_classic_references* references,
                                const nbt_segment* segment, const nbt_cf* means,
                                float variance, const nbt_cf* symbols, float n0)
{
    nbt_classic_references* r = references;
    const float shrink = 1 / (1 + n0);
    const float weight =
        fminf(fmaxf(1 - variance / (1 - shrink), LEAST_WEIGHT), MOST_WEIGHT);
    const float trust = r->trust = sqrtf(weight);
    nbt_segment_build(segment, means, r->values + r->context);
    r->place_count = r->known_count;
    for (size_t k = r->context; k < r->count; k++)
        if (nbt_norm(r->known[k]) == 0) {
            const nbt_cf z = shrink * symbols[k];
            r->values[k] = trust * z + (r->values[k] - z) / trust;
            r->places[r->place_count++] = (uint32_t)k;
        }
}
