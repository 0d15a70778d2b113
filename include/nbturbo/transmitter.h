/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns packets into bursts of samples. One caller at a time. */
#ifndef NBTURBO_TRANSMITTER_H
#define NBTURBO_TRANSMITTER_H

#include <nbturbo/link.h>

#define NBT_DEFAULT_LEVEL 0.25

typedef struct {
    double sps;     /* samples a symbol, 2 to NBT_MAX_SPS */
    double rolloff; /* 0.1 to 1 */
    /* The RMS amplitude, above 0 and up to 1. A burst whose peaks could pass 1 is sent
     * at the highest level at which they cannot. */
    double level;
    double offset; /* the signal's frequency, as a share of the sample rate */
    double
        peak; /* of `ofdm`, in dB over the mean power: 3 to 20, or 0 to suit the mode */
} nbt_transmitter_options;

typedef struct nbt_transmitter nbt_transmitter;

/* The ladder must outlive the transmitter. */
NBT_API nbt_status nbt_transmitter_create(nbt_transmitter** transmitter,
                                          const nbt_ladder* ladder,
                                          const nbt_transmitter_options* options,
                                          nbt_error* error);
NBT_API void nbt_transmitter_destroy(nbt_transmitter* transmitter);

/* Starts a burst with header->length bytes, in place of any that is not yet read. */
NBT_API nbt_status nbt_transmitter_write(nbt_transmitter* transmitter,
                                         const nbt_header* header, const uint8_t* data,
                                         nbt_error* error);

/* Samples of the burst that are still to be read, the pulses' tails included. */
NBT_API size_t nbt_transmitter_remaining(const nbt_transmitter* transmitter);

/* Gives up to `count` further samples, and returns how many: none into NULL. */
NBT_API size_t nbt_transmitter_read(nbt_transmitter* transmitter, nbt_complex* samples,
                                    size_t count);

/* The RMS amplitude of the last burst. */
NBT_API double nbt_transmitter_level(const nbt_transmitter* transmitter);

#endif
