/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any text as a code's name: it is refused with a message, or gives a code that works.
 *
 * Bytes after a "|" edit the code's description, as a code file could, and choose the
 * modem and the decoder. The last of them become samples and costs. */
#include "input.h"

#include "base/arena.h"
#include "code/layout.h"
#include "study/random.h"

#include <nbturbo/decoder.h>

#include <math.h>
#include <string.h>

/* Larger codes are built and encoded, but would only take longer to decode. */
enum { MAX_SYMBOLS = 1200, MAX_BRANCHES = 1 << 20 };

/* Whether the call succeeded. A refusal must give its cause. */
static bool accepted(nbt_status status, nbt_error* error)
{
    CHECK(status == NBT_OK || (status == NBT_INVALID && error->message[0]));
    error->message[0] = '\0';
    return status == NBT_OK;
}

static const uint8_t* draw_bytes(nbt_arena* arena, size_t count, uint64_t seed,
                                 unsigned least, unsigned below)
{
    uint8_t* bytes = NBT_TAKE(arena, uint8_t, count);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(least + nbt_draw_below(&seed, below - least));
    return bytes;
}

static void read_again(nbt_description* d, nbt_encoder_description* e, uint8_t place,
                       uint8_t word, nbt_arena* arena)
{
    uint32_t* reads = NBT_TAKE(arena, uint32_t, e->sections + 1);
    for (uint32_t i = 0; i < e->sections; i++)
        reads[i] = e->reads ? e->reads[i] : i;
    reads[e->sections] = reads[place % e->sections];
    reads[place % e->sections] = word;
    e->reads = reads;
    e->sections++;
    e->input_multipliers = e->parity_multipliers = NULL;
    d->irregular = true;
}

static void edit(nbt_description* d, input* in, nbt_arena* arena)
{
    const uint8_t what = next_byte(in), place = next_byte(in), value = next_byte(in);
    nbt_component* c = &d->component;
    nbt_encoder_description* e = &d->encoder[place % d->encoders];
    const unsigned q = 1u << c->field_bits;
    switch (what % 15) {
    case 0:
        c->next_state[place / 16 % NBT_MAX_STATE_BITS][place % 16] = value;
        break;
    case 1:
        c->parity[place / 16 % NBT_MAX_PARITY_BITS][place % 16] = value;
        break;
    case 2:
        c->outputs = value;
        break;
    case 3:
        d->termination = (nbt_termination)value;
        break;
    case 4:
        d->shortened_bits = value;
        break;
    case 5:
        d->extension = value;
        break;
    case 6:
        e->wrap = value;
        break;
    case 7:
        e->input_multipliers = draw_bytes(arena, e->sections, value, 1, q);
        break;
    case 8:
        e->parity_multipliers = draw_bytes(arena, e->sections, value, 1, q);
        break;
    case 9:
        e->keep_period = place / 2;
        e->keep = draw_bytes(arena, e->keep_period, value, 0, 2);
        break;
    case 11:
        d->punctured = value;
        break;
    case 12:
        d->lifting = value;
        break;
    case 13:
        d->shaping.message_bits = 4 * (size_t)value;
        d->shaping.axes = place;
        break;
    case 14:
        d->shaping.word_levels[place % NBT_SHAPED_LEVELS] = value;
        break;
    default:
        read_again(d, e, place / 2, value, arena);
    }
}

/* Replaces the code by an edited one, unless that is refused. */
static void edit_code(nbt_code** code, input* in, nbt_arena* arena)
{
    nbt_description description = *nbt_code_description(*code);
    const unsigned edits = next_byte(in) % 8;
    for (unsigned i = 0; i < edits; i++)
        edit(&description, in, arena);
    nbt_code* edited = NULL;
    nbt_error error = {0};
    if (edits &&
        accepted(nbt_code_from_description(&edited, &description, &error), &error)) {
        nbt_code_destroy(*code);
        *code = edited;
    }
}

static nbt_decoder* choose_decoder(const nbt_code* code, input* in)
{
    nbt_decoder_options options = {.algorithm = next_name(in, nbt_algorithm_name)};
    options.path = next_name(in, nbt_path_name);
    const uint8_t flags = next_byte(in), sizes = next_byte(in);
    options.stop = (nbt_stop)(flags & 3);
    options.iterations = 1 + (flags >> 2 & 1);
    options.fixed_point = flags >> 3 & 1;
    options.osd = flags >> 4 & 1;
    options.exchange_bits = flags >> 5;
    options.nm = sizes & 15;
    options.radius = sizes >> 4;

    nbt_decoder* decoder = NULL;
    nbt_error error = {0};
    if (!accepted(nbt_decoder_create(&decoder, code, &options, &error), &error))
        CHECK(!nbt_decoder_create(&decoder, code, &(nbt_decoder_options){.iterations = 1},
                                  NULL));
    return decoder;
}

