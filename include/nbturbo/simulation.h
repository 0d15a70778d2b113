/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Monte Carlo loop. Frame i depends on the seed and on i alone, so the counts are
 * the same for any number of threads and however a run is cut into calls. */
#ifndef NBTURBO_SIMULATION_H
#define NBTURBO_SIMULATION_H

#include <nbturbo/decoder.h>

enum { NBT_KEPT_FAILURES = 32 };

typedef enum {
    NBT_AWGN = 0,
    NBT_RAYLEIGH /* an independent gain for each sample, known to the receiver */
} nbt_channel;

/* "awgn" or "rayleigh"; NULL past the last. */
NBT_API const char* nbt_channel_name(size_t channel);

/* One point of a curve. A seed gives the same bits and noise, scaled, at every Es/N0. */
typedef struct {
    nbt_channel channel;
    double esn0_db; /* -100 to 100 */
    uint64_t seed;
} nbt_conditions;

/* Sums over frames; start from zero. Errors are counted on the user's k bits, and a
 * symbol is a group of as many bits as the field has. */
typedef struct {
    uint64_t frames, frame_errors, symbol_errors, bit_errors;
    /* Of each frame's errors: these come in bursts, which widens their intervals. */
    double symbol_error_squares, bit_error_squares;
    uint64_t undetected;  /* wrong, yet converged */
    uint64_t unconfirmed; /* right, yet not converged */
    uint64_t passes, operations;
    uint64_t histogram[NBT_MAX_ITERATIONS + 1]; /* frames by their iterations */
    uint64_t failures[NBT_KEPT_FAILURES]; /* the numbers of the first wrong frames */
    double decoder_seconds;               /* CPU time to demap and decode */
} nbt_tally;

typedef struct nbt_simulation nbt_simulation;

/* `options` may be NULL, and its `threads` is not read. `threads` of 0 takes every core.
 * The code and the modem must outlive the simulation. One caller at a time. */
NBT_API nbt_status nbt_simulation_create(nbt_simulation** simulation,
                                         const nbt_code* code, const nbt_modem* modem,
                                         const nbt_decoder_options* options,
                                         unsigned threads, nbt_error* error);
NBT_API void nbt_simulation_destroy(nbt_simulation* simulation);

/* The decoder's options in force. */
NBT_API const nbt_decoder_options*
nbt_simulation_settings(const nbt_simulation* simulation);

/* Frames that a call needs to keep every lane and thread busy. */
NBT_API size_t nbt_simulation_batch(const nbt_simulation* simulation);

/* Adds frames first..first + frames - 1 to the tally, and ends at the very frame that
 * brings its frame errors to `max_errors`, unless that is 0. */
NBT_API nbt_status nbt_simulate(nbt_simulation* simulation,
                                const nbt_conditions* conditions, uint64_t first,
                                uint64_t frames, uint64_t max_errors, nbt_tally* tally,
                                nbt_error* error);

/* One frame as the loop makes it. `gains` is written on a fading channel alone. */
typedef struct {
    uint8_t* bits;        /* [k] */
    uint8_t* symbols;     /* [n] */
    nbt_complex* samples; /* [nbt_modem_samples(modem, n)], as received */
    nbt_complex* gains;   /* the same size */
} nbt_trial;

NBT_API nbt_status nbt_make_trial(const nbt_code* code, const nbt_modem* modem,
                                  const nbt_conditions* conditions, uint64_t frame,
                                  const nbt_trial* trial, nbt_error* error);

/* 10^(-esn0_db / 10), as the loop gives it to the decoder. */
NBT_API float nbt_noise_power(double esn0_db);

#endif
