/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/soft_buffers.h"

#include "base/integers.h"

#include <stdlib.h>

static void clear(nbt_v2_soft_buffer* buffer)
{
    free(buffer->samples);
    *buffer = (nbt_v2_soft_buffer){0};
}

void nbt_v2_soft_store_release(nbt_v2_soft_store* store)
{
    for (size_t i = 0; i < store->count; i++)
        clear(&store->buffers[i]);
}

static nbt_v2_soft_buffer* find(nbt_v2_soft_store* store, const nbt_v2_plan* plan)
{
    const uint64_t seed = nbt_v2_header_seed(&plan->header);
    for (size_t i = 0; i < store->count; i++)
        if (store->buffers[i].used && store->buffers[i].seed == seed)
            return &store->buffers[i];
    return NULL;
}

static nbt_v2_soft_buffer* open_buffer(nbt_v2_soft_store* store, const nbt_v2_plan* plan)
{
    nbt_v2_soft_buffer* buffer = store->buffers;
    for (size_t i = 1; i < store->count; i++)
        if (store->buffers[i].used < buffer->used)
            buffer = &store->buffers[i];
    clear(buffer);
    buffer->seed = nbt_v2_header_seed(&plan->header);
    buffer->stride = plan->first_samples + NBT_V2_MORE_QUARTERS * plan->quarter_samples;
    const size_t count = plan->blocks * buffer->stride;
    buffer->samples = calloc(count, sizeof(nbt_cf) + sizeof(float));
    if (!buffer->samples)
        return NULL;
    buffer->noise = (float*)(buffer->samples + count);
    for (size_t i = 0; i < count; i++)
        buffer->noise[i] = INFINITY;
    return buffer;
}

const nbt_v2_soft_buffer* nbt_v2_combine(nbt_v2_soft_store* store,
                                         const nbt_v2_plan* plan, const nbt_cf* samples,
                                         const float* noise)
{
    nbt_v2_soft_buffer* buffer = find(store, plan);
    if (!buffer && !(buffer = open_buffer(store, plan)))
        return NULL;
    buffer->used = ++store->clock;
    buffer->age = 0;
    buffer->transmissions++;
    buffer->filled = nbt_max(buffer->filled, plan->start + plan->block_samples);

    /* Maximum-ratio combining: each copy weighs as the inverse of its noise. */
    for (size_t block = 0; block < plan->blocks; block++)
        for (size_t i = 0; i < plan->block_samples; i++, samples++, noise++) {
            const size_t at = block * buffer->stride + plan->start + i;
            const float weight = 1 / *noise, sum = weight + 1 / buffer->noise[at];
            if (weight > 0) {
                buffer->samples[at] += (*samples - buffer->samples[at]) * (weight / sum);
                buffer->noise[at] = 1 / sum;
            }
        }
    return buffer;
}

void nbt_v2_forget(nbt_v2_soft_store* store, const nbt_v2_plan* plan)
{
    nbt_v2_soft_buffer* buffer = find(store, plan);
    if (buffer)
        clear(buffer);
    for (size_t i = 0; store->lifetime && i < store->count; i++)
        if (store->buffers[i].used && ++store->buffers[i].age > store->lifetime)
            clear(&store->buffers[i]);
}
