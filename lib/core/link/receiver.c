/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's course through a stream: search, header, then codeword by codeword.
 * Each step waits for the samples that it reads, and reads no others. */
#include <nbturbo/receiver.h>

#include "base/integers.h"
#include "base/status.h"
#include "link/decoding.h"

#include <math.h>

enum {
    CONTEXT = 512, /* symbols of one codeword that lead into the next */
    TAIL = 96,     /* symbols that show whether a codeword was received to its end */
    SPAN = 4 * (NBT_MAX_WINDOW + NBT_PREAMBLE) /* samples of two windows, and more */
};

typedef enum { SEARCHING, IN_HEADER, IN_PAYLOAD } state;

struct nbt_receiver {
    nbt_arena arena;
    const nbt_ladder* ladder;
    nbt_filter matched;
    nbt_stream stream;
    nbt_search* search;
    nbt_window window;
    nbt_decoding decoding;
    nbt_cf preamble[NBT_PREAMBLE];

    state state;
    nbt_lock lock;  /* at the start of the next window */
    int64_t resume; /* where the search goes on when this burst is over */
    unsigned copies;
    size_t piece, received; /* the next piece, and the bytes before it */
    const nbt_cf* context;
    size_t context_count;
    double noise_sum;

    bool ending;
    int64_t end;             /* of the real samples, when ending */
    int64_t last_bad_header; /* its position */
    bool synchronised;       /* a header has been seen, so `expected` holds */
    uint16_t expected;

    nbt_burst burst;
    nbt_receiver_counts counts;
    uint8_t data[NBT_MAX_PACKET];
};

static void search_from(nbt_receiver* r, int64_t position)
{
    nbt_search_restart(r->search, position);
    r->state = SEARCHING;
}

void nbt_receiver_restart(nbt_receiver* receiver)
{
    if (!receiver)
        return;
    nbt_receiver* r = receiver;
    nbt_stream_reset(&r->stream);
    search_from(r, -2 * (int64_t)NBT_PULSE_REACH);
    r->ending = r->synchronised = false;
    r->last_bad_header = INT32_MIN;
}

nbt_status nbt_receiver_create(nbt_receiver** receiver, const nbt_ladder* ladder,
                               const nbt_receiver_options* options, nbt_error* error)
{
    NBT_REQUIRE(error, receiver);
    *receiver = NULL;
    NBT_REQUIRE(error, ladder, options);
    if (!(options->sps >= 2 && options->sps <= 64))
        return NBT_REFUSE(error, "sps must be from 2 to 64, not %g", options->sps);
    if (!(options->max_offset >= 0 && options->max_offset <= 0.25))
        return NBT_REFUSE(
            error, "max_offset is a share of the symbol rate from 0 to 0.25, not %g",
            options->max_offset);
    NBT_TRY(nbt_check_rolloff(options->rolloff, error));

    nbt_arena arena = {0};
    nbt_receiver* r = NBT_TAKE(&arena, nbt_receiver, 1);
    if (!r)
        return NBT_OUT_OF_MEMORY(error);
    r->arena = arena;
    r->ladder = ladder;
    nbt_filter_matched(&r->matched, &r->arena, options->rolloff);
    nbt_stream_init(&r->stream, &r->arena, options->sps, SPAN);
    r->search = nbt_search_create(&r->arena, &r->matched, options->max_offset);
    const nbt_status status =
        r->arena.failed ? NBT_OUT_OF_MEMORY(error)
                        : nbt_decoding_init(&r->decoding, &r->arena, ladder, error);
    if (status != NBT_OK) {
        nbt_receiver_destroy(r);
        return status;
    }
    r->window.matched = &r->matched;
    r->window.rolloff = options->rolloff;
    nbt_preamble(r->preamble);
    nbt_receiver_restart(r);
    *receiver = r;
    return NBT_OK;
}

void nbt_receiver_destroy(nbt_receiver* receiver)
{
    if (!receiver)
        return;
    nbt_decoding_release(&receiver->decoding);
    nbt_arena_free(&receiver->arena);
}

/* The earliest position that any later step starts from. */
static int64_t earliest(const nbt_receiver* r)
{
    if (r->state == SEARCHING)
        return nbt_search_earliest(r->search);
    return r->resume < r->lock.origin ? r->resume : r->lock.origin;
}

