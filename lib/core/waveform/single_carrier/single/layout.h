/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The symbols of a `single` burst, as docs/reference/link-format-2.md specifies them:
 *
 *     | preamble | header | span | span | ... |
 *
 * Preamble and header, the opening, have a size of 1, 2, 4 or 8. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_LAYOUT_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_LAYOUT_H

#include "frame/v2/encoding.h"

enum {
    NBT_SINGLE_STAGES = 5,
    NBT_SINGLE_GOLAY = 1 << NBT_SINGLE_STAGES,
    NBT_SINGLE_PAIR = 2 * NBT_SINGLE_GOLAY, /* the preamble is `size` Golay pairs */
    NBT_SINGLE_LARGEST = 8,
    NBT_SINGLE_DENSEST = 16, /* the least period of pilots, and the header's */
    NBT_SINGLE_MAX_OPENING =
        NBT_SINGLE_LARGEST *
        (NBT_SINGLE_PAIR +
         NBT_V2_SHORTEST_HEADER * NBT_SINGLE_DENSEST / (NBT_SINGLE_DENSEST - 1) + 1),
    NBT_SINGLE_MAX_PART =
        NBT_V2_MAX_SPAN * NBT_SINGLE_DENSEST / (NBT_SINGLE_DENSEST - 1) + 1
};

/* Each stage of the Golay recursion delays B, and makes A, B <- A + w B, A - w B. Of all
 * pairs whose short delays come first, these look least like version 1's preamble. */
static inline size_t nbt_single_golay_delay(size_t stage)
{
    static const uint8_t delays[NBT_SINGLE_STAGES] = {2, 1, 4, 16, 8};
    return delays[stage];
}

nbt_cf nbt_single_golay_weight(size_t stage);

/* A smaller preamble is the end of a larger one. */
void nbt_single_preamble(unsigned size, nbt_cf* symbols);

/* The header or a span. Every `period`th symbol is a pilot, and so is the last. */
typedef struct {
    size_t data, period;
    uint64_t seed; /* of the pilots */
} nbt_single_part;

unsigned nbt_single_size(const nbt_v2_plan* plan);
nbt_single_part nbt_single_header_part(unsigned size);
nbt_single_part nbt_single_span_part(const nbt_v2_plan* plan, size_t span);

size_t nbt_single_part_length(const nbt_single_part* part);
size_t nbt_single_opening_length(unsigned size);
size_t nbt_single_burst_length(const nbt_v2_plan* plan);

static inline size_t nbt_single_data_place(const nbt_single_part* part, size_t index)
{
    return index + index / (part->period - 1);
}

/* Lays out `data`, or for NULL the pilots alone with zeros between. */
void nbt_single_lay_part(const nbt_single_part* part, const nbt_cf* data,
                         nbt_cf* symbols);
void nbt_single_lay_opening(unsigned size, const nbt_cf* header, nbt_cf* symbols);
void nbt_single_lay_burst(const nbt_v2_frame* frame, nbt_cf* symbols);

#endif
