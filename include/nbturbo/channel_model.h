/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated radio channels, as docs/channels.md describes them. They share no code with
 * the link. The output depends on the seed, and not on how the stream is cut into calls.
 * The first path has no delay, so no sample is held back. One caller at a time. */
#ifndef NBTURBO_CHANNEL_MODEL_H
#define NBTURBO_CHANNEL_MODEL_H

#include <nbturbo/api.h>

/* Where no burst is announced, a stream counts as bursts of so many symbols. */
enum { NBT_NOMINAL_BURST = 4096 };

/* "awgn", "clicks", ... "shortwave"; NULL past the last. */
NBT_API const char* nbt_channel_model_name(size_t index);

typedef struct {
    const char* name;
    double esn0_db;          /* -100 to 200; under fading, the long-run mean */
    double sps;              /* samples a symbol, 1 to 4096 */
    double level;            /* the RMS amplitude of the bursts that go in */
    double frequency_offset; /* as a share of the symbol rate, within the sampled band */
    uint64_t seed;
} nbt_channel_options;

typedef struct nbt_channel_model nbt_channel_model;

NBT_API nbt_status nbt_channel_model_create(nbt_channel_model** model,
                                            const nbt_channel_options* options,
                                            nbt_error* error);
NBT_API void nbt_channel_model_destroy(nbt_channel_model* model);

/* Each holds from the next sample on. */
NBT_API nbt_status nbt_channel_model_set_esn0(nbt_channel_model* model, double esn0_db,
                                              nbt_error* error);
NBT_API nbt_status nbt_channel_model_set_offset(nbt_channel_model* model,
                                                double frequency_offset,
                                                nbt_error* error);

/* A burst of `length` samples starts `lead` samples from now. "jammed", "gain-step" and
 * "drift" place their events by it. */
NBT_API void nbt_channel_model_announce(nbt_channel_model* model, uint64_t lead,
                                        uint64_t length);

/* The next `count` samples. `out` may be `in`. */
NBT_API nbt_status nbt_channel_model_run(nbt_channel_model* model, const nbt_complex* in,
                                         nbt_complex* out, size_t count,
                                         nbt_error* error);

#endif
