/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Digital up- and down-conversion between a narrow baseband and a place in a wider band.
 * One caller at a time.
 *
 *     while (count) {
 *         const size_t taken = nbt_converter_write(converter, samples, count);
 *         samples += taken, count -= taken;
 *         while ((made = nbt_converter_read(converter, out, room)))
 *             use(out, made);
 *     }
 *
 * The filters are flat within 0.003 dB to 0.39 of the narrow rate either side, and what
 * would fold into that is 80 dB down. They add no delay: both streams' first samples are
 * the same instant, and an output waits for the input that it needs, at most 15 narrow
 * samples. Results do not depend on how the stream is cut into calls. */
#ifndef NBTURBO_CONVERTER_H
#define NBTURBO_CONVERTER_H

#include <nbturbo/api.h>

enum { NBT_MAX_RATIO = 65536, NBT_CONVERTER_ROOM = 1024 };

typedef enum {
    NBT_CONVERT_DOWN = 0, /* mix, then decimate */
    NBT_CONVERT_UP        /* interpolate, then mix */
} nbt_conversion;

typedef struct {
    nbt_conversion direction;
    double
        ratio; /* the wide rate over the narrow one: 1 to NBT_MAX_RATIO, whole or not */
    double
        offset; /* the narrow band's centre, as a share of the wide rate: -0.5 to 0.5 */
} nbt_converter_options;

typedef struct nbt_converter nbt_converter;

NBT_API nbt_status nbt_converter_create(nbt_converter** converter,
                                        const nbt_converter_options* options,
                                        nbt_error* error);
NBT_API void nbt_converter_destroy(nbt_converter* converter);

/* Takes as many samples as there is room for: NBT_CONVERTER_ROOM or more, once a read
 * has given fewer than were asked for. NaN, and values past 1e12, count as 0. NULL
 * `samples` are silence. */
NBT_API size_t nbt_converter_write(nbt_converter* converter, const nbt_complex* samples,
                                   size_t count);

/* Gives up to `count` samples, and returns how many: fewer if it needs more input. */
NBT_API size_t nbt_converter_read(nbt_converter* converter, nbt_complex* samples,
                                  size_t count);

/* Ends the stream: nbt_converter_read gives the rest of its duration, as if silence
 * followed. Nothing more is taken until nbt_converter_restart. */
NBT_API void nbt_converter_finish(nbt_converter* converter);

/* Forgets the stream so far. */
NBT_API void nbt_converter_restart(nbt_converter* converter);

#endif
