/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The choice of modes, and of the amount of further redundancy.
 *
 * A frame is taken to decode once its bursts have carried as many bits as it holds, at
 * log2(1 + SNR / gap) a sample. The gap starts from the codes' measured one, and is
 * corrected from each frame's fate. */
#ifndef NBTURBO_CORE_STATION_RATE_H
#define NBTURBO_CORE_STATION_RATE_H

#include "station/history.h"

typedef struct {
    nbt_forecast forecast;
    double waveform_gap_db;
    double gap_db,
        mode_gap_db[NBT_V2_QUARTERS + 1]; /* corrections: of all, and of each */
    double control_margin_db;             /* beyond the usual one */
    unsigned misses; /* data bursts in a row whose headers were not heard */
} nbt_rate;

nbt_rate nbt_rate_start(nbt_waveform waveform);

/* What a new frame is chosen for. */
typedef struct {
    nbt_header header; /* with the waveform, and the mode if that is fixed; else 0 */
    bool redundancy;
    size_t overhead, waiting; /* bytes: of the message, and of data */
    double symbols;           /* that a full frame should take */
    double round_trip;
    double failure_cost; /* beyond its redundancy, as a share of the frame's time */
} nbt_demand;

typedef struct {
    unsigned mode;
    size_t length;  /* of the payload, padded */
    double success; /* the chance that it decodes at once */
} nbt_choice;

/* The frame with the most data for its expected time, retransmissions included. */
nbt_choice nbt_rate_choose(const nbt_rate* rate, const nbt_prediction* prediction,
                           const nbt_demand* demand);

/* A mode that is all but sure to be heard. Each retry halves it. */
unsigned nbt_rate_control_mode(const nbt_rate* rate, const nbt_prediction* prediction,
                               double heard_snr_db, unsigned retries);

/* What one sample of this frame carries, in bits. */
double nbt_rate_capacity(const nbt_rate* rate, const nbt_airtime* frame, double snr_db);

/* The quarters of redundancy that should complete a frame which has carried so many bits.
 * At least 1. */
unsigned nbt_rate_redundancy(const nbt_rate* rate, const nbt_prediction* prediction,
                             const nbt_airtime* frame, double carried);

/* Roughly the bits of data a symbol that the link can carry. */
double nbt_rate_goodput(const nbt_rate* rate, const nbt_prediction* prediction);

/* From a burst's report, or from the lack of one. */
void nbt_rate_heard(nbt_rate* rate, const nbt_sent_burst* burst,
                    const nbt_report* report);
void nbt_rate_missed(nbt_rate* rate, const nbt_sent_burst* burst);

#endif
