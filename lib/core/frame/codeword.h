/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How some bytes fit into a code that may be too large for them: by shortening. */
#ifndef NBTURBO_CORE_FRAME_CODEWORD_H
#define NBTURBO_CORE_FRAME_CODEWORD_H

#include "base/arena.h"
#include "dsp/vector.h"

#include <nbturbo/modem.h>

/* Of the code's first `whole` symbols, which hold no CRC, `shortened` are zero and are
 * not sent. Each coded symbol must take a whole number of points. */
typedef struct {
    const nbt_code* code;
    const nbt_modem* modem;
    size_t bytes;
    unsigned symbol_bits;
    size_t whole, shortened;
    size_t spread; /* points for each coded symbol */
    size_t points; /* that are sent */
} nbt_codeword;

/* The code's k must be at least 8 bytes. */
nbt_codeword nbt_codeword_fit(const nbt_code* code, const nbt_modem* modem, size_t bytes);

/* The shortened symbols are evenly spread. */
static inline bool nbt_is_shortened(const nbt_codeword* codeword, size_t symbol)
{
    return codeword->shortened && symbol < codeword->whole &&
           symbol * codeword->shortened % codeword->whole < codeword->shortened;
}

/* The most that any codeword of a format needs. Start from zeros. */
typedef struct {
    size_t bits, mother, symbols, costs, points;
    size_t values, spread; /* of one symbol */
} nbt_codeword_sizes;

/* Raises the sizes to those of this code and modem. */
void nbt_codeword_allow(nbt_codeword_sizes* sizes, const nbt_code* code,
                        const nbt_modem* modem);

/* With these, none of the functions below allocates or fails. */
typedef struct {
    uint8_t* bits;     /* the code's k */
    uint8_t* unspread; /* the same without the shortened symbols */
    uint8_t *mother, *symbols;
    nbt_cf* points; /* of one symbol */
    float* planes;
} nbt_codeword_buffers;

void nbt_codeword_buffers_init(nbt_codeword_buffers* buffers, nbt_arena* arena,
                               const nbt_codeword_sizes* sizes);

/* From the codeword's bytes to buffers->bits, and back. */
void nbt_codeword_place(const nbt_codeword* codeword, const uint8_t* bytes,
                        nbt_codeword_buffers* buffers);
void nbt_codeword_gather(const nbt_codeword* codeword, nbt_codeword_buffers* buffers,
                         uint8_t* bytes);

/* Encodes buffers->bits, and gives the points that are sent. */
void nbt_codeword_map(const nbt_codeword* codeword, nbt_codeword_buffers* buffers,
                      nbt_cf* points);

/* Soft remapping: from costs[n][q] to the mean of each point that is sent. Returns the
 * mean of their variances. q is at least 8. */
float nbt_codeword_remap(const nbt_codeword* codeword, const float* costs,
                         nbt_codeword_buffers* buffers, nbt_cf* means);

#endif
