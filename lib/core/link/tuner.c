/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/tuner.h"

#include "base/integers.h"
#include "dsp/band_scan.h"

#include <string.h>

enum {
    PIECE_SYMBOLS = 8,
    MOST_PIECE = 1024, /* samples */
    /* Scans without a header, after which a signal counts as someone else's. That is
     * longer than any opening, and than most bursts whose start was missed. */
    PATIENCE = 32
};

/* Scores. Noise has a deviation of 0.08, so the first is an Es/N0 of about -4 dB. Another
 * frequency must lead by the second. */
static const float PRESENT = 0.35f, LEAD = 0.1f;

/* What a foreign signal's handicap keeps in one scan: it is tried again in time. */
static const float FORGETTING = 0.997f;

/* Errors, as shares of the symbol rate, that are mended: after a burst; before a signal
 * arrives; and while one is there, whose header may be on its way. */
static const double AFTER_A_BURST = 0.02, BEFORE_A_SIGNAL = 0.04, IN_A_SIGNAL = 0.12;

/* Signals closer than this, in symbol rates, are the same one. */
static const double SAME_SIGNAL = 0.5;

struct nbt_tuner {
    double sps, centre, range; /* the last two in symbol rates, as `frequency` is */
    nbt_band_scan scan;
    float* handicaps; /* for each bin */

    nbt_cf* buffer;
    size_t capacity, first, end;
    uint64_t taken;
    size_t until_scan; /* samples to hand on before the next */

    double frequency, heard,
        phase; /* `heard` is a burst's, or NaN; the phase in radians */
    size_t piece;
    nbt_cf tone[MOST_PIECE], mixed[MOST_PIECE];
    size_t unconfirmed; /* scans since a header, or since a move to another signal */
    bool confirmed;
    double seen[NBT_SCAN_STEPS]; /* the best frequency of each last scan, oldest first, or
                                    NaN */
};

/* Samples from `first` on that a scan reads. */
static size_t lookahead(const nbt_tuner* t)
{
    return NBT_SCAN_STEPS * t->scan.step + t->scan.size / 2;
}

nbt_tuner* nbt_tuner_create(nbt_arena* arena, const nbt_fft* fft,
                            const nbt_receiver_options* options)
{
    nbt_tuner* t = NBT_TAKE(arena, nbt_tuner, 1);
    if (!t)
        return NULL;
    t->sps = options->sps;
    t->centre = options->offset * options->sps;
    t->range = options->max_offset;
    t->piece = nbt_min((size_t)(PIECE_SYMBOLS * t->sps), MOST_PIECE);
    nbt_band_scan_init(&t->scan, arena, fft, options->sps, options->rolloff);
    t->handicaps = NBT_TAKE(arena, float, t->scan.size);
    t->capacity = 2 * lookahead(t);
    t->buffer = NBT_TAKE(arena, nbt_cf, t->capacity);
    return arena->failed ? NULL : t;
}

static double phase_step(const nbt_tuner* t)
{
    return -2 * NBT_PI * (t->centre + t->frequency) / t->sps;
}

static void tune(nbt_tuner* t, double frequency)
{
    t->frequency = remainder(frequency, t->sps);
    nbt_tone(t->tone, phase_step(t), t->piece);
}

void nbt_tuner_reset(nbt_tuner* tuner)
{
    nbt_tuner* t = tuner;
    nbt_band_scan_reset(&t->scan);
    memset(t->handicaps, 0, t->scan.size * sizeof *t->handicaps);
    t->first = t->end = t->until_scan = t->unconfirmed = 0;
    t->taken = 0;
    t->phase = 0;
    t->confirmed = false;
    t->heard = NAN;
    for (size_t i = 0; i < NBT_SCAN_STEPS; i++)
        t->seen[i] = NAN;
    tune(t, 0);
}

size_t nbt_tuner_write(nbt_tuner* tuner, const nbt_complex* samples, size_t count)
{
    nbt_tuner* t = tuner;
    if (t->end == t->capacity) {
        memmove(t->buffer, t->buffer + t->first, (t->end - t->first) * sizeof(nbt_cf));
        t->end -= t->first;
        t->first = 0;
    }
    count = nbt_min(count, t->capacity - t->end);
    nbt_copy_clean(t->buffer + t->end, (const nbt_cf*)samples, count);
    t->end += count;
    t->taken += count;
    return count;
}

uint64_t nbt_tuner_taken(const nbt_tuner* tuner)
{
    return tuner->taken;
}

double nbt_tuner_frequency(const nbt_tuner* tuner)
{
    return tuner->frequency;
}

void nbt_tuner_confirm(nbt_tuner* tuner, double frequency)
{
    tuner->heard = frequency;
    tuner->confirmed = true;
    tuner->unconfirmed = 0;
}

