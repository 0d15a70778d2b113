/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/segment.h"

#include "base/integers.h"

#include <string.h>

enum { TURNS_A_DRAW = 32 }; /* two bits for each symbol */

/* value j^turns: the parts change places on odd turns, and then their signs. */
static nbt_cf turn(nbt_cf value, uint64_t turns)
{
    static const float signs[4][2] = {{1, 1}, {-1, 1}, {-1, -1}, {1, -1}};
    uint64_t both = 0;
    memcpy(&both, &value, sizeof both);
    const unsigned swap = turns % 2 * 32;
    both = both << swap | both >> (-swap & 63);
    memcpy(&value, &both, sizeof both);
    return nbt_cartesian(crealf(value) * signs[turns % 4][0],
                         cimagf(value) * signs[turns % 4][1]);
}

/* The symbol scrambler. The places asked for never go back. */
typedef struct {
    uint64_t state, draw;
    size_t covered; /* places that the draws so far have served */
} scrambler;

static inline uint64_t turns_at(scrambler* s, size_t place)
{
    for (; place >= s->covered; s->covered += TURNS_A_DRAW)
        s->draw = nbt_splitmix(&s->state);
    return s->draw >> place % TURNS_A_DRAW * 2;
}

size_t nbt_segment_length(const nbt_segment* segment)
{
    return segment->data + nbt_ceil_div(segment->data, segment->spacing);
}

void nbt_segment_build(const nbt_segment* segment, const nbt_cf* data, nbt_cf* symbols)
{
    scrambler s = {.state = segment->seed};
    if (!data)
        memset(symbols, 0, nbt_segment_length(segment) * sizeof *symbols);
    for (size_t first = 0, pilots = 0; first < segment->data; pilots++) {
        const size_t end = nbt_min(first + segment->spacing, segment->data);
        for (size_t i = first; data && i < end; i++)
            symbols[i + pilots] = turn(data[i], turns_at(&s, i + pilots));
        symbols[end + pilots] = turn(nbt_segment_pilot(), turns_at(&s, end + pilots));
        first = end;
    }
}

void nbt_segment_extract(const nbt_segment* segment, const nbt_cf* symbols, nbt_cf* data)
{
    scrambler s = {.state = segment->seed};
    for (size_t i = 0, pilots = 0; i < segment->data; pilots++)
        for (const size_t end = nbt_min(i + segment->spacing, segment->data); i < end;
             i++)
            data[i] = turn(symbols[i + pilots], -turns_at(&s, i + pilots));
}
