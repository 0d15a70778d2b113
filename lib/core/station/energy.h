/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Senses a signal whose header was missed, or that is no burst of ours, by its power over
 * the noise floor. It starts from zeros. */
#ifndef NBTURBO_CORE_STATION_ENERGY_H
#define NBTURBO_CORE_STATION_ENERGY_H

#include <nbturbo/api.h>

typedef struct {
    double power, floor; /* 0 until known */
    double busy_for;     /* symbols */
} nbt_energy_sensor;

/* What the samples are known to hold. */
typedef enum {
    NBT_ENERGY_UNKNOWN,
    NBT_ENERGY_BURST, /* the floor does not rise */
    NBT_ENERGY_NOISE  /* it rises at once: a busy link has no other time to follow it */
} nbt_energy_source;

/* Takes the next samples, which last so many symbols. */
bool nbt_energy_is_high(nbt_energy_sensor* energy, const nbt_complex* samples,
                        size_t count, double symbols, nbt_energy_source source);

#endif
