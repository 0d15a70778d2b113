/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The iterative decoder. One caller at a time; it allocates only at creation, and for
 * gf16 once more, at the first frame with further redundancy. */
#ifndef NBTURBO_DECODER_H
#define NBTURBO_DECODER_H

#include <nbturbo/modem.h>

typedef enum {
    NBT_STOP_SETTLED = 0, /* the CRC holds, or without one the decisions have settled */
    NBT_STOP_NEVER,       /* run every iteration; `converged` as above, at the end */
    NBT_STOP_MIN_APP,     /* every decision leads its runner-up by `threshold` nats */
    NBT_STOP_GENIE        /* the frame equals the output's `genie` bits */
} nbt_stop;

/* Zero in every field is the default. */
typedef struct {
    const char* algorithm; /* see nbt_algorithm_name; NULL is "auto" */
    unsigned iterations;   /* at most; 0 is the code's own */
    nbt_stop stop;
    float threshold;        /* for NBT_STOP_MIN_APP */
    float scale;            /* of extrinsics, in min-log and bubble; 0 is the usual one */
    unsigned nm;            /* bubble: rows and columns kept; 0 is 8 */
    unsigned radius;        /* bubble: skip states with no bubble in this corner */
    bool fixed_point;       /* min-log, bubble: 8-bit inputs and 9-bit state metrics */
    unsigned exchange_bits; /* bits that one extrinsic message covers; 0 is all */
    unsigned osd;           /* order of reprocessing for frames that do not settle */
    unsigned threads;       /* 0 is 1 */
    const char* path;       /* see nbt_path_name; NULL is the best that the CPU has */
    float cap;              /* of a finite cost, over its row's least; INFINITY is none */
    bool give_up;           /* end a frame early when it makes no progress */
} nbt_decoder_options;

typedef struct {
    unsigned iterations; /* a started iteration counts */
    unsigned passes;     /* of component decoders; a turbo iteration has two */
    bool converged;
    uint64_t operations; /* add-compare-selects, or MAP's multiply-adds */
} nbt_frame_report;

/* Where results go. Each array holds the frames of one call back to back. */
typedef struct {
    uint8_t* bits;             /* [frames][k] */
    nbt_frame_report* reports; /* [frames], or NULL */
    float* soft;               /* [frames][symbols][q] a-posteriori costs, or NULL */
    const uint8_t* genie;      /* [frames][k] sent bits, for NBT_STOP_GENIE alone */
    float* extrinsic;    /* as `soft`, but without each symbol's own input; or NULL */
    unsigned iterations; /* at most so many in this call; 0 leaves it to the option */
} nbt_decoded;

typedef struct nbt_decoder nbt_decoder;

/* `options` may be NULL. The code must outlive the decoder. */
NBT_API nbt_status nbt_decoder_create(nbt_decoder** decoder, const nbt_code* code,
                                      const nbt_decoder_options* options,
                                      nbt_error* error);
NBT_API void nbt_decoder_destroy(nbt_decoder* decoder);

/* The options in force: defaults filled in, "auto" and the CPU path resolved. */
NBT_API const nbt_decoder_options* nbt_decoder_settings(const nbt_decoder* decoder);

/* Frames that a call needs to keep every lane and thread busy. Any number works, and
 * a frame's result never depends on the others. */
NBT_API size_t nbt_decoder_batch(const nbt_decoder* decoder);

/* Bytes that the decoder allocated. */
NBT_API size_t nbt_decoder_memory(const nbt_decoder* decoder);

/* costs[frames][symbols][q]. `symbols` is n, or more with further redundancy. Finite
 * costs are capped, so that no single symbol can outvote the code. A row with a NaN, or
 * with the same infinity throughout, is an erasure. Otherwise +infinity rules a value
 * out, and -infinity rules out the others: no information symbol takes such a value, and
 * a frame whose parities would need one has not converged. */
NBT_API nbt_status nbt_decode(nbt_decoder* decoder, const float* costs, size_t frames,
                              size_t symbols, const nbt_decoded* output,
                              nbt_error* error);

/* The same from samples, nbt_modem_samples(modem, symbols) for each frame. An n0 of 0
 * is estimated for each frame. Priors are [frames][symbols][q]. A sample of exactly 0 is
 * a gap in the stream, and so an erasure, unless the constellation has a point there. */
NBT_API nbt_status nbt_decode_samples(nbt_decoder* decoder, const nbt_modem* modem,
                                      const nbt_reception* received, size_t frames,
                                      size_t symbols, const nbt_decoded* output,
                                      nbt_error* error);

/* "auto", "map", "min-log", "bubble", "bubble-c1", ...; NULL past the last. */
NBT_API const char* nbt_algorithm_name(size_t index);

/* The paths that this CPU runs, slowest first: "plain", then "sse4", "avx2" and "avx512",
 * or "neon". NULL past the last. By default a decoder takes the last one, the one that
 * NBTURBO_PATH names, or "plain" if VOLK_GENERIC is set. */
NBT_API const char* nbt_path_name(size_t index);

#endif
