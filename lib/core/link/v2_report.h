/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef NBTURBO_CORE_LINK_V2_REPORT_H
#define NBTURBO_CORE_LINK_V2_REPORT_H

#include "frame/v2/decoding.h"

#include <nbturbo/receiver.h>

/* A reader's `report` for a frame that is done: it combines soft values, and fills all
 * of `burst` but the position and the waveform's measures. */
bool nbt_v2_report(nbt_v2_decoder* decoder, nbt_v2_reception* frame, size_t index,
                   nbt_burst* burst);

#endif
