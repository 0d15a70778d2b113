/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One noisy frame of a lone encoder, decoded at every point of an EXIT chart. */
#ifndef NBTURBO_CORE_STUDY_DESIGN_TRANSFER_H
#define NBTURBO_CORE_STUDY_DESIGN_TRANSFER_H

#include "base/arena.h"

#include <nbturbo/design/exit.h>
#include <nbturbo/simulation.h>

enum {
    NBT_TRANSFER_MARGIN = 64, /* words at each end of a frame that are not measured */
    NBT_TRANSFER_WORDS = 1024 /* between them */
};

typedef float nbt_per_point[NBT_EXIT_POINTS];

/* Means over the measured words. */
typedef struct {
    double a_priori[NBT_EXIT_POINTS], extrinsic[NBT_EXIT_POINTS];
} nbt_transfer;

typedef struct nbt_transfer_meter nbt_transfer_meter;

/* Room and decoders for two codes that differ in their puncturing and multipliers alone.
 * Release it even if this fails, and before the arena. */
nbt_status nbt_transfer_meter_create(nbt_transfer_meter** meter, nbt_code* const codes[2],
                                     nbt_arena* arena, nbt_error* error);
void nbt_transfer_meter_release(nbt_transfer_meter* meter);

/* Bytes outside the arena. */
size_t nbt_transfer_meter_memory(const nbt_transfer_meter* meter);

/* The strength of a-priori messages over `values` values that carry about so much. */
float nbt_a_priori_amplitude(unsigned values, double information);

/* `code` is the meter's codes[encoder]. It has one encoder, which reads in order and ends
 * in a zero tail, and both margins' symbols. */
nbt_status nbt_measure_transfer(nbt_transfer_meter* meter, unsigned encoder,
                                const nbt_code* code, const nbt_modem* modem,
                                const nbt_conditions* conditions, uint64_t frame,
                                const nbt_per_point amplitudes, nbt_transfer* transfer,
                                nbt_error* error);

#endif
