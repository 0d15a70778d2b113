/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One path of a simulated channel: a delay, and a gain that is steady or fades. */
#ifndef NBTURBO_CORE_STUDY_CHANNEL_PATH_H
#define NBTURBO_CORE_STUDY_CHANNEL_PATH_H

#include <nbturbo/api.h>

#include <complex.h>

enum {
    NBT_PATH_RAYS = 64,  /* sinusoids whose sum is a fading gain */
    NBT_PATH_REACH = 12, /* samples either side that interpolate a delay */
    NBT_PATH_BLOCK = 512 /* the most samples in one call */
};

#define NBT_TURN 6.28318530717958647693 /* radians */

typedef enum {
    NBT_STEADY = 0,
    NBT_JAKES,   /* `doppler` is the largest shift */
    NBT_GAUSSIAN /* `doppler` is twice the spectrum's deviation */
} nbt_fading;

typedef struct {
    nbt_fading fading;
    double doppler; /* cycles a sample */
    double delay;   /* samples */
    double power;
} nbt_path_options;

typedef struct {
    size_t nearest, tap_count; /* taps[i] weighs the sample nearest + i ago */
    float taps[2 * NBT_PATH_REACH];

    /* The gain is a straight line from one knot to the next. */
    size_t knot_spacing, since_knot;
    float complex gain, next_gain;
    size_t ray_count;
    double complex rays[NBT_PATH_RAYS], steps[NBT_PATH_RAYS];
} nbt_channel_path;

/* A draw from [0, 1). */
double nbt_draw_share(uint64_t* state);

void nbt_channel_path_init(nbt_channel_path* path, const nbt_path_options* options,
                           uint64_t* state);

/* Adds the path's output to `sum`. `in` has nearest + tap_count - 1 samples before it. */
void nbt_channel_path_add(nbt_channel_path* path, const nbt_complex* in, nbt_complex* sum,
                          size_t count);

#endif