static size_t bin_at(const nbt_tuner* t, double frequency)
{
    const double bin = (t->centre + frequency) / t->sps * (double)t->scan.size;
    return (size_t)llrint(bin) & (t->scan.size - 1);
}

static double frequency_of(const nbt_tuner* t, size_t bin)
{
    return remainder((double)bin / (double)t->scan.size * t->sps - t->centre, t->sps);
}

static double distance(const nbt_tuner* t, double frequency)
{
    return fabs(remainder(frequency - t->frequency, t->sps));
}

static float net_score(const nbt_tuner* t, size_t bin)
{
    return t->scan.scores[bin] - t->handicaps[bin];
}

/* A signal that gives no header is handicapped by its own score, until that falls. */
static void update_handicaps(nbt_tuner* t)
{
    const nbt_band_scan* s = &t->scan;
    for (size_t bin = 0; bin < s->size; bin++) {
        const float kept = t->handicaps[bin] * FORGETTING;
        t->handicaps[bin] = kept > 1e-3f ? kept : 0;
    }
    const bool foreign = t->unconfirmed > PATIENCE;
    t->confirmed &= !foreign;
    if (!foreign && !t->confirmed)
        return;
    for (size_t i = 0, first = bin_at(t, t->frequency) - s->reach / 2; i <= s->reach;
         i++) {
        const size_t bin = (first + i) & (s->size - 1);
        t->handicaps[bin] = foreign ? fmaxf(s->scores[bin], 0) : 0;
    }
}

/* The frequency of the best signal in range, or NaN if there is none. */
static double find_signal(const nbt_tuner* t)
{
    const size_t size = t->scan.size;
    size_t best = size;
    float highest = PRESENT;
    for (size_t bin = 0; bin < size; bin++)
        if (net_score(t, bin) > highest && fabs(frequency_of(t, bin)) <= t->range)
            highest = net_score(t, best = bin);
    return best < size ? frequency_of(t, best) : NAN;
}

static bool should_move(const nbt_tuner* t, double found, bool occupied)
{
    const size_t here = bin_at(t, t->frequency);
    const float lead = net_score(t, bin_at(t, found)) - net_score(t, here);
    if (distance(t, found) > SAME_SIGNAL)
        return lead > LEAD &&
               !(t->confirmed && (occupied || t->scan.scores[here] > PRESENT));
    if (!occupied)
        return distance(t, found) > (t->confirmed ? IN_A_SIGNAL : BEFORE_A_SIGNAL);
    return distance(t, found) > IN_A_SIGNAL * (t->confirmed ? 2 : 1);
}

static void scan(nbt_tuner* t, bool in_burst)
{
    nbt_band_scan* s = &t->scan;
    for (size_t i = s->steps ? NBT_SCAN_STEPS - 1 : 0; i < NBT_SCAN_STEPS; i++)
        nbt_band_scan_add(s, t->buffer + t->first + i * s->step);
    nbt_band_scan_score(s);
    t->unconfirmed = in_burst ? 0 : t->unconfirmed + 1;
    update_handicaps(t);

    /* A signal that the older scans saw has arrived, or is about to. The newest of them
     * is left out, so that a signal is placed from at least two scans. */
    bool occupied = false;
    for (size_t i = 0; i + 1 < NBT_SCAN_STEPS; i++)
        occupied |= distance(t, t->seen[i]) < SAME_SIGNAL;
    const double found = find_signal(t);
    for (size_t i = 0; i < NBT_SCAN_STEPS; i++)
        t->seen[i] =
            i + 1 < NBT_SCAN_STEPS && s->steps > NBT_SCAN_STEPS ? t->seen[i + 1] : found;
    if (in_burst || isnan(found) || !should_move(t, found, occupied))
        return;
    if (distance(t, found) > SAME_SIGNAL || !occupied) {
        t->unconfirmed = 0;
        t->confirmed = false;
    }
    tune(t, found);
}

bool nbt_tuner_feed(nbt_tuner* tuner, bool in_burst, nbt_stream* stream, int64_t keep)
{
    nbt_tuner* t = tuner;
    if (!t->until_scan && t->end - t->first < lookahead(t))
        return false;
    if (!in_burst && fabs(t->heard) > AFTER_A_BURST)
        tune(t, t->frequency + t->heard);
    t->heard = NAN;
    if (!t->until_scan) {
        scan(t, in_burst);
        t->until_scan = t->scan.step;
    }
    size_t count = nbt_min(t->piece, t->until_scan);
    memset(t->mixed, 0, count * sizeof(nbt_cf));
    nbt_add_scaled(t->mixed, t->tone, nbt_phasor(t->phase), count);
    nbt_multiply(t->mixed, t->mixed, t->buffer + t->first, count);
    count = nbt_stream_write(stream, (const nbt_complex*)t->mixed, count, keep);
    t->phase = remainder(t->phase + phase_step(t) * (double)count, 2 * NBT_PI);
    t->first += count;
    t->until_scan -= count;
    return true;
}
