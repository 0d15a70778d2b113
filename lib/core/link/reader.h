/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A reader joins a format, a waveform and the decoder. The receiver runs any number of
 * them on one stream:
 *
 *     detector -> burst jobs -> ordered output
 *
 * Positions count the stream's samples, two a symbol. Every step names beforehand the
 * position up to which it reads, and reads no further, so that no result depends on how
 * the stream is cut. */
#ifndef NBTURBO_CORE_LINK_READER_H
#define NBTURBO_CORE_LINK_READER_H

#include "base/arena.h"
#include "dsp/stream.h"
#include "link/effort.h"

#include <nbturbo/receiver.h>

/* The reading of one burst, from its detection to its reports. Its results must depend on
 * nothing but the samples, what the detector wrote here, and `effort`. */
typedef struct {
    void* state; /* the reader's own job_size bytes, which come uninitialised */

    /* From the detector alone. Detections that agree in these are the same burst. */
    double position;  /* of the burst's first sample */
    double frequency; /* radians a symbol */
    /* After a good header: where all readers search on if the burst proves whole. That
     * is a little before its end. NBT_NO_SKIP if there was no good header. */
    int64_t skip_to;

    bool done; /* no step is left; so from the start if there was no good header */
    int64_t first, needs; /* the next step reads from `first` to just before `needs` */
    /* Samples before this are sure to be the burst's own. It never moves back. If it ends
     * below skip_to, the search returns to it, and finds bursts inside a cut one. It
     * is past the burst's preamble, and at most a span before `first`. */
    int64_t resume;
    nbt_effort effort;
    nbt_status status; /* NBT_NO_MEMORY if a step was refused memory */
} nbt_burst_job;

#define NBT_NO_SKIP INT64_MIN

/* What a reader is made with. It outlives the reader. */
typedef struct {
    const nbt_ladder* ladder;
    nbt_receiver_options options;
    size_t decoder_bytes, soft_lifetime; /* of each workspace, as in nbt_v2_keeping */
} nbt_reader_settings;

/* receiver.c: nbt_receiver_create, with arguments that are not NULL. */
nbt_status nbt_receiver_create_with(nbt_receiver** receiver,
                                    const nbt_reader_settings* settings,
                                    nbt_error* error);

typedef struct {
    unsigned waveform; /* its number; classic is 0 */

    /* The most samples that a step of the detector or of a job reads. */
    size_t (*span)(const nbt_reader_settings* settings);
    size_t (*job_size)(const nbt_reader_settings* settings);

    /* The detector searches and reads headers, on the caller's thread. Both kinds of
     * object take their buffers from the arena, and are NULL if that fails. */
    void* (*create_detector)(const nbt_reader_settings* settings, nbt_arena* arena);
    void (*release_detector)(void* detector);
    /* Forgets everything, and goes on with bursts that start at `position` or later. */
    void (*restart)(void* detector, int64_t position);
    /* No later detection reads more than NBT_STREAM_LEAD samples before this. */
    int64_t (*earliest)(const void* detector);
    /* The end of what the next step reads. The reader that needs least goes first. */
    int64_t (*needs)(const void* detector);
    /* One step. It touches `job` only if it returns true. After a bad header it goes on
     * by itself. */
    bool (*detect)(void* detector, const nbt_samples* samples, nbt_burst_job* job);

    /* A workspace has the buffers and decoders of one thread. It keeps nothing from one
     * step to the next, since another thread may take that. */
    void* (*create_workspace)(const nbt_reader_settings* settings, nbt_arena* arena);
    void (*release_workspace)(void* workspace);
    /* One step, on any thread: a codeword, or all that are interleaved together. */
    void (*step)(void* workspace, const nbt_samples* samples, nbt_burst_job* job);

    /* Called with index 0, 1, ... until it returns false: one report for each packet of
     * a job that is done. The receiver fills in `position`. These calls come in the
     * order of the stream, on the caller's thread and with its workspace, so here a
     * reader may combine soft values with those of earlier bursts and decode again.
     * Pointers in `burst` must hold until the next call. */
    bool (*report)(void* workspace, nbt_burst_job* job, size_t index, nbt_burst* burst);
    /* Frees what a job's steps allocated, whether or not it is done. May be NULL. */
    void (*release_job)(nbt_burst_job* job);
} nbt_reader;

extern const nbt_reader nbt_classic_reader, nbt_single_reader, nbt_ofdm_reader;

#endif
