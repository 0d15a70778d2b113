/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The detector of the waveform `single`: search, acquisition, header. */
#ifndef NBTURBO_CORE_LINK_SINGLE_DETECTOR_H
#define NBTURBO_CORE_LINK_SINGLE_DETECTOR_H

#include "link/reader.h"
#include "waveform/single_carrier/single/window.h"

/* A job's state. */
typedef struct {
    nbt_burst burst; /* its outcome without a good header, and the measures */
    nbt_v2_reception frame;
    nbt_lock lock; /* at the start of the next window */
} nbt_single_job;

/* The next span, without its context. It also sets what the job's next step reads. */
nbt_single_request nbt_single_plan_step(nbt_burst_job* job);

void nbt_single_describe(nbt_burst* burst, const nbt_lock* lock);

/* As in nbt_reader. */
void* nbt_single_detector_create(const nbt_reader_settings* settings, nbt_arena* arena);
void nbt_single_detector_release(void* detector);
void nbt_single_detector_restart(void* detector, int64_t position);
int64_t nbt_single_detector_earliest(const void* detector);
int64_t nbt_single_detector_needs(const void* detector);
bool nbt_single_detect(void* detector, const nbt_samples* samples, nbt_burst_job* job);

#endif
