/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/channel_path.h"

#include "base/integers.h"

#include <math.h>

/* Knots in a cycle of the Doppler: lines between them err by less than -75 dB. */
static const double KNOTS_A_CYCLE = 256;
static const double GOLDEN_RATIO = 0.6180339887498949;

double nbt_draw_share(uint64_t* state)
{
    return (double)(nbt_splitmix(state) >> 11) * 0x1p-53;
}

/* A sinc under a Hann window, shortened where it would read samples yet to come. */
static void set_delay(nbt_channel_path* path, double delay)
{
    const size_t whole = (size_t)delay;
    if (delay == (double)whole) {
        path->nearest = whole;
        path->tap_count = 1;
        path->taps[0] = 1;
        return;
    }
    const size_t reach = nbt_min(NBT_PATH_REACH, whole + 1);
    path->nearest = whole + 1 - reach;
    path->tap_count = 2 * reach;
    for (size_t i = 0; i < path->tap_count; i++) {
        const double x = NBT_TURN / 2 * ((double)(path->nearest + i) - delay);
        path->taps[i] = (float)(sin(x) / x * (1 + cos(x / (double)reach)) / 2);
    }
}

/* Ray i takes its shift from the i-th of equal shares of the spectrum, so that every
 * seed has the right spread, and no two rays the same shift. */
static double ray_shift(const nbt_path_options* options, size_t ray, double angle,
                        uint64_t* state)
{
    const double share = ((double)ray + nbt_draw_share(state)) / NBT_PATH_RAYS;
    if (options->fading == NBT_JAKES)
        return options->doppler * cos(NBT_TURN / 2 * share);
    /* Box and Muller's method, with the angles evenly spread. */
    return options->doppler / 2 * sqrt(-2 * log(1 - share)) *
           cos(NBT_TURN * (angle + GOLDEN_RATIO * (double)ray));
}

static void next_knot(nbt_channel_path* path)
{
    double complex sum = 0;
    for (size_t i = 0; i < path->ray_count; i++) {
        sum += path->rays[i];
        path->rays[i] *= path->steps[i];
    }
    path->gain = path->next_gain;
    path->next_gain = (float complex)sum;
    path->since_knot = 0;
}

void nbt_channel_path_init(nbt_channel_path* path, const nbt_path_options* options,
                           uint64_t* state)
{
    const bool steady = options->fading == NBT_STEADY;
    *path = (nbt_channel_path){
        .ray_count = steady ? 1 : NBT_PATH_RAYS,
        .knot_spacing = steady ? NBT_PATH_BLOCK
                               : (size_t)ceil(1 / (KNOTS_A_CYCLE * options->doppler))};
    set_delay(path, options->delay);
    const double angle = nbt_draw_share(state);
    for (size_t i = 0; i < path->ray_count; i++) {
        const double shift = steady ? 0 : ray_shift(options, i, angle, state);
        path->steps[i] = cexp(I * NBT_TURN * shift * (double)path->knot_spacing);
        path->rays[i] = sqrt(options->power / (double)path->ray_count) *
                        cexp(I * NBT_TURN * nbt_draw_share(state));
    }
    next_knot(path);
    next_knot(path);
}

void nbt_channel_path_add(nbt_channel_path* path, const nbt_complex* in, nbt_complex* sum,
                          size_t count)
{
    nbt_complex late[NBT_PATH_BLOCK] = {0};
    for (size_t tap = 0; tap < path->tap_count; tap++) {
        const nbt_complex* from = in - path->nearest - tap;
        for (size_t i = 0; i < count; i++) {
            late[i].re += path->taps[tap] * from[i].re;
            late[i].im += path->taps[tap] * from[i].im;
        }
    }
    const float step = 1 / (float)path->knot_spacing;
    for (size_t i = 0; i < count; i++) {
        const float complex gain = path->gain + (path->next_gain - path->gain) *
                                                    ((float)path->since_knot * step);
        sum[i].re += crealf(gain) * late[i].re - cimagf(gain) * late[i].im;
        sum[i].im += crealf(gain) * late[i].im + cimagf(gain) * late[i].re;
        if (++path->since_knot == path->knot_spacing)
            next_knot(path);
    }
}
