/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/energy.h"

#include <math.h>

/* Times are in symbols. Averaged so, noise seldom passes its floor by this factor. */
static const double AVERAGING = 256, THRESHOLD = 1.5;

/* The floor falls with this time constant, and rises by at most a factor e in that. */
static const double FALLING = 512, RISING = 30000;

/* Power that lasts so long without a header is the new noise. */
static const double LONGEST_SIGNAL = 60000;

bool nbt_energy_is_high(nbt_energy_sensor* energy, const nbt_complex* samples,
                        size_t count, double symbols, nbt_energy_source source)
{
    nbt_energy_sensor* e = energy;
    float sum = 0;
    size_t heard = 0;
    for (size_t i = 0; i < count; i++) {
        const float own = samples[i].re * samples[i].re + samples[i].im * samples[i].im;
        sum += own;
        heard += own > 0;
    }
    /* A muted or broken input says nothing of the noise. */
    if (!isnormal(sum))
        return false;
    const double power = sum / (double)heard;
    if (e->floor == 0)
        e->power = e->floor = power;
    /* Averaged as a logarithm, so that a strong burst is forgotten as soon as a weak. */
    e->power *= pow(power / e->power, symbols / AVERAGING);
    const bool in_burst = source == NBT_ENERGY_BURST;
    if (source == NBT_ENERGY_NOISE && power > e->floor)
        e->floor *= pow(power / e->floor, symbols / AVERAGING);
    const double above = log(e->power / e->floor);
    if (above < 0 || !in_burst)
        e->floor *= exp(fmin(above / FALLING, 1 / RISING) * symbols);
    const bool high = e->power > THRESHOLD * e->floor;
    e->busy_for = high && !in_burst ? e->busy_for + symbols : 0;
    if (e->busy_for > LONGEST_SIGNAL)
        e->floor = e->power;
    return high;
}
