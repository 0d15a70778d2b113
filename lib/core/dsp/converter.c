/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A mixer at the wide rate, a fractional stage at the narrow one, and half-band stages
 * between them. Reading pulls samples through the chain. */
#include <nbturbo/converter.h>

#include "base/integers.h"
#include "base/status.h"
#include "dsp/mixer.h"
#include "dsp/resampler.h"

enum { MAX_STAGES = 16 }; /* log2 of NBT_MAX_RATIO */

struct nbt_converter {
    nbt_arena arena;
    nbt_converter_options options;
    nbt_mixer mixer;
    nbt_resampler stages[MAX_STAGES]; /* from the input to the output */
    size_t stage_count;
    uint64_t taken, given;
    bool ending;
};

static void build_stages(nbt_converter* c)
{
    /* A fractional ratio of 3 to 6 leaves the half-band stages a wide transition. */
    double fraction = c->options.ratio;
    for (c->stage_count = 1; fraction >= 6; c->stage_count++)
        fraction /= 2;
    const bool up = c->options.direction == NBT_CONVERT_UP;
    for (size_t i = 0; i < c->stage_count; i++) {
        nbt_resampling kind = up ? NBT_RESAMPLE_DOUBLE : NBT_RESAMPLE_HALVE;
        if (i == (up ? 0 : c->stage_count - 1))
            kind = fraction > 1 ? NBT_RESAMPLE_FRACTIONAL : NBT_RESAMPLE_COPY;
        nbt_resampler_init(c->stages + i, &c->arena, kind, up ? 1 / fraction : fraction);
    }
}

nbt_status nbt_converter_create(nbt_converter** converter,
                                const nbt_converter_options* options, nbt_error* error)
{
    NBT_REQUIRE(error, converter);
    *converter = NULL;
    NBT_REQUIRE(error, options);
    const bool up = options->direction == NBT_CONVERT_UP;
    if (!up && options->direction != NBT_CONVERT_DOWN)
        return NBT_REFUSE(error, "there is no direction %d", (int)options->direction);
    if (!(options->ratio >= 1 && options->ratio <= NBT_MAX_RATIO))
        return NBT_REFUSE(error, "ratio must be from 1 to %d, not %g", NBT_MAX_RATIO,
                          options->ratio);
    if (!(fabs(options->offset) <= 0.5))
        return NBT_REFUSE(
            error, "offset must be within half the sample rate, not %g times that rate",
            options->offset);

    nbt_arena arena = {0};
    nbt_converter* c = NBT_TAKE(&arena, nbt_converter, 1);
    if (!c)
        return NBT_OUT_OF_MEMORY(error);
    c->arena = arena;
    c->options = *options;
    build_stages(c);
    if (c->arena.failed) {
        nbt_converter_destroy(c);
        return NBT_OUT_OF_MEMORY(error);
    }
    nbt_mixer_init(&c->mixer, up ? options->offset : -options->offset);
    nbt_converter_restart(c);
    *converter = c;
    return NBT_OK;
}

void nbt_converter_destroy(nbt_converter* converter)
{
    if (converter)
        nbt_arena_free(&converter->arena);
}

void nbt_converter_restart(nbt_converter* converter)
{
    if (!converter)
        return;
    for (size_t i = 0; i < converter->stage_count; i++)
        nbt_resampler_reset(converter->stages + i);
    converter->mixer.position = converter->taken = converter->given = 0;
    converter->ending = false;
}

static size_t feed(nbt_converter* c, const nbt_complex* samples, size_t count)
{
    size_t room = 0;
    nbt_cf* space = nbt_resampler_space(c->stages, &room);
    count = nbt_min(count, room);
    nbt_copy_clean(space, (const nbt_cf*)samples, count);
    if (c->options.direction == NBT_CONVERT_DOWN)
        nbt_mixer_run(&c->mixer, space, count);
    c->stages->count += count;
    return count;
}

size_t nbt_converter_write(nbt_converter* converter, const nbt_complex* samples,
                           size_t count)
{
    if (!converter || converter->ending)
        return 0;
    count = feed(converter, samples, count);
    converter->taken += count;
    return count;
}

void nbt_converter_finish(nbt_converter* converter)
{
    if (converter)
        converter->ending = true;
}

/* The output of a stage, which draws on those before it as it runs dry. */
static size_t pull(nbt_converter* c, nbt_resampler* stage, nbt_cf* out, size_t count)
{
    size_t made = 0;
    while ((made += nbt_resampler_read(stage, out + made, count - made)) < count) {
        size_t room = 0;
        nbt_cf* space = nbt_resampler_space(stage, &room);
        if (stage > c->stages) {
            /* No more than these outputs use, so that the end's silence stays short. */
            const double needed = (double)(count - made) * stage->step;
            room = nbt_min(room, (size_t)fmin(needed, (double)room) + stage->ahead + 1);
            const size_t drawn = pull(c, stage - 1, space, room);
            stage->count += drawn;
            if (!drawn)
                break;
        } else if (c->ending) {
            feed(c, NULL, room);
        } else {
            break;
        }
    }
    return made;
}

size_t nbt_converter_read(nbt_converter* converter, nbt_complex* samples, size_t count)
{
    nbt_converter* c = converter;
    if (!c || !samples)
        return 0;
    const bool up = c->options.direction == NBT_CONVERT_UP;
    if (c->ending) {
        const double taken = (double)c->taken, ratio = c->options.ratio;
        const uint64_t total = (uint64_t)ceil(up ? taken * ratio : taken / ratio);
        count = nbt_min(count, total > c->given ? total - c->given : 0);
    }
    count = pull(c, c->stages + c->stage_count - 1, (nbt_cf*)samples, count);
    if (up)
        nbt_mixer_run(&c->mixer, (nbt_cf*)samples, count);
    c->given += count;
    return count;
}
