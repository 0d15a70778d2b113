/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "waveform/single_carrier/classic/timing.h"

#include "base/integers.h"
#include "dsp/spur.h"

#include <math.h>
#include <string.h>

enum {
    CHUNK = NBT_MATCHED_BLOCK / 2, /* symbols with one time */
    LEAST_SLIP = 64,               /* samples */
    LEAD = NBT_CLASSIC_TIMING_LEAD
};

/* In samples a chunk. A clock may change by 1 ppm in 10,000 symbols. */
static const nbt_process_noise PROCESS_NOISE = {1e-7, 1e-11};

/* The variance of one output of the detector at a power of 1, over the roll-off. */
static const double DETECTOR_VARIANCE = 0.6;

/* The variance of a first lock's time, in samples squared: this over the preamble's
 * energy in N0, and a part for echoes, which move it away from the detector's zero. */
static const double LOCK_VARIANCE = 0.6, ECHO_VARIANCE = 0.002;

/* Samples. A larger measurement comes from a click or a step in the gain. */
static const double LARGEST_ERROR = 4;

/* The share of the channel's noise that a timing error may add unmended; and the Es/N0
 * above which a lock's estimate of that noise may be far too high. */
static const double HARMLESS_NOISE = 0.003, RELIABLE_SNR = 20;

/* Windows overlap, so the filter counts some symbols twice, and its deviation is too
 * small by about this factor. Nor is a clock ever taken as known exactly. */
static const double OVERLAP_FACTOR = 1.5, LEAST_CLOCK_DEVIATION = 5e-6;

static const float LEAST_POWER = 1e-32f; /* so that silence can be divided by */

static double clamp(double value, double limit)
{
    return fmax(-limit, fmin(limit, value));
}

/* The size of timing->samples that so many chunks may read. */
static size_t reach(const nbt_classic_timing* t, size_t chunks)
{
    return chunks * NBT_MATCHED_BLOCK + 2 * (LEAD + t->slip);
}

size_t nbt_classic_timing_slip(size_t count)
{
    return nbt_max(LEAST_SLIP,
                   (size_t)(2 * (double)count * NBT_CLASSIC_MAX_CLOCK_OFFSET));
}

void nbt_classic_timing_init(nbt_classic_timing* timing, nbt_arena* arena,
                             size_t capacity)
{
    nbt_classic_timing* t = timing;
    const size_t chunks = nbt_ceil_div(capacity, CHUNK);
    t->slip = nbt_classic_timing_slip(capacity);
    t->samples = NBT_TAKE(arena, nbt_cf, reach(t, chunks));
    t->track = NBT_TAKE(arena, nbt_estimate, chunks);
    t->filtered_at = NBT_TAKE(arena, double, chunks);
    t->derivative = NBT_TAKE(arena, nbt_cf, capacity);
    /* The detector reads one value on either side of a chunk. */
    nbt_cf* halves = NBT_TAKE(arena, nbt_cf, chunks * NBT_MATCHED_BLOCK + 2);
    nbt_cf* symbols = NBT_TAKE(arena, nbt_cf, capacity + 2 * t->padding);
    if (halves && symbols) {
        t->halves = halves + 1;
        t->symbols = symbols + t->padding;
    }
}

int64_t nbt_classic_timing_end(const nbt_lock* lock, size_t count)
{
    const double last = lock->offset + 2 * (double)(count - 1) * (1 + lock->clock_offset);
    return lock->origin + (int64_t)last + NBT_MATCHED_REACH + 1;
}

/* Gives the half symbol before each symbol of a chunk, then the symbol. */
static void filter_chunk(nbt_classic_timing* t, size_t chunk, double time)
{
    const size_t first = chunk * NBT_MATCHED_BLOCK;
    const double origin = (double)(LEAD + t->slip);
    nbt_filter_block(t->matched, t->samples + first,
                     origin + clamp(time, (double)t->slip) - 1, t->halves + first);
    t->filtered_at[chunk] = time;
}

/* Over a chunk's half symbols x[0], x[2], ... and the symbols on either side of each. */
NBT_EVERY_WIDTH static float detect(const nbt_cf* x)
{
    enum { LANES = 16 }; /* separate sums, so that the loop can be vectorised */
    const float* parts = (const float*)x;
    float sums[LANES] = {0}, sum = 0;
    for (int first = 0; first < 2 * NBT_MATCHED_BLOCK; first += LANES)
        for (int i = 0; i < LANES; i++)
            sums[i] += parts[first + i] * (parts[first + i - 2] - parts[first + i + 2]);
    for (int i = 0; i < LANES; i += 4)
        sum += sums[i] + sums[i + 1];
    return sum;
}

