/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/repertoire.h"

#include "base/parallel.h"
#include "base/status.h"

#include <math.h>
#include <stdatomic.h>

enum {
    ROOM = NBT_V2_MAX_BLOCK - NBT_V2_CRC_BYTES, /* for payload, in the largest codeword */
    LONGEST_CODEWORD = 24576 /* samples: longer ones gain little, and delay feedback */
};

/* Sets of modes, by their quarters. */
#define Q(quarters) (1u << (quarters))
#define UP_TO(quarters) (2 * Q(quarters) - 2)
#define CONTROL UP_TO(NBT_FASTEST_CONTROL)
#define SHORT (UP_TO(6) | Q(8) | Q(12) | Q(16) | Q(20))
#define LONG (SHORT | Q(10) | Q(14) | Q(24))

/* A code's time to build grows with its size, and the gain of a finer mode shrinks with
 * it: a short frame is mostly opening. Bulk data goes in the largest. */
static const struct {
    size_t bytes; /* of a block */
    uint32_t modes;
} SIZES[] = {{20, CONTROL}, {25, CONTROL},  {32, CONTROL},
             {40, CONTROL}, {50, CONTROL},  {64, CONTROL | Q(12) | Q(16)},
             {80, CONTROL}, {100, CONTROL}, {128, CONTROL | SHORT},
             {256, SHORT},  {512, LONG},    {640, Q(1)},
             {1024, LONG},  {1280, Q(2)},   {NBT_V2_MAX_BLOCK, UP_TO(NBT_V2_QUARTERS)}};
enum { SIZE_COUNT = sizeof SIZES / sizeof *SIZES };

/* The payload of one codeword of that size, or 0 if the mode has none. */
static size_t payload_of(size_t size, unsigned quarters, bool fixed)
{
    const bool used = (fixed || SIZES[size].modes & Q(quarters)) &&
                      32 * SIZES[size].bytes <= (size_t)LONGEST_CODEWORD * quarters;
    return used ? SIZES[size].bytes - NBT_V2_CRC_BYTES : 0;
}

nbt_lengths nbt_fitting_lengths(size_t bytes, unsigned quarters, bool fixed,
                                double symbols)
{
    nbt_lengths found = {0, 0};
    for (size_t size = 0; size < SIZE_COUNT && !found.padded; size++) {
        const size_t length = payload_of(size, quarters, fixed);
        if (length)
            *(length < bytes ? &found.cut : &found.padded) = length;
    }
    const size_t most = (size_t)round(symbols * quarters / 32 / NBT_V2_MAX_BLOCK);
    for (size_t blocks = 2; found.cut >= ROOM && !found.padded && blocks <= most;
         blocks++) {
        const size_t length = blocks * ROOM - NBT_V2_CHECK_BYTES;
        *(length < bytes ? &found.cut : &found.padded) = length;
    }
    return found;
}

size_t nbt_control_length(size_t bytes)
{
    return nbt_fitting_lengths(bytes, NBT_FASTEST_CONTROL, false, 0).padded;
}

static void add(nbt_repertoire* repertoire, const nbt_station_options* options,
                double mode, size_t length)
{
    if (length)
        repertoire->headers[repertoire->count++] =
            (nbt_header){.mode = NBT_MODE(mode),
                         .length = length,
                         .shaping = true,
                         .waveform = options->waveform};
}

void nbt_list_repertoire(nbt_repertoire* repertoire, const nbt_station_options* options)
{
    _Static_assert(SIZE_COUNT * NBT_V2_QUARTERS <= NBT_MAX_REPERTOIRE, "all fit");
    repertoire->count = 0;
    if (options->peer == NBT_EVERY_STATION) {
        /* A broadcast cannot be padded. */
        for (size_t length = 1; length <= ROOM; length++) {
            length = nbt_v2_block_size(length + NBT_V2_CRC_BYTES) - NBT_V2_CRC_BYTES;
            add(repertoire, options, options->broadcast_mode, length);
        }
        return;
    }
    for (size_t size = 0; size < SIZE_COUNT; size++)
        for (unsigned q = 1; q <= NBT_V2_QUARTERS; q++)
            add(repertoire, options, q / 4.0,
                payload_of(size, q, q == 4 * options->mode));
}

typedef struct {
    nbt_v2_shelf* shelf;
    nbt_repertoire repertoire;
    atomic_bool refused;
} shelving;

/* The largest come first, so that all threads end together. */
static bool shelve(void* context, unsigned worker, size_t index)
{
    (void)worker;
    shelving* s = context;
    const nbt_header* header = &s->repertoire.headers[s->repertoire.count - 1 - index];
    if (nbt_v2_shelve(s->shelf, header, NULL) != NBT_OK)
        s->refused = true;
    return !s->refused;
}

nbt_status nbt_shelve_repertoire(nbt_v2_shelf* shelf, const nbt_station_options* options,
                                 nbt_error* error)
{
    shelving s = {.shelf = shelf};
    nbt_list_repertoire(&s.repertoire, options);
    nbt_parallel_for(s.repertoire.count, 0, shelve, &s);
    return s.refused ? NBT_OUT_OF_MEMORY(error) : NBT_OK;
}
