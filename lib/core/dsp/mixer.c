/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/mixer.h"

#include "base/integers.h"

#include <string.h>

static nbt_cf phasor_at(const nbt_mixer* mixer, uint64_t position)
{
    const double angle = 2 * NBT_PI * 0x1p-64 * (double)(mixer->step * position);
    return nbt_cartesian((float)cos(angle), (float)sin(angle));
}

void nbt_mixer_init(nbt_mixer* mixer, double frequency)
{
    /* Half a turn, 2^63, would not fit a signed number. */
    mixer->step = 2 * (uint64_t)llround(frequency * 0x1p63);
    mixer->position = 0;
    for (size_t i = 0; i < NBT_MIXER_BLOCK; i++)
        mixer->tone[i] = phasor_at(mixer, i);
}

NBT_EVERY_WIDTH static void mix_block(float* restrict x, const float* restrict tone,
                                      nbt_cf phasor)
{
    const float c = crealf(phasor), s = cimagf(phasor);
    for (size_t i = 0; i < (size_t)2 * NBT_MIXER_BLOCK; i += 2) {
        const float re = x[i], im = x[i + 1];
        const float cosine = c * tone[i] + -s * tone[i + 1];
        const float sine = c * tone[i + 1] + s * tone[i];
        x[i] = re * cosine + -im * sine;
        x[i + 1] = im * cosine + re * sine;
    }
}

void nbt_mixer_run(nbt_mixer* mixer, nbt_cf* samples, size_t count)
{
    while (mixer->step && count) {
        const size_t start = mixer->position % NBT_MIXER_BLOCK;
        const size_t part = nbt_min(count, NBT_MIXER_BLOCK - start);
        const nbt_cf phasor = phasor_at(mixer, mixer->position - start);
        if (part == NBT_MIXER_BLOCK) {
            mix_block((float*)samples, (const float*)mixer->tone, phasor);
        } else {
            /* A part takes the same instructions as a whole, so that it rounds alike. */
            nbt_cf block[NBT_MIXER_BLOCK] = {0};
            memcpy(block + start, samples, part * sizeof *block);
            mix_block((float*)block, (const float*)mixer->tone, phasor);
            memcpy(samples, block + start, part * sizeof *block);
        }
        mixer->position += part;
        samples += part;
        count -= part;
    }
}
