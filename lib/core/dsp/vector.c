/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/vector.h"

#include "base/integers.h"

#include <string.h>
#include <volk/volk.h>

/* VOLK's unaligned kernels are named, so that no result depends on an address. */

nbt_cf nbt_correlate(const nbt_cf* a, const nbt_cf* b, size_t count)
{
    nbt_cf sum = 0;
    volk_32fc_x2_conjugate_dot_prod_32fc_u(&sum, a, b, (unsigned)count);
    return sum;
}

float nbt_energy(const nbt_cf* a, size_t count)
{
    return crealf(nbt_correlate(a, a, count));
}

void nbt_multiply(nbt_cf* out, const nbt_cf* a, const nbt_cf* b, size_t count)
{
    volk_32fc_x2_multiply_32fc_u(out, a, b, (unsigned)count);
}

void nbt_multiply_conjugate(nbt_cf* out, const nbt_cf* a, const nbt_cf* b, size_t count)
{
    volk_32fc_x2_multiply_conjugate_32fc_u(out, a, b, (unsigned)count);
}

void nbt_scale(nbt_cf* a, float factor, size_t count)
{
    volk_32f_s32f_multiply_32f_u((float*)a, (float*)a, factor, 2 * (unsigned)count);
}

NBT_EVERY_WIDTH static void add_scaled(float* restrict sum, const float* restrict a,
                                       float re, float im, size_t count)
{
    for (size_t i = 0; i < 2 * count; i += 2) {
        sum[i] += re * a[i] + -im * a[i + 1];
        sum[i + 1] += re * a[i + 1] + im * a[i];
    }
}

void nbt_add_scaled(nbt_cf* restrict sum, const nbt_cf* restrict a, nbt_cf factor,
                    size_t count)
{
    add_scaled((float*)sum, (const float*)a, crealf(factor), cimagf(factor), count);
}

/* Outside these magnitudes, sums of squares would leave the range of a float. */
static const float SMALLEST = 1e-15f, LARGEST = 1e12f;

/* Zeroes what is not finite, too small or too large. */
NBT_EVERY_WIDTH static void clean(float* restrict out, const float* restrict in,
                                  size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float size = fabsf(in[i]);
        out[i] = ((size > SMALLEST) & (size < LARGEST)) ? in[i] : 0;
    }
}

void nbt_copy_clean(nbt_cf* restrict out, const nbt_cf* restrict a, size_t count)
{
    if (a)
        clean((float*)out, (const float*)a, 2 * count);
    else
        memset(out, 0, count * sizeof *out);
}

nbt_cf nbt_mean(const nbt_cf* a, size_t count)
{
    nbt_cf sum = 0;
    volk_32fc_accumulator_s32fc_u(&sum, a, (unsigned)count);
    return sum / (float)count;
}

/* A tone is made a block at a time, as one block times a phasor kept in doubles. */
enum { BLOCK = 64 };

static double complex first_block(nbt_cf block[BLOCK], double step)
{
    const double complex turn = cexp(I * step);
    double complex phasor = 1;
    for (size_t i = 0; i < BLOCK; i++, phasor *= turn)
        block[i] = (nbt_cf)phasor;
    return phasor;
}

void nbt_tone(nbt_cf* out, double step, size_t count)
{
    nbt_cf block[BLOCK];
    const double complex turn = first_block(block, step);
    memset(out, 0, count * sizeof *out);
    double complex phasor = 1;
    for (size_t i = 0; i < count; i += BLOCK, phasor *= turn)
        nbt_add_scaled(out + i, block, (nbt_cf)phasor, nbt_min(BLOCK, count - i));
}

NBT_EVERY_WIDTH static void mix(float* restrict out, const float* restrict a, nbt_cf dc,
                                const float* restrict block, nbt_cf phasor, size_t count)
{
    const float c = crealf(phasor), s = cimagf(phasor);
    for (size_t i = 0; i < 2 * count; i += 2) {
        const float re = a[i] - crealf(dc), im = a[i + 1] - cimagf(dc);
        const float cosine = c * block[i] + -s * block[i + 1];
        const float sine = c * block[i + 1] + s * block[i];
        out[i] = re * cosine + -im * sine;
        out[i + 1] = im * cosine + re * sine;
    }
}

void nbt_downconvert(nbt_cf* restrict out, const nbt_cf* restrict a, double step,
                     size_t count)
{
    nbt_cf block[BLOCK];
    const double complex turn = first_block(block, -step);
    const nbt_cf dc = nbt_mean(a, count);
    double complex phasor = 1;
    for (size_t i = 0; i < count; i += BLOCK, phasor *= turn)
        mix((float*)(out + i), (const float*)(a + i), dc, (const float*)block,
            (nbt_cf)phasor, nbt_min(BLOCK, count - i));
}