static size_t feed(nbt_receiver* r, const nbt_complex* samples, size_t count)
{
    return nbt_stream_write(&r->stream, samples, count, earliest(r) - NBT_STREAM_LEAD);
}

size_t nbt_receiver_write(nbt_receiver* receiver, const nbt_complex* samples,
                          size_t count)
{
    if (!receiver || receiver->ending)
        return 0;
    const size_t taken = feed(receiver, samples, count);
    receiver->counts.samples += taken;
    return taken;
}

void nbt_receiver_finish(nbt_receiver* receiver)
{
    if (!receiver || receiver->ending)
        return;
    receiver->end = receiver->stream.end;
    receiver->ending = true;
}

const nbt_receiver_counts* nbt_receiver_totals(const nbt_receiver* receiver)
{
    return receiver ? &receiver->counts : NULL;
}

typedef enum { STARVED, MOVED_ON, REPORTED } progress;

static void describe(nbt_receiver* r, const nbt_lock* lock)
{
    r->burst.snr_db = 10 * log10f(lock->snr);
    r->burst.level_db = 10 * log10f(lock->power);
    r->burst.frequency_offset = lock->frequency / (2 * NBT_PI);
    r->burst.clock_offset_ppm = 1e6 * lock->stretch;
}

static progress report(nbt_receiver* r, nbt_outcome outcome)
{
    nbt_receiver_counts* counts = &r->counts;
    r->burst.outcome = outcome;
    if (outcome == NBT_BURST_PACKET) {
        r->burst.data = r->data;
        counts->packets++;
        counts->bytes += r->burst.header.length;
        counts->refined += r->burst.refinements > 0;
    }
    counts->lost += outcome == NBT_BURST_BAD_PAYLOAD;
    counts->bad_payloads += outcome == NBT_BURST_BAD_PAYLOAD;
    counts->bad_headers += outcome == NBT_BURST_BAD_HEADER;
    counts->unsupported += outcome == NBT_BURST_UNSUPPORTED;
    search_from(r, r->resume);
    return REPORTED;
}

static progress search(nbt_receiver* r)
{
    nbt_candidate candidate;
    if (!nbt_search_run(r->search, &r->stream, &candidate))
        return STARVED;
    if (nbt_acquire(&r->lock, &candidate, &r->stream, &r->matched, r->preamble)) {
        const double peak = (double)r->lock.origin + r->lock.offset;
        r->burst = (nbt_burst){.position = (peak - 2 * NBT_PULSE_REACH) * r->stream.step};
        describe(r, &r->lock);
        r->resume = r->lock.origin + NBT_SEARCH_BLOCK;
        r->copies = 1;
        r->state = IN_HEADER;
    }
    return MOVED_ON;
}

static progress accept_header(nbt_receiver* r, uint64_t word)
{
    nbt_header* header = &r->burst.header;
    r->resume = r->lock.origin + (int64_t)2 * NBT_PREAMBLE;
    if (!nbt_header_unpack(header, word))
        return report(r, NBT_BURST_UNSUPPORTED);

    /* A step back, or a return to 0, is a transmitter that has started again. */
    const uint16_t skipped = (uint16_t)(header->sequence - r->expected);
    if (r->synchronised && skipped < 0x8000 && (header->sequence || skipped < 0x100))
        r->counts.lost += skipped;
    r->synchronised = true;
    r->expected = (uint16_t)(header->sequence + 1);

    const unsigned copies = nbt_modes[header->mode].copies;
    const nbt_burst_field field = nbt_header_field(copies);
    nbt_header_map(r->ladder, word, copies, r->decoding.sent);
    nbt_field_build(&field, r->decoding.sent, r->window.known + NBT_PREAMBLE);
    r->context = r->window.known;
    r->context_count = NBT_PREAMBLE + nbt_field_length(&field);
    r->piece = r->received = 0;
    r->noise_sum = 0;
    r->state = IN_PAYLOAD;
    return MOVED_ON;
}

