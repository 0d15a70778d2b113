/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fourier transforms by FFTW, of every size that is a power of two in a range.
 *
 * The plans never change, so threads share one set, and thus round alike. */
#ifndef NBTURBO_CORE_DSP_FFT_H
#define NBTURBO_CORE_DSP_FFT_H

#include <complex.h>
#include <stddef.h>

enum { NBT_SHORTEST_FFT = 16, NBT_LONGEST_FFT = 65536 };

typedef struct nbt_fft nbt_fft;

/* NULL if memory is refused. The process has one FFTW planner, which is not thread-safe,
 * so this first has FFTW lock it for all its users. That lock does not cover the wisdom
 * that GNU Radio loads: beside GNU Radio, hold gr::fft::planner::mutex() for both calls.
 */
nbt_fft* nbt_fft_create(void);
void nbt_fft_destroy(nbt_fft* fft);

/* out[k] = the sum of in[n] exp(-j 2 pi k n / size), and of exp(+j ...), with no scaling.
 * The two arrays must not overlap, and each must start a multiple of 8 samples into a
 * block from an arena. */
void nbt_fft_forward(const nbt_fft* fft, const float complex* in, float complex* out,
                     size_t size);
void nbt_fft_backward(const nbt_fft* fft, const float complex* in, float complex* out,
                      size_t size);

#endif
