/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/single/probe.h"

#include "base/integers.h"
#include "dsp/spur.h"

enum {
    REACH = 2048, /* symbols, over which a clock that is 300 ppm off keeps most pilots */
    TAPS = 2 * NBT_MATCHED_REACH
};

/* In deviations of the pilots' coherence: what chance stays under 99 times in 100, and
 * how far above that the burst's own must lie for the test to be safe. */
static const float CHANCE = 2.2f, SAFETY = 3;

bool nbt_single_is_replaced(const nbt_single_request* request, const nbt_samples* stream,
                            const nbt_filter* matched)
{
    const nbt_lock* lock = &request->lock;
    nbt_single_part part = request->part;
    /* The test needs 28 pilots or more, and then these end well inside the stream. */
    const size_t pilots = nbt_min(part.data / part.period, REACH / part.period);
    const float deviation = 1 / sqrtf((float)pilots + 1e-3f);
    if (lock->snr / (lock->snr + 1) < (CHANCE + SAFETY) * deviation)
        return false;
    const nbt_cf* samples =
        nbt_samples_at(stream, lock->origin + 2 * (int64_t)request->context_count);
    if (nbt_has_spur(samples, 2 * pilots * part.period))
        return false;

    nbt_cf known[REACH], tone[TAPS], before = 0, coherence = 0;
    part.data = pilots * (part.period - 1);
    nbt_single_lay_part(&part, NULL, known);
    nbt_tone(tone, -lock->frequency / 2, TAPS);
    float strong = 0;
    for (size_t k = part.period - 1; k < pilots * part.period; k += part.period) {
        const double time = lock->offset + 2 * (double)k * (1 + lock->clock_offset);
        const nbt_cf* near = samples + (size_t)time + 1 - NBT_MATCHED_REACH;
        const float* taps = matched->taps + TAPS * (size_t)((time - floor(time)) *
                                                            (double)matched->phases);
        nbt_cf value = 0;
        for (size_t i = 0; i < TAPS; i++)
            value += nbt_times(near[i], tone[i]) * taps[i];
        strong += nbt_norm(value) > lock->power / 4 ? 1.0f : 0;
        /* Each pilot's phase alone, against the one before. */
        const nbt_cf phase = nbt_times(nbt_times(value, conjf(known[k])),
                                       nbt_phasor(-lock->frequency / 2 * floor(time))) /
                             (cabsf(value) + 1e-30f);
        coherence += nbt_times(phase, conjf(before));
        before = phase;
    }
    return strong > 0.6f * (float)pilots && cabsf(coherence) * deviation < CHANCE;
}
