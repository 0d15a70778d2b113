/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writes version 2 on the waveform `single`. */
#include "link/writer.h"

#include "base/integers.h"
#include "base/status.h"
#include "link/ladder.h"
#include "waveform/single_carrier/classic/modulator.h"
#include "waveform/single_carrier/single/layout.h"

typedef struct {
    nbt_v2_encoder* encoder;
    nbt_classic_modulator modulator;
    double level;
} single_writer;

static void* create(const nbt_ladder* ladder, const nbt_transmitter_options* options,
                    nbt_arena* arena)
{
    single_writer* w = NBT_TAKE(arena, single_writer, 1);
    if (!w)
        return NULL;
    w->level = options->level;
    nbt_classic_modulator_init(&w->modulator, arena, options->rolloff, options->sps);
    w->encoder = arena->failed ? NULL : nbt_v2_encoder_create(ladder->shelf);
    return w->encoder ? w : NULL;
}

static void release(void* writer)
{
    single_writer* w = writer;
    nbt_v2_encoder_destroy(w->encoder);
    nbt_classic_modulator_release(&w->modulator);
}

/* The magnitude of the burst's largest sample, if that could pass 1 at the set level. A
 * shaped code's outermost points are too rare to set the level by. Only the samples near
 * large symbols can matter. */
static double find_peak(const single_writer* w, const nbt_cf* symbols, size_t count,
                        size_t samples)
{
    enum { PIECE = 64 };
    const nbt_classic_modulator* m = &w->modulator;
    const double harmless = 0.98 / (w->level * nbt_filter_peak(&m->pulse));
    float peak = 0;
    for (size_t k = 0, next = 0; k < count; k++) {
        if (nbt_norm(symbols[k]) < harmless * harmless)
            continue;
        const size_t end =
            nbt_min((size_t)((double)(k + 2 * NBT_PULSE_REACH + 1) * m->sps), samples);
        for (next = nbt_max(next, (size_t)((double)k * m->sps)); next < end;) {
            nbt_cf piece[PIECE];
            const size_t size = nbt_min(PIECE, end - next);
            nbt_classic_modulate(m, next, size, piece);
            for (size_t i = 0; i < size; i++)
                peak = fmaxf(peak, nbt_norm(piece[i]));
            next += size;
        }
    }
    return sqrtf(peak);
}

static nbt_status write_burst(void* writer, const nbt_header* header, const uint8_t* data,
                              nbt_written* written, nbt_error* error)
{
    single_writer* w = writer;
    const nbt_v2_frame* frame = NULL;
    NBT_TRY(nbt_v2_encode(w->encoder, header, data, &frame, error));
    const size_t count = nbt_single_burst_length(&frame->plan);
    nbt_cf* symbols =
        nbt_classic_modulator_start(&w->modulator, count, &written->samples);
    if (!symbols)
        return NBT_OUT_OF_MEMORY(error);
    nbt_single_lay_burst(frame, symbols);
    const double peak = fmax(find_peak(w, symbols, count, written->samples), 1e-3);
    written->level = nbt_classic_modulator_scale(
        &w->modulator, w->level, peak / nbt_filter_peak(&w->modulator.pulse));
    return NBT_OK;
}

static void modulate(void* writer, size_t first, size_t count, nbt_cf* samples)
{
    nbt_classic_modulate(&((single_writer*)writer)->modulator, first, count, samples);
}

const nbt_writer nbt_single_writer = {
    .create = create, .release = release, .write = write_burst, .modulate = modulate};
