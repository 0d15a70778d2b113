/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs the detectors of all readers on one stream, in an order that depends on the
 * samples alone. */
#ifndef NBTURBO_CORE_LINK_DETECTOR_H
#define NBTURBO_CORE_LINK_DETECTOR_H

#include "link/reader.h"

typedef struct {
    const nbt_reader* const* readers;
    size_t count;
    void** states;

    /* One waveform's preamble may look like another's. So a bad header is held until no
     * other reader can still find a good one before it, which would replace it. */
    bool holding;
    size_t held_by;
    nbt_burst_job held;
} nbt_detector;

/* Starts from zeros. Release it even if this returns false, for want of memory. */
bool nbt_detector_init(nbt_detector* detector, nbt_arena* arena,
                       const nbt_reader* const* readers, size_t count,
                       const nbt_reader_settings* settings);
void nbt_detector_release(nbt_detector* detector);

/* As in nbt_reader, for all of them. */
void nbt_detector_restart(nbt_detector* detector, int64_t position);
int64_t nbt_detector_earliest(const nbt_detector* detector);

/* Goes as far as the samples allow, or until it has filled a job and its reader's index.
 * `state` is for that job, and must stay the same from call to call until then. After a
 * good header it goes on behind the burst. */
bool nbt_detector_run(nbt_detector* detector, const nbt_samples* samples, void* state,
                      nbt_burst_job* job, size_t* reader);

#endif
