/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/fft.h"

#include "base/arena.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>

enum { SIZES = 13, FORWARD = 0, BACKWARD = 1 };
_Static_assert(NBT_SHORTEST_FFT << (SIZES - 1) == NBT_LONGEST_FFT, "one plan a size");

struct nbt_fft {
    fftwf_plan plans[SIZES][2];
};

/* Threads must be set up before the process's first plan. GNU Radio does so only for its
 * own, and a planner that got them late writes wisdom that no other can read. */
static void set_up_planner(void)
{
    fftwf_init_threads();
    fftwf_make_planner_thread_safe();
}

nbt_fft* nbt_fft_create(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up_planner);

    /* The planner looks only at these arrays' alignment. */
    nbt_arena scratch = {0};
    float complex* in = NBT_TAKE(&scratch, float complex, NBT_LONGEST_FFT);
    float complex* out = NBT_TAKE(&scratch, float complex, NBT_LONGEST_FFT);
    nbt_fft* fft = scratch.failed ? NULL : calloc(1, sizeof *fft);
    for (size_t i = 0; fft && i < SIZES; i++) {
        const int size = NBT_SHORTEST_FFT << i;
        const unsigned flags = FFTW_ESTIMATE | FFTW_PRESERVE_INPUT;
        fft->plans[i][FORWARD] = fftwf_plan_dft_1d(size, in, out, FFTW_FORWARD, flags);
        fft->plans[i][BACKWARD] = fftwf_plan_dft_1d(size, in, out, FFTW_BACKWARD, flags);
    }
    nbt_arena_free(&scratch);
    return fft;
}

void nbt_fft_destroy(nbt_fft* fft)
{
    for (size_t i = 0; fft && i < SIZES; i++) {
        fftwf_destroy_plan(fft->plans[i][FORWARD]);
        fftwf_destroy_plan(fft->plans[i][BACKWARD]);
    }
    free(fft);
}

static void transform(const nbt_fft* fft, size_t direction, const float complex* in,
                      float complex* out, size_t size)
{
    const int index = __builtin_ctzl(size / NBT_SHORTEST_FFT);
    fftwf_execute_dft(fft->plans[index][direction], (float complex*)in, out);
}

void nbt_fft_forward(const nbt_fft* fft, const float complex* in, float complex* out,
                     size_t size)
{
    transform(fft, FORWARD, in, out, size);
}

void nbt_fft_backward(const nbt_fft* fft, const float complex* in, float complex* out,
                      size_t size)
{
    transform(fft, BACKWARD, in, out, size);
}
