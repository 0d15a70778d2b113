/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Senses a signal whose header was missed, or that is no burst of ours, by its power over
 * the noise floor. It starts from zeros. */
#ifndef NBTURBO_CORE_STATION_ENERGY_H
#define NBTURBO_CORE_STATION_ENERGY_H

#include <nbturbo/api.h>

typedef struct {
    double power, floor; /* 0 until known */
    double busy_for;     /* symbols */
} nbt_energy;

/* Takes the next samples, which last so many symbols. While a burst is being received,
 * the floor does not rise. */
bool nbt_energy_is_high(nbt_energy* energy, const nbt_complex* samples, size_t count,
                        double symbols, bool in_burst);

#endif
