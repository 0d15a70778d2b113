/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writes the frames of version 2 as OFDM bursts. */
#include "link/writer.h"

#include "frame/v2/encoding.h"
#include "link/ladder.h"
#include "waveform/ofdm/modulator.h"

typedef struct {
    nbt_transmitter_options options;
    nbt_v2_encoder* encoder;
    nbt_ofdm_modulator* modulator;

    const nbt_v2_frame* frame;
    const nbt_cf* next; /* of the segment that is being sent */
    size_t left, spans_begun;
} ofdm_writer;

static void* create(const nbt_ladder* ladder, const nbt_transmitter_options* options,
                    nbt_arena* arena)
{
    ofdm_writer* w = NBT_TAKE(arena, ofdm_writer, 1);
    if (!w)
        return NULL;
    w->options = *options;
    w->modulator = nbt_ofdm_modulator_create(arena, ladder->fft, options->sps);
    w->encoder = w->modulator ? nbt_v2_encoder_create(ladder->shelf) : NULL;
    return w->encoder ? w : NULL;
}

static void release(void* writer)
{
    nbt_v2_encoder_destroy(((ofdm_writer*)writer)->encoder);
}

static void next_row(void* writer, size_t row, nbt_cf* cells)
{
    ofdm_writer* w = writer;
    if (!w->left) {
        w->next = w->spans_begun ? w->next : w->frame->payload;
        w->left = nbt_v2_span_samples(&w->frame->plan, w->spans_begun++);
    }
    const size_t taken = nbt_ofdm_fill_row(cells, row, w->next, w->left);
    w->next += taken;
    w->left -= taken;
}

/* The peak, in dB, whose distortion costs a mode about 0.1 dB on Gaussian noise. */
static double usual_peak(unsigned quarters)
{
    return 2.6 + sqrt(quarters);
}

static nbt_status write_burst(void* writer, const nbt_header* header, const uint8_t* data,
                              nbt_written* written, nbt_error* error)
{
    ofdm_writer* w = writer;
    const nbt_status status = nbt_v2_encode(w->encoder, header, data, &w->frame, error);
    if (status != NBT_OK)
        return status;
    const nbt_v2_plan* plan = &w->frame->plan;
    const size_t header_rows = nbt_ofdm_header_rows(plan->quarters);
    w->next = w->frame->header;
    w->left = header_rows * NBT_OFDM_ROW_DATA;
    w->spans_begun = 0;

    nbt_ofdm_burst burst = {.rows = NBT_OFDM_PREAMBLE_ROWS + header_rows,
                            .level = w->options.level,
                            .peak_db = w->options.peak ? w->options.peak
                                                       : usual_peak(plan->quarters),
                            .source = next_row,
                            .context = w};
    for (size_t span = 0; span < plan->spans; span++)
        burst.rows += nbt_ofdm_rows(nbt_v2_span_samples(plan, span));
    written->samples = nbt_ofdm_modulator_start(w->modulator, &burst);
    written->level = burst.level;
    return NBT_OK;
}

static void modulate(void* writer, size_t first, size_t count, nbt_cf* samples)
{
    nbt_ofdm_modulate(((ofdm_writer*)writer)->modulator, first, count, samples);
}

const nbt_writer nbt_ofdm_writer = {
    .create = create, .release = release, .write = write_burst, .modulate = modulate};
