/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes one frame an iteration at a time, for a receiver that improves its input as the
 * decoder goes on. The code has a CRC, and the caller's arguments are not checked. */
#ifndef NBTURBO_CORE_DECODE_STEPPER_H
#define NBTURBO_CORE_DECODE_STEPPER_H

#include "decode/iterate.h"

/* It has the decoder to itself until the frame is over. */
typedef struct {
    nbt_plan plan; /* as much of one as the stop rule reads */
    nbt_worker worker;
    nbt_frame frame;
    nbt_progress progress;
} nbt_stepper;

/* For codes with up to so many mother symbols. The stepper must not move afterwards. */
void nbt_stepper_init(nbt_stepper* stepper, nbt_arena* arena, size_t mother_symbols);

/* `code` is the decoder's. The n symbols' reception must have its noise power, and last
 * until it is replaced. */
void nbt_stepper_start(nbt_stepper* stepper, nbt_decoder* decoder, const nbt_code* code,
                       const nbt_modem* modem, const nbt_reception* received);

/* Takes a better reception of the same frame, and keeps what the decoder has found. */
void nbt_stepper_replace(nbt_stepper* stepper, const nbt_reception* received);

/* True if the frame has converged, and `bits` are its message. */
bool nbt_stepper_iterate(nbt_stepper* stepper, uint8_t* bits);

/* After an iteration: the share of the information symbols that the decoder expects to be
 * wrong. */
float nbt_stepper_doubt(nbt_stepper* stepper);

/* After an iteration: adds the decoder's extrinsic costs to costs[n][q]. */
void nbt_stepper_add_extrinsics(nbt_stepper* stepper, float* costs);

#endif
