/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoder's public face: creation, checks on input, and threads. */
#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "iterate.h"

/* Frames for each lane in a call that hide its start, and the wait for its last frame. */
enum { FRAMES_PER_LANE = 32 };

struct nbt_decoder {
    nbt_arena arena;
    nbt_decoder_options settings;
    nbt_graph graph;
    nbt_plan plan;
    nbt_worker* workers;
    nbt_batch batch;
};

static nbt_status build(nbt_decoder* decoder, nbt_error* error)
{
    nbt_arena* arena = &decoder->arena;
    NBT_TRY(nbt_resolve_options(&decoder->plan, &decoder->settings, error));
    nbt_graph_init(&decoder->graph, decoder->plan.code, arena);
    decoder->plan.graph = &decoder->graph;
    decoder->workers = NBT_TAKE(arena, nbt_worker, decoder->settings.threads);
    const size_t shared = arena->bytes;
    for (unsigned i = 0; i < decoder->settings.threads && !arena->failed; i++) {
        nbt_worker_init(&decoder->workers[i], &decoder->plan, arena);
        if (i == 0)
            NBT_TRY(nbt_check_decoder_memory(arena->bytes - shared,
                                             decoder->settings.threads, error));
    }
    return arena->failed ? NBT_OUT_OF_MEMORY(error) : NBT_OK;
}

nbt_status nbt_decoder_create(nbt_decoder** decoder, const nbt_code* code,
                              const nbt_decoder_options* options, nbt_error* error)
{
    NBT_REQUIRE(error, decoder);
    *decoder = NULL;
    NBT_REQUIRE(error, code);
    nbt_arena arena = {0};
    *decoder = NBT_TAKE(&arena, nbt_decoder, 1);
    if (!*decoder)
        return NBT_OUT_OF_MEMORY(error);
    (*decoder)->arena = arena;
    (*decoder)->plan.code = code;
    if (options)
        (*decoder)->settings = *options;
    const nbt_status status = build(*decoder, error);
    if (status != NBT_OK) {
        nbt_decoder_destroy(*decoder);
        *decoder = NULL;
    }
    return status;
}

void nbt_decoder_destroy(nbt_decoder* decoder)
{
    if (decoder)
        nbt_arena_free(&decoder->arena);
}

const nbt_decoder_options* nbt_decoder_settings(const nbt_decoder* decoder)
{
    return decoder ? &decoder->settings : NULL;
}

size_t nbt_decoder_batch(const nbt_decoder* decoder)
{
    if (!decoder)
        return 0;
    const size_t lanes =
        (size_t)decoder->settings.threads * decoder->workers[0].engine->lanes;
    return decoder->settings.threads > 1 && lanes == decoder->settings.threads
               ? lanes * FRAMES_PER_LANE
               : lanes;
}

size_t nbt_decoder_memory(const nbt_decoder* decoder)
{
    return decoder ? decoder->arena.bytes : 0;
}

nbt_engine* nbt_decoder_engine(nbt_decoder* decoder)
{
    return decoder->workers[0].engine;
}

static bool run_worker(void* context, unsigned worker, size_t job)
{
    nbt_decoder* decoder = context;
    (void)job;
    nbt_iterate(&decoder->workers[worker], &decoder->batch);
    return true;
}

static nbt_status check_call(const nbt_decoder* decoder, size_t frames, size_t symbols,
                             const nbt_decoded* output, nbt_error* error)
{
    NBT_REQUIRE(error, decoder, output);
    if (frames)
        NBT_REQUIRE(error, output->bits);
    const size_t n = decoder->plan.code->n;
    if (symbols < n || symbols > NBT_MAX_SYMBOLS)
        return NBT_REFUSE(
            error, "a frame has %zu symbols, but must have from the code's n, %zu, to %d",
            symbols, n, NBT_MAX_SYMBOLS);
    const size_t row = decoder->plan.code->field.size * sizeof(float);
    NBT_TRY(nbt_check_count("frames", frames, symbols * row, error));
    if (frames && (decoder->settings.stop == NBT_STOP_GENIE) != (output->genie != NULL))
        return NBT_REFUSE(error, "the stop rule genie and the genie's bits go together, "
                                 "but only one was given");
    return NBT_OK;
}

static nbt_status run(nbt_decoder* decoder, const nbt_frame* first, size_t frames,
                      const nbt_decoded* output, nbt_error* error)
{
    for (unsigned i = 0; i < decoder->settings.threads; i++) {
        nbt_engine* engine = decoder->workers[i].engine;
        if (engine->make_room &&
            !engine->make_room(engine, first->symbols, &decoder->arena))
            return NBT_OUT_OF_MEMORY(error);
    }
    decoder->batch.first = *first;
    decoder->batch.first.symbol_bits = decoder->plan.code->field.bits;
    decoder->batch.first.cap = decoder->settings.cap;
    decoder->batch.frames = frames;
    decoder->batch.output = *output;
    atomic_store(&decoder->batch.taken, 0);
    const size_t workers =
        nbt_min(decoder->settings.threads,
                nbt_ceil_div(frames, decoder->workers[0].engine->lanes));
    if (workers > 1)
        nbt_parallel_for(workers, (unsigned)workers, run_worker, decoder);
    else
        run_worker(decoder, 0, 0);
    return NBT_OK;
}

nbt_status nbt_decode(nbt_decoder* decoder, const float* costs, size_t frames,
                      size_t symbols, const nbt_decoded* output, nbt_error* error)
{
    NBT_TRY(check_call(decoder, frames, symbols, output, error));
    if (frames)
        NBT_REQUIRE(error, costs);
    return run(decoder, &(nbt_frame){.symbols = symbols, .costs = costs}, frames, output,
               error);
}

nbt_status nbt_decode_samples(nbt_decoder* decoder, const nbt_modem* modem,
                              const nbt_reception* received, size_t frames,
                              size_t symbols, const nbt_decoded* output, nbt_error* error)
{
    NBT_REQUIRE(error, decoder, modem);
    NBT_TRY(nbt_check_modem(modem, decoder->plan.code, error));
    NBT_TRY(check_call(decoder, frames, symbols, output, error));
    NBT_TRY(
        nbt_check_reception(received, frames * nbt_modem_samples(modem, symbols), error));
    if (received->start)
        return NBT_REFUSE(error,
                          "the decoder takes whole frames, so start must be 0, not %zu",
                          received->start);
    return run(decoder,
               &(nbt_frame){.symbols = symbols,
                            .modem = modem,
                            .received = *received,
                            .gaps = !modem->has_origin},
               frames, output, error);
}
