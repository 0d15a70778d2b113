/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Complex arithmetic on arrays, beyond what VOLK has in every one of its versions. */
#ifndef NBTURBO_CORE_DSP_VECTOR_H
#define NBTURBO_CORE_DSP_VECTOR_H

#include <complex.h>
#include <math.h>
#include <stddef.h>

#define NBT_PI 3.14159265358979323846

/* Compiles a plain loop once for each vector width, chosen when the library loads.
 * ThreadSanitizer is not yet running then, and would crash. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                  \
    !defined(__SANITIZE_THREAD__)
#define NBT_EVERY_WIDTH __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define NBT_EVERY_WIDTH
#endif

typedef float complex nbt_cf;

static inline nbt_cf nbt_cartesian(float re, float im)
{
    return __builtin_complex(re, im);
}

/* exp(j angle) */
static inline nbt_cf nbt_phasor(double angle)
{
    return nbt_cartesian(cosf((float)angle), sinf((float)angle));
}

/* a b, without the operator's care for infinities. */
static inline nbt_cf nbt_times(nbt_cf a, nbt_cf b)
{
    return nbt_cartesian(crealf(a) * crealf(b) - cimagf(a) * cimagf(b),
                         crealf(a) * cimagf(b) + cimagf(a) * crealf(b));
}

static inline float nbt_norm(nbt_cf a)
{
    return crealf(a) * crealf(a) + cimagf(a) * cimagf(a);
}

/* The sum of a conj(b). */
nbt_cf nbt_correlate(const nbt_cf* a, const nbt_cf* b, size_t count);
float nbt_energy(const nbt_cf* a, size_t count);

/* out = a b, and out = a conj(b). `out` may be `a`. */
void nbt_multiply(nbt_cf* out, const nbt_cf* a, const nbt_cf* b, size_t count);
void nbt_multiply_conjugate(nbt_cf* out, const nbt_cf* a, const nbt_cf* b, size_t count);
void nbt_scale(nbt_cf* a, float factor, size_t count);

/* sum += factor a */
void nbt_add_scaled(nbt_cf* restrict sum, const nbt_cf* restrict a, nbt_cf factor,
                    size_t count);

/* out = a, with 0 for each part that is not finite, or whose square a float could not
 * sum. NULL is silence. */
void nbt_copy_clean(nbt_cf* restrict out, const nbt_cf* restrict a, size_t count);

nbt_cf nbt_mean(const nbt_cf* a, size_t count);

/* out[i] = exp(j step i), with no error that grows with i. */
void nbt_tone(nbt_cf* out, double step, size_t count);

/* out[i] = (a[i] - the mean of a) exp(-j step i) */
void nbt_downconvert(nbt_cf* restrict out, const nbt_cf* restrict a, double step,
                     size_t count);

#endif
