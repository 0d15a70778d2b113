/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sizes and modes of a station's frames. Each pair has its own code, which takes time
 * to build, so they are few enough for both ends to build them all ahead. */
#ifndef NBTURBO_CORE_STATION_REPERTOIRE_H
#define NBTURBO_CORE_STATION_REPERTOIRE_H

#include "frame/v2/shelf.h"

#include <nbturbo/station.h>

enum { NBT_FASTEST_CONTROL = 8 }; /* quarters */

/* Payloads for so many bytes. */
typedef struct {
    size_t padded; /* the shortest that holds them all, or 0 */
    size_t cut;    /* the longest that does not, or 0 */
} nbt_lengths;

/* In a mode of so many quarters. One that the user has `fixed` has every size. Several
 * codewords are all of the largest size, and take about so many symbols at most. */
nbt_lengths nbt_fitting_lengths(size_t bytes, unsigned quarters, bool fixed,
                                double symbols);

/* The same in any mode of a control frame. */
size_t nbt_control_length(size_t bytes);

enum { NBT_MAX_REPERTOIRE = 16 * NBT_V2_QUARTERS };

typedef struct {
    size_t count;
    nbt_header headers[NBT_MAX_REPERTOIRE];
} nbt_repertoire;

/* A header for each code of the data and control frames of two stations with these
 * options; or of the broadcasts, if they send nothing else. */
void nbt_list_repertoire(nbt_repertoire* repertoire, const nbt_station_options* options);

/* Builds those codes, on all cores. */
nbt_status nbt_shelve_repertoire(nbt_v2_shelf* shelf, const nbt_station_options* options,
                                 nbt_error* error);

#endif
