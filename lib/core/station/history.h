/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bursts sent to the peer, which its reports name. A burst is settled once it or a
 * later one has been reported: by then it has been heard, or never will be. The history
 * starts from zeros. */
#ifndef NBTURBO_CORE_STATION_HISTORY_H
#define NBTURBO_CORE_STATION_HISTORY_H

#include "station/airtime.h"
#include "station/forecast.h"
#include "station/wire.h"

enum { NBT_KEPT_BURSTS = 256 };

typedef struct {
    nbt_header header;
    nbt_airtime airtime;
    nbt_prediction prediction;
    uint64_t end; /* in time */
    bool reported;
} nbt_sent_burst;

/* Bursts are numbered from 0 as they are sent. */
typedef struct {
    uint64_t count, settled;
    uint64_t awaited;    /* the first unsettled burst that wants an answer, or `count` */
    uint64_t last_asked; /* the end of the last burst that wanted one */
    bool timed;
    double round_trip, round_trip_error; /* the mean, and the mean deviation from it */
    nbt_sent_burst bursts[NBT_KEPT_BURSTS];
} nbt_history;

static inline nbt_sent_burst* nbt_history_at(nbt_history* history, uint64_t number)
{
    return &history->bursts[number % NBT_KEPT_BURSTS];
}

/* Whether a burst that wants an answer is unsettled. */
static inline bool nbt_history_awaits(const nbt_history* history)
{
    return history->awaited < history->count;
}

void nbt_history_add(nbt_history* history, const nbt_sent_burst* burst);

/* False if no such burst is remembered. */
bool nbt_history_find(nbt_history* history, const nbt_report* report, uint64_t* number);

/* Settles the bursts before `end`, by a report on the last of them that came `now`. */
void nbt_history_settle(nbt_history* history, uint64_t end, uint64_t now);

/* How long an answer may take, in symbols. */
double nbt_history_patience(const nbt_history* history);

#endif
