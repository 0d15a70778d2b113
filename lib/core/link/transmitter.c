/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <nbturbo/transmitter.h>

#include "base/integers.h"
#include "base/status.h"
#include "dsp/filter.h"
#include "link/writer.h"

#include <stdlib.h>

/* By the number of their waveform. */
static const nbt_writer* const writers[] = {&nbt_classic_writer};
enum { WRITERS = sizeof writers / sizeof(const nbt_writer*) };

struct nbt_transmitter {
    const nbt_ladder* ladder;
    nbt_transmitter_options options;
    nbt_arena arenas[WRITERS];
    void* states[WRITERS]; /* each made when first needed */

    size_t waveform; /* of the burst */
    nbt_written burst;
    size_t sent; /* of its samples */
};

nbt_status nbt_transmitter_create(nbt_transmitter** transmitter, const nbt_ladder* ladder,
                                  const nbt_transmitter_options* options,
                                  nbt_error* error)
{
    NBT_REQUIRE(error, transmitter);
    *transmitter = NULL;
    NBT_REQUIRE(error, ladder, options);
    if (!(options->sps >= 2 && options->sps <= 16))
        return NBT_REFUSE(error, "sps must be from 2 to 16, not %g", options->sps);
    if (!(options->level > 0 && options->level <= 1))
        return NBT_REFUSE(error, "level must be above 0 and at most 1, not %g",
                          options->level);
    NBT_TRY(nbt_check_rolloff(options->rolloff, error));

    *transmitter = calloc(1, sizeof **transmitter);
    if (!*transmitter)
        return NBT_OUT_OF_MEMORY(error);
    (*transmitter)->ladder = ladder;
    (*transmitter)->options = *options;
    return NBT_OK;
}

void nbt_transmitter_destroy(nbt_transmitter* transmitter)
{
    for (size_t i = 0; transmitter && i < WRITERS; i++) {
        if (transmitter->states[i])
            writers[i]->release(transmitter->states[i]);
        nbt_arena_free(&transmitter->arenas[i]);
    }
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
    const size_t waveform = 0;
    nbt_written burst;
    NBT_TRY(make_writer(t, waveform, error));
    NBT_TRY(writers[waveform]->write(t->states[waveform], header, data, &burst, error));
    t->waveform = waveform;
    t->burst = burst;
    t->sent = 0;
    return NBT_OK;
}

size_t nbt_transmitter_remaining(const nbt_transmitter* transmitter)
{
    return transmitter ? transmitter->burst.samples - transmitter->sent : 0;
}

size_t nbt_transmitter_read(nbt_transmitter* transmitter, nbt_complex* samples,
                            size_t count)
{
    nbt_transmitter* t = transmitter;
    count = samples ? nbt_min(count, nbt_transmitter_remaining(t)) : 0;
    if (count) {
        writers[t->waveform]->modulate(t->states[t->waveform], t->sent, count,
                                       (nbt_cf*)samples);
        t->sent += count;
    }
    return count;
}

double nbt_transmitter_level(const nbt_transmitter* transmitter)
{
    return transmitter ? transmitter->burst.level : 0;
}
