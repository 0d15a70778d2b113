/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/ofdm/tracking.h"

/* An error below this share of the noise costs under 0.1 dB. */
static const double NEGLIGIBLE = 0.02;
/* A turn below this share of the fading's bandwidth hardly burdens the smoother. */
static const double SLIGHT_TURN = 0.3;
/* The clock's deviation never falls below this, so that it can follow a change. */
static const double LEAST_CLOCK_DEVIATION = 5e-6;
/* Symbols of the guard that are kept free for the paths' movement. */
static const double MARGIN = 1;

static bool track_frequency(nbt_lock* lock, const nbt_ofdm_paths* paths)
{
    double complex sum = 0;
    const nbt_ofdm_path* strongest = paths->paths;
    for (const nbt_ofdm_path* p = paths->paths; p < paths->paths + paths->count; p++) {
        sum += nbt_correlate(p->gains + 1, p->gains, paths->rows - 1);
        strongest = p->fading.power > strongest->fading.power ? p : strongest;
    }
    const double turn = carg(sum);
    lock->frequency += turn / NBT_OFDM_PERIOD;
    return fabs(turn) > ldexp(SLIGHT_TURN, -(int)strongest->fading.octave) &&
           fabs(turn) * (double)paths->rows > SLIGHT_TURN;
}

static void track_clock(nbt_lock* lock, const nbt_ofdm_estimator* e)
{
    const double clock = lock->clock_offset + e->slip.rate / NBT_OFDM_PERIOD;
    const double start = nbt_ofdm_row_offset(lock, e->first) + 2 * e->shift;
    lock->clock_offset =
        fmax(-NBT_OFDM_MAX_CLOCK_OFFSET, fmin(NBT_OFDM_MAX_CLOCK_OFFSET, clock));
    lock->clock_deviation =
        fmax(1 / (sqrt(e->slip.weight) * NBT_OFDM_PERIOD), LEAST_CLOCK_DEVIATION);
    lock->offset += start - nbt_ofdm_row_offset(lock, e->first);
}

/* The sum of each path's power times the square of what its delay, less `centre`, is
 * beyond `reach`. */
static double overhang(const nbt_ofdm_paths* paths, double centre, double reach)
{
    double sum = 0;
    for (const nbt_ofdm_path* p = paths->paths; p < paths->paths + paths->count; p++) {
        const double beyond = fmax(0, fabs(p->delay - centre) - reach);
        sum += p->fading.power * beyond * beyond;
    }
    return sum;
}

/* Moves the window to where all paths fit the guard, and of such places to the one
 * nearest to their centre of power. */
static bool track_time(nbt_lock* lock, const nbt_ofdm_estimator* e)
{
    const double tie_break = 1e-5;
    double best = 0, least = INFINITY;
    for (int lag = -2 * NBT_OFDM_MAX_DELAY; lag <= 2 * NBT_OFDM_MAX_DELAY; lag++) {
        const double cost = overhang(&e->paths, lag / 2., NBT_OFDM_ADVANCE - MARGIN) +
                            tie_break * overhang(&e->paths, lag / 2., 0);
        if (cost < least)
            least = cost, best = lag / 2.;
    }
    lock->offset += 2 * best;
    const double saved = overhang(&e->paths, 0, NBT_OFDM_ADVANCE) -
                         overhang(&e->paths, best, NBT_OFDM_ADVANCE);
    return saved / NBT_OFDM_CARRIERS > NEGLIGIBLE * e->noise;
}

bool nbt_ofdm_track(nbt_lock* lock, const nbt_ofdm_estimator* estimator)
{
    if (!estimator->paths.count)
        return false;
    const bool frequency = track_frequency(lock, &estimator->paths);
    track_clock(lock, estimator);
    return track_time(lock, estimator) || frequency;
}