/* Only the header tells how many copies it has, so each number is tried in turn. */
static progress read_header(nbt_receiver* r)
{
    const nbt_burst_field field = nbt_header_field(r->copies);
    const bool hopeful = r->lock.snr * (float)r->copies > 1.25f;
    if (hopeful || r->copies == NBT_MAX_COPIES) {
        if (nbt_window_end(&r->lock, NBT_PREAMBLE + nbt_field_length(&field)) >
            r->stream.end)
            return STARVED;
        nbt_window_demodulate(&r->window, &r->stream, &r->lock, r->preamble, NBT_PREAMBLE,
                              &field);
        /* Most headers need no equaliser, and fitting one is half of their cost. */
        uint64_t word = 0;
        if (nbt_decode_header(&r->decoding, &r->window, &word) ||
            (nbt_window_equalise(&r->window) &&
             nbt_decode_header(&r->decoding, &r->window, &word)))
            return accept_header(r, word);
    }
    if (r->copies < NBT_MAX_COPIES) {
        r->copies = r->copies == 1 ? NBT_MAX_COPIES / 2 : NBT_MAX_COPIES;
        return MOVED_ON;
    }
    /* The search goes back over this preamble, and may stop at its sidelobes. */
    if (r->lock.origin - r->last_bad_header < (int64_t)2 * NBT_PREAMBLE) {
        search_from(r, r->resume);
        return MOVED_ON;
    }
    r->last_bad_header = r->lock.origin;
    return report(r, NBT_BURST_BAD_HEADER);
}

/* A strong codeword decodes even if an overflow cut its end off. The next burst then
 * starts inside it, so the search skips a codeword only if its tail is there: silence
 * errs by 1 on it, and another signal by 2. The tail itself is searched all the same. */
static void skip_codeword(nbt_receiver* r)
{
    const nbt_window* w = &r->window;
    if (nbt_window_tail_error(w, TAIL) < 0.5f)
        r->resume = nbt_window_lock(w, w->count - TAIL).origin;
    else if (r->resume < w->lock.origin)
        r->resume = w->lock.origin;
}

static progress read_codeword(nbt_receiver* r)
{
    nbt_burst* burst = &r->burst;
    nbt_window* w = &r->window;
    nbt_decoding* d = &r->decoding;
    const nbt_codeword word = nbt_codeword_plan(r->ladder, &burst->header, r->piece);
    if (nbt_window_end(&r->lock, r->context_count + nbt_field_length(&word.field)) >
        r->stream.end)
        return STARVED;

    nbt_window_demodulate(w, &r->stream, &r->lock, r->context, r->context_count,
                          &word.field);
    nbt_window_equalise(w);
    uint8_t* bytes = r->data + r->received;
    const bool decoded = nbt_decode_codeword(d, w, burst->header.mode, &word, bytes);
    r->context_count = nbt_min(CONTEXT, w->count);
    r->context = w->known + w->count - r->context_count;
    r->lock = nbt_window_lock(w, w->count - r->context_count);

    describe(r, &r->lock);
    r->noise_sum += w->n0;
    burst->snr_db = -10 * log10(r->noise_sum / (double)(r->piece + 1));
    burst->iterations = (unsigned)nbt_max(burst->iterations, d->iterations);
    burst->refinements += d->refinements;
    burst->symbols = (const nbt_complex*)d->data;
    burst->symbol_count = word.field.data;
    if (!decoded)
        return report(r, NBT_BURST_BAD_PAYLOAD);

    nbt_scramble(bytes, &burst->header, r->piece++);
    r->received += word.bytes;
    nbt_codeword_map(&word, d->bits, d->sent);
    nbt_field_build(&word.field, d->sent, w->known + w->context);
    skip_codeword(r);
    return r->received == burst->header.length ? report(r, NBT_BURST_PACKET) : MOVED_ON;
}

const nbt_burst* nbt_receiver_read(nbt_receiver* receiver)
{
    if (!receiver)
        return NULL;
    nbt_receiver* r = receiver;
    for (;;) {
        const progress step = r->state == SEARCHING   ? search(r)
                              : r->state == IN_HEADER ? read_header(r)
                                                      : read_codeword(r);
        if (step == REPORTED)
            return &r->burst;
        if (step == MOVED_ON)
            continue;
        if (!r->ending)
            return NULL;
        if (r->state == SEARCHING && earliest(r) >= r->end) {
            nbt_receiver_restart(r);
            return NULL;
        }
        feed(r, NULL, SIZE_MAX);
    }
}
