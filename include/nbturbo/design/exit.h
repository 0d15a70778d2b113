/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Extrinsic information transfer of a turbo code's two decoders, on AWGN. */
#ifndef NBTURBO_DESIGN_EXIT_H
#define NBTURBO_DESIGN_EXIT_H

#include <nbturbo/design/search.h>
#include <nbturbo/modem.h>

enum { NBT_EXIT_POINTS = 12, NBT_MAX_EXIT_WORDS = 100000000 };

/* Mutual information for each bit of a word, from 0 to 1, as measured. */
typedef struct {
    double a_priori[2][NBT_EXIT_POINTS];
    double extrinsic[2][NBT_EXIT_POINTS];
    /* The least gain of one iteration, as a share of the information still missing.
     * The tunnel is open if it is above 0. */
    double opening;
} nbt_exit_chart;

/* Each point is the mean over at least `words` input words. */
NBT_API nbt_status nbt_exit_measure(const nbt_code* code, const nbt_modem* modem,
                                    double esn0_db, size_t words, nbt_exit_chart* chart,
                                    const nbt_search* search, nbt_error* error);

/* The Es/N0 at which the tunnel opens. */
NBT_API nbt_status nbt_exit_threshold(const nbt_code* code, const nbt_modem* modem,
                                      size_t words, double* esn0_db,
                                      const nbt_search* search, nbt_error* error);

#endif
