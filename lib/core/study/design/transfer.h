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

/* Room for the frames of this code, or of any that differs in its puncturing alone. */
nbt_transfer_meter* nbt_transfer_meter_create(const nbt_code* code, nbt_arena* arena);

/* The strength of a-priori messages over `values` values that carry about so much. */
float nbt_a_priori_amplitude(unsigned values, double information);

/* The code has one encoder, which reads in order, and both margins' words. */
nbt_status nbt_measure_transfer(nbt_transfer_meter* meter, const nbt_code* code,
                                const nbt_modem* modem, const nbt_conditions* conditions,
                                uint64_t frame, const nbt_per_point amplitudes,
                                nbt_transfer* transfer, nbt_error* error);

#endif
