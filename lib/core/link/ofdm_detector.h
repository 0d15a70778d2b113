/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The detector of the OFDM reader: search, acquisition, then the header. */
#ifndef NBTURBO_CORE_LINK_OFDM_DETECTOR_H
#define NBTURBO_CORE_LINK_OFDM_DETECTOR_H

#include "frame/v2/decoding.h"
#include "link/reader.h"
#include "waveform/ofdm/demodulator.h"

enum { NBT_OFDM_LONGEST_HEADER = NBT_OFDM_MAX_HEADER_ROWS * NBT_OFDM_ROW_DATA };

typedef struct {
    nbt_outcome outcome; /* NBT_BURST_BAD_PAYLOAD stands for any good header */
    nbt_lock lock;
    nbt_v2_reception frame;
    size_t row;                /* at which the next span starts */
    double snr_sum, power_sum; /* over the spans so far */
    nbt_cf header[NBT_OFDM_LONGEST_HEADER];
} nbt_ofdm_job;

/* The job's next span. */
nbt_ofdm_segment nbt_ofdm_next_segment(const nbt_ofdm_job* job);

/* Sets what the step for that span reads. */
void nbt_ofdm_plan_step(nbt_burst_job* job);

/* As nbt_reader describes them. */
void* nbt_ofdm_detector_create(const nbt_reader_settings* settings, nbt_arena* arena);
void nbt_ofdm_detector_release(void* detector);
void nbt_ofdm_detector_restart(void* detector, int64_t position);
int64_t nbt_ofdm_detector_earliest(const void* detector);
int64_t nbt_ofdm_detector_needs(const void* detector);
bool nbt_ofdm_detect(void* detector, const nbt_samples* samples, nbt_burst_job* job);

#endif
