/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A quick look at a span's first pilots. A header may claim 65,000 symbols and be
 * followed by nothing but more headers, and demodulating each claim would take far too
 * long. */
#ifndef NBTURBO_CORE_WAVEFORM_SINGLE_PROBE_H
#define NBTURBO_CORE_WAVEFORM_SINGLE_PROBE_H

#include "waveform/single_carrier/single/window.h"

/* True only if another signal has surely taken the span's place. A fade never counts. */
bool nbt_single_is_replaced(const nbt_single_request* request, const nbt_samples* stream,
                            const nbt_filter* matched);

#endif
