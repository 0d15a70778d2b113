/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the readers of version 2 share. */
#ifndef NBTURBO_CORE_LINK_V2_JOB_H
#define NBTURBO_CORE_LINK_V2_JOB_H

#include "frame/v2/decoding.h"
#include "link/reader.h"

/* NULL if memory is refused. */
nbt_v2_decoder* nbt_v2_decoder_for(const nbt_reader_settings* settings);

/* Decodes the frame's next span within the job's effort, moves the frame on, and sets the
 * job's status. False if the step must be taken again later, with the job as it is. */
bool nbt_v2_step(nbt_v2_decoder* decoder, nbt_burst_job* job, nbt_v2_reception* frame,
                 nbt_v2_demodulator* demodulator);

/* A reader's `report` for a frame that is done: it combines soft values, and fills all
 * of `burst` but the position and the waveform's measures. */
bool nbt_v2_report(nbt_v2_decoder* decoder, nbt_v2_reception* frame, size_t index,
                   nbt_burst* burst);

#endif