/* Returns the mean power of the matched filter's output, never 0. */
static float track(nbt_classic_timing* t, const nbt_lock* lock)
{
    /* For a signal of power 1 that is x samples later than thought, the detector's mean
     * is `gain` x a symbol. */
    const double rolloff = t->rolloff, signal_share = lock->snr / (1.0 + lock->snr);
    const double gain = 4 * sin(NBT_PI * rolloff / 2) / (4 - rolloff * rolloff);
    const double variance =
        DETECTOR_VARIANCE * rolloff / pow(gain * signal_share, 2) / CHUNK;

    const double slope = NBT_MATCHED_BLOCK * lock->clock_offset;
    nbt_estimate e = {.value = lock->offset + slope / 2,
                      .slope = slope,
                      .vv = LOCK_VARIANCE / ((float)t->preamble * lock->snr) +
                            ECHO_VARIANCE,
                      .ss = pow(NBT_MATCHED_BLOCK * lock->clock_deviation, 2)};
    double energy = 0;
    for (size_t chunk = 0; chunk < t->chunks; chunk++) {
        filter_chunk(t, chunk, e.value);
        const nbt_cf* x = t->halves + chunk * NBT_MATCHED_BLOCK;
        energy += nbt_energy(x, NBT_MATCHED_BLOCK) / 2;
        if (energy > 0 && (chunk + 1) * CHUNK <= t->count) {
            const double expected = gain * signal_share * energy / (double)(chunk + 1);
            const double late = clamp(detect(x) / expected, LARGEST_ERROR);
            e = nbt_kalman_update(e, late / variance, 1 / variance);
        }
        t->track[chunk] = e;
        e = nbt_kalman_predict(e, PROCESS_NOISE);
    }
    nbt_kalman_smooth(t->track, t->chunks, PROCESS_NOISE);
    return (float)(energy / (double)t->count) + LEAST_POWER;
}

/* An error of x samples adds a noise of x^2 / 2. */
static void filter_again(nbt_classic_timing* t, float snr)
{
    const double harmless = snr < RELIABLE_SNR ? sqrt(2 * HARMLESS_NOISE / snr) : 0;
    for (size_t chunk = 0; chunk < t->chunks; chunk++)
        if (fabs(t->track[chunk].value - t->filtered_at[chunk]) > harmless)
            filter_chunk(t, chunk, t->track[chunk].value);
}

NBT_EVERY_WIDTH static void split(float* restrict symbols, float* restrict derivative,
                                  const float* restrict both, float scale, size_t count)
{
    for (size_t k = 0; k < count; k++)
        for (size_t part = 0; part < 2; part++) {
            symbols[2 * k + part] = scale * both[4 * k + 2 + part];
            derivative[2 * k + part] =
                scale * (both[4 * k + 4 + part] - both[4 * k + part]);
        }
}

static void sample(nbt_classic_timing* t, float power)
{
    t->halves[2 * t->count] = t->halves[2 * t->count - 2];
    split((float*)t->symbols, (float*)t->derivative, (float*)t->halves, 1 / sqrtf(power),
          t->count);
    memset(t->symbols + t->count, 0, t->padding * sizeof *t->symbols);
    t->power = power * nbt_energy(t->symbols, t->count) / (float)t->count + LEAST_POWER;
}

void nbt_classic_timing_recover(nbt_classic_timing* timing, const nbt_samples* stream,
                                const nbt_lock* lock, size_t count)
{
    nbt_classic_timing* t = timing;
    t->count = count;
    t->chunks = nbt_ceil_div(count, CHUNK);
    const int64_t first = lock->origin - LEAD;
    const size_t read = (size_t)(nbt_classic_timing_end(lock, count) - first);
    nbt_downconvert(t->samples + t->slip, nbt_samples_at(stream, first),
                    lock->frequency / 2, read);
    nbt_remove_spur(t->samples + t->slip, read);
    memset(t->samples + t->slip + read, 0,
           (reach(t, t->chunks) - t->slip - read) * sizeof(nbt_cf));
    const float power = track(t, lock);
    filter_again(t, lock->snr);
    sample(t, power);
}

double nbt_classic_timing_at(const nbt_classic_timing* timing, double symbol)
{
    const size_t chunk = (size_t)fmin(symbol / CHUNK, (double)timing->chunks - 1);
    const nbt_estimate* e = &timing->track[chunk];
    return clamp(e->value + e->slope * (symbol / CHUNK - (double)chunk - 0.5),
                 (double)timing->slip);
}

void nbt_classic_timing_advance(const nbt_classic_timing* timing, size_t symbol,
                                nbt_lock* lock)
{
    const double time = nbt_classic_timing_at(timing, (double)symbol);
    const nbt_estimate* last = &timing->track[timing->chunks - 1];
    lock->origin += 2 * (int64_t)symbol + (int64_t)floor(time);
    lock->offset = time - floor(time);
    lock->clock_offset =
        clamp(last->slope / NBT_MATCHED_BLOCK, NBT_CLASSIC_MAX_CLOCK_OFFSET);
    lock->clock_deviation =
        fmax(OVERLAP_FACTOR * sqrt(last->ss) / NBT_MATCHED_BLOCK, LEAST_CLOCK_DEVIATION);
}
