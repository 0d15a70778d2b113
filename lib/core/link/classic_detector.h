/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds the bursts of version 1 and reads their headers: the first half of its reader. */
#ifndef NBTURBO_CORE_LINK_CLASSIC_DETECTOR_H
#define NBTURBO_CORE_LINK_CLASSIC_DETECTOR_H

#include "link/reader.h"
#include "waveform/waveform.h"

/* Symbols at the end of a codeword that show whether it was received whole. The search
 * covers them in any case. */
enum { NBT_CLASSIC_TAIL = 96 };

/* A job's state starts with this. */
typedef struct {
    nbt_burst burst; /* as far as it is known */
    nbt_lock lock;   /* at the start of the next window */
    size_t piece;    /* the next to be read */
} nbt_classic_progress;

/* Copies what a lock has measured into a report. */
void nbt_classic_describe(nbt_burst* burst, const nbt_lock* lock);

/* Sets what the job's next step reads: so many known symbols, then the next piece. */
void nbt_classic_plan_step(nbt_burst_job* job, const nbt_ladder* ladder, size_t context);

/* As in nbt_reader. */
void* nbt_classic_detector_create(const nbt_reader_settings* settings, nbt_arena* arena);
void nbt_classic_detector_release(void* detector);
void nbt_classic_detector_restart(void* detector, int64_t position);
int64_t nbt_classic_detector_earliest(const void* detector);
int64_t nbt_classic_detector_needs(const void* detector);
bool nbt_classic_detect(void* detector, const nbt_samples* samples, nbt_burst_job* job);

#endif