static void check_output(const nbt_decoded* output, size_t bits, size_t costs)
{
    for (size_t i = 0; i < bits; i++)
        CHECK(output->bits[i] <= 1);
    for (size_t i = 0; i < costs; i++)
        CHECK(output->soft[i] >= 0 && isfinite(output->soft[i]));
}

static void send(const nbt_code* code, input* in, nbt_arena* arena)
{
    const size_t k = code->k, n = code->n + next_byte(in), q = code->field.size;
    uint8_t *bits = NBT_TAKE(arena, uint8_t, k), *symbols = NBT_TAKE(arena, uint8_t, n);
    nbt_random_bits(&(uint64_t){k}, bits, k);
    CHECK(!nbt_encode_range(code, bits, 0, n, symbols, NULL));
    if (n > MAX_SYMBOLS || n * code->trellis.states * code->trellis.words >
                               MAX_BRANCHES * (nbt_parity_follows_state(code) ? 4 : 1))
        return;

    nbt_modem* modem = NULL;
    const char* modulation = next_name(in, nbt_modulation_name);
    CHECK(!nbt_modem_create(&modem, code,
                            nbt_is_shaped(&code->description) ? NULL : modulation, NULL));
    nbt_decoder* decoder = choose_decoder(code, in);
    const nbt_decoder_options* settings = nbt_decoder_settings(decoder);
    const size_t length = nbt_modem_samples(modem, n);
    nbt_complex* samples = NBT_TAKE(arena, nbt_complex, length);
    CHECK(!nbt_map(modem, symbols, n, samples, NULL));
    nbt_reception received = {.samples = samples, .n0 = 1e-4f};
    nbt_frame_report report;
    nbt_decoded output = {.bits = NBT_TAKE(arena, uint8_t, k),
                          .reports = &report,
                          .genie = settings->stop == NBT_STOP_GENIE ? bits : NULL};
    CHECK(!nbt_decode_samples(decoder, modem, &received, 1, n, &output, NULL));
    /* The radius rule may lose even a clean frame. */
    CHECK(settings->radius || !memcmp(output.bits, bits, k));
    /* A punctured column of parities fills in by one lane an iteration. */
    CHECK(settings->radius || code->description.punctured || report.converged ||
          settings->stop == NBT_STOP_MIN_APP);

    /* Spoiled input may decode to anything, but to nothing out of range. */
    if (in->left) {
        const uint8_t how = next_byte(in);
        float* costs = NBT_TAKE(arena, float, n* q);
        output.soft = NBT_TAKE(arena, float, n* q);
        received.n0 = fabsf(next_float(in));
        received.gains = how & 2 ? samples : NULL;
        nbt_add_noise(&(uint64_t){how}, (float)(how >> 2) / 16, samples, length);
        for (size_t i = 0; how & 1 && in->left && i < 2 * length; i++)
            ((float*)samples)[i] = next_float(in);
        nbt_error error = {0};
        if (accepted(nbt_demap(modem, &received, n, costs, &error), &error)) {
            for (size_t i = 0; in->left && i < n * q; i++)
                costs[i] = next_float(in);
            CHECK(!(how & 1 ? nbt_decode_samples(decoder, modem, &received, 1, n, &output,
                                                 NULL)
                            : nbt_decode(decoder, costs, 1, n, &output, NULL)));
            check_output(&output, k, n * q);
        }
    }
    nbt_decoder_destroy(decoder);
    nbt_modem_destroy(modem);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    input in = {data, size};
    nbt_arena arena = {0};
    char* name = NBT_TAKE(&arena, char, size + 1);
    for (char *end = name, next; in.left && (next = (char)next_byte(&in)) != '|';)
        *end++ = next;

    nbt_code* code = NULL;
    nbt_error error = {0};
    if (accepted(nbt_code_create(&code, name, &error), &error)) {
        edit_code(&code, &in, &arena);
        send(code, &in, &arena);
    }
    nbt_code_destroy(code);
    nbt_arena_free(&arena);
    return 0;
}
