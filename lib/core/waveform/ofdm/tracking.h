/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Corrects a burst's time, frequency and clock from the paths that were fitted to it. */
#ifndef NBTURBO_CORE_WAVEFORM_OFDM_TRACKING_H
#define NBTURBO_CORE_WAVEFORM_OFDM_TRACKING_H

#include "waveform/ofdm/estimator.h"
#include "waveform/ofdm/lock.h"

/* The clock moves no further off than this. */
#define NBT_OFDM_MAX_CLOCK_OFFSET 1e-3

/* `lock` is what the rows were transformed with. True if the correction is worth
 * transforming them again. */
bool nbt_ofdm_track(nbt_lock* lock, const nbt_ofdm_estimator* estimator);

#endif
