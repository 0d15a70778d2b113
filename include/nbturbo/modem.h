/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Mapper and symbol-domain demapper. A modem never changes, so threads may share it. */
#ifndef NBTURBO_MODEM_H
#define NBTURBO_MODEM_H

#include <nbturbo/code.h>

enum { NBT_MAX_POINTS = 4096 };

typedef struct nbt_modem nbt_modem;

/* `modulation` is a name, or NULL or "" for the code's own. A shaped code takes
 * only its own. The modem keeps no reference to the code. */
NBT_API nbt_status nbt_modem_create(nbt_modem** modem, const nbt_code* code,
                                    const char* modulation, nbt_error* error);

/* points[label], a power of two of them; they are scaled to a mean energy of 1. */
NBT_API nbt_status nbt_modem_from_points(nbt_modem** modem, const nbt_code* code,
                                         const nbt_complex* points, size_t count,
                                         nbt_error* error);
NBT_API void nbt_modem_destroy(nbt_modem* modem);

/* The names that nbt_modem_create takes; NULL past the last. */
NBT_API const char* nbt_modulation_name(size_t index);

NBT_API const char* nbt_modem_name(const nbt_modem* modem); /* "custom" for points */
NBT_API unsigned nbt_modem_bits(const nbt_modem* modem);    /* label bits a sample */
NBT_API const nbt_complex* nbt_modem_points(const nbt_modem* modem);

/* A shaped code sends so many symbols first, on nbt_modem_points with these probabilities
 * for each label; then the others, uniformly on the parity points. Where two symbols
 * share a sample, the first is I and the label's high bits. Without shaping these are 0,
 * NULL and nbt_modem_points. */
NBT_API size_t nbt_modem_shaped_symbols(const nbt_modem* modem);
NBT_API const float* nbt_modem_probabilities(const nbt_modem* modem);
NBT_API const nbt_complex* nbt_modem_parity_points(const nbt_modem* modem);

/* Samples that carry so many symbols. Zero bits fill the last one. SIZE_MAX if the
 * symbols' bits are too many to count. */
NBT_API size_t nbt_modem_samples(const nbt_modem* modem, size_t symbols);

/* Maps one frame, or one piece of redundancy. Refuses symbols outside the field. */
NBT_API nbt_status nbt_map(const nbt_modem* modem, const uint8_t* symbols, size_t count,
                           nbt_complex* samples, nbt_error* error);

/* The same for a piece that begins with symbol `start` of its frame, which matters to a
 * shaped code. A piece begins a new sample. */
NBT_API nbt_status nbt_map_at(const nbt_modem* modem, const uint8_t* symbols,
                              size_t start, size_t count, nbt_complex* samples,
                              nbt_error* error);

/* Soft remapping: each sample's mean and variance, if its symbols have these a-posteriori
 * costs[count][q]. `variances` may be NULL. Not for binary codes. */
NBT_API nbt_status nbt_remap(const nbt_modem* modem, const float* costs, size_t start,
                             size_t count, nbt_complex* means, float* variances,
                             nbt_error* error);

/* The noise power of a sample that the receiver knows for certain, such as a shortened
 * symbol's. A symbol whose samples all have it costs +infinity at every other value. */
#define NBT_KNOWN_NOISE 1e-30f

/* samples = gain x point + noise. A sample or gain that is NaN or infinite, and an
 * infinite noise power, are erasures. */
typedef struct {
    const nbt_complex* samples;
    const nbt_complex* gains; /* one a sample, or NULL for 1 */
    const float* noise;       /* n0 for each sample, above 0; or NULL to use `n0` */
    float n0;                 /* total complex noise power; 0 estimates it */
    const float* priors;      /* [symbols][q] a-priori costs, or NULL */
    size_t start;             /* of a piece, as in nbt_map_at; 0 for the decoder */
} nbt_reception;

/* costs[count][q] = -ln p(received | symbol) + the symbol's prior, less the least of each
 * row. Other symbols that share a sample are summed out, weighted by their priors. A row
 * of priors is read as nbt_decode reads a row of costs. A shaped symbol's costs always
 * include -ln of its probability. */
NBT_API nbt_status nbt_demap(const nbt_modem* modem, const nbt_reception* received,
                             size_t count, float* costs, nbt_error* error);

/* The same without each symbol's own prior: what goes back to the decoder whose extrinsic
 * output the priors are. */
NBT_API nbt_status nbt_demap_extrinsic(const nbt_modem* modem,
                                       const nbt_reception* received, size_t count,
                                       float* costs, nbt_error* error);

/* The noise power of `samples` samples, from their distances to the nearest points.
 * Clicks are left out. Above 0, or NaN for bad arguments. It reads only the samples,
 * their gains and `start`. A shaped code's parities lie too close to tell, so are left
 * out. */
NBT_API float nbt_estimate_noise(const nbt_modem* modem, const nbt_reception* received,
                                 size_t samples);

/* Soft bits, positive for a 1, as BPSK samples with a noise power of NBT_SOFT_BIT_N0.
 * `scale` times a value is ln p(1) / p(0), and an infinite one is certain. A scale of 0
 * is estimated, as for BPSK in Gaussian noise, and then an infinite value is an erasure.
 * NaN always is. */
#define NBT_SOFT_BIT_N0 4.0f
NBT_API nbt_status nbt_soft_bits_to_samples(const float* values, size_t count,
                                            float scale, nbt_complex* samples,
                                            nbt_error* error);

#endif
