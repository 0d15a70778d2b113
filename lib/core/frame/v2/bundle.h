/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Several packets in one payload: each follows its length, in two bytes, highest first.
 */
#ifndef NBTURBO_CORE_FRAME_V2_BUNDLE_H
#define NBTURBO_CORE_FRAME_V2_BUNDLE_H

#include <nbturbo/link.h>

static inline size_t nbt_v2_bundled_length(const uint8_t* prefix)
{
    return (size_t)prefix[0] << 8 | prefix[1];
}

/* The count of packets; 0 if one is empty, or if they do not fill the payload exactly. */
static inline size_t nbt_v2_count_bundled(const uint8_t* payload, size_t length)
{
    size_t packets = 0, at = 0;
    for (; at + NBT_BUNDLE_PREFIX < length && nbt_v2_bundled_length(payload + at);
         packets++)
        at += NBT_BUNDLE_PREFIX + nbt_v2_bundled_length(payload + at);
    return at == length ? packets : 0;
}

#endif
