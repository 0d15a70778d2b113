/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <nbturbo/transmitter.h>

#include "base/integers.h"
#include "base/status.h"
#include "dsp/filter.h"
#include "link/writer.h"

#include <nbturbo/converter.h>

#include <stdlib.h>

/* By the number of their waveform. */
static const nbt_writer* const writers[] = {&nbt_classic_writer, &nbt_single_writer,
                                            &nbt_ofdm_writer};
enum { WRITERS = sizeof writers / sizeof(const nbt_writer*) };

/* A writer makes up to so many samples a symbol, and an interpolator any more. Between
 * these samples a peak rises by less than the 1% that writers leave below full scale. */
static const double DIRECT_SPS = 16;

struct nbt_transmitter {
    const nbt_ladder* ladder;
    nbt_transmitter_options options; /* the writers' */
    nbt_converter* converter;        /* follows them, if need be */
    double ratio;
    nbt_arena arenas[WRITERS];
    void* states[WRITERS]; /* each made when first needed */

    size_t waveform; /* of the burst */
    nbt_written burst;
    size_t modulated;     /* of the writer's samples */
    size_t samples, sent; /* after the converter */
};

nbt_status nbt_transmitter_create(nbt_transmitter** transmitter, const nbt_ladder* ladder,
                                  const nbt_transmitter_options* options,
                                  nbt_error* error)
{
    NBT_REQUIRE(error, transmitter);
    *transmitter = NULL;
    NBT_REQUIRE(error, ladder, options);
    if (!(options->sps >= 2 && options->sps <= NBT_MAX_SPS))
        return NBT_REFUSE(error, "sps must be from 2 to %d, not %g", NBT_MAX_SPS,
                          options->sps);
    if (!(options->level > 0 && options->level <= 1))
        return NBT_REFUSE(error, "level must be above 0 and at most 1, not %g",
                          options->level);
    NBT_TRY(nbt_check_rolloff(options->rolloff, error));
    if (options->peak != 0 && !(options->peak >= 3 && options->peak <= 20))
        return NBT_REFUSE(error, "peak must be from 3 to 20 dB, not %g", options->peak);
    const double furthest = 0.5 - (1 + options->rolloff) / (2 * options->sps);
    if (!(fabs(options->offset) <= furthest))
        return NBT_REFUSE(error,
                          "the signal would pass the edge of the band: at this sps the "
                          "offset may be %.4g of the sample rate, not %g",
                          furthest, options->offset);

    nbt_transmitter* t = calloc(1, sizeof *t);
    if (!t)
        return NBT_OUT_OF_MEMORY(error);
    t->ladder = ladder;
    t->options = *options;
    t->options.sps = fmin(options->sps, DIRECT_SPS);
    t->ratio = options->sps / t->options.sps;
    if (t->ratio > 1 || options->offset != 0) {
        const nbt_converter_options up = {NBT_CONVERT_UP, t->ratio, options->offset};
        const nbt_status status = nbt_converter_create(&t->converter, &up, error);
        if (status != NBT_OK) {
            free(t);
            return status;
        }
    }
    *transmitter = t;
    return NBT_OK;
}

void nbt_transmitter_destroy(nbt_transmitter* transmitter)
{
    for (size_t i = 0; transmitter && i < WRITERS; i++) {
        if (transmitter->states[i])
            writers[i]->release(transmitter->states[i]);
        nbt_arena_free(&transmitter->arenas[i]);
    }
    if (transmitter)
        nbt_converter_destroy(transmitter->converter);
    free(transmitter);
}

static nbt_status make_writer(nbt_transmitter* t, size_t waveform, nbt_error* error)
{
    if (!t->states[waveform])
        t->states[waveform] =
            writers[waveform]->create(t->ladder, &t->options, &t->arenas[waveform]);
    if (t->states[waveform])
        return NBT_OK;
    nbt_arena_free(&t->arenas[waveform]);
    return NBT_OUT_OF_MEMORY(error);
}

nbt_status nbt_transmitter_write(nbt_transmitter* transmitter, const nbt_header* header,
                                 const uint8_t* data, nbt_error* error)
{
    NBT_REQUIRE(error, transmitter, header);
    nbt_transmitter* t = transmitter;
    const size_t waveform = header->waveform;
    if (waveform >= WRITERS)
        return NBT_REFUSE(error, "there is no waveform number %zu", waveform);
    if (waveform == NBT_WAVEFORM_CLASSIC &&
        (header->source || header->destination || header->kind || header->redundancy ||
         header->bundle))
        return NBT_REFUSE(error, "the waveform classic has no addresses, kinds, further "
                                 "redundancy or bundles");
    nbt_written burst;
    NBT_TRY(make_writer(t, waveform, error));
    NBT_TRY(writers[waveform]->write(t->states[waveform], header, data, &burst, error));
    t->waveform = waveform;
    t->burst = burst;
    t->samples = (size_t)ceil((double)burst.samples * t->ratio);
    t->modulated = t->sent = 0;
    nbt_converter_restart(t->converter);
    return NBT_OK;
}

size_t nbt_transmitter_remaining(const nbt_transmitter* transmitter)
{
    return transmitter ? transmitter->samples - transmitter->sent : 0;
}

static void modulate(nbt_transmitter* t, nbt_complex* samples, size_t count)
{
    writers[t->waveform]->modulate(t->states[t->waveform], t->modulated, count,
                                   (nbt_cf*)samples);
    t->modulated += count;
}

static void convert(nbt_transmitter* t, nbt_complex* samples, size_t count)
{
    size_t made = 0;
    while ((made += nbt_converter_read(t->converter, samples + made, count - made)) <
           count) {
        nbt_complex narrow[NBT_CONVERTER_ROOM];
        const size_t part = nbt_min(NBT_CONVERTER_ROOM, t->burst.samples - t->modulated);
        if (part)
            modulate(t, narrow, part);
        nbt_converter_write(t->converter, part ? narrow : NULL,
                            part ? part : NBT_CONVERTER_ROOM);
    }
}

size_t nbt_transmitter_read(nbt_transmitter* transmitter, nbt_complex* samples,
                            size_t count)
{
    nbt_transmitter* t = transmitter;
    count = samples ? nbt_min(count, nbt_transmitter_remaining(t)) : 0;
    if (count) {
        (t->converter ? convert : modulate)(t, samples, count);
        t->sent += count;
    }
    return count;
}

double nbt_transmitter_level(const nbt_transmitter* transmitter)
{
    return transmitter ? transmitter->burst.level : 0;
}
