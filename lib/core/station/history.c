/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/history.h"

#include <math.h>

/* In symbols. An answer in the lowest mode takes most of the second. */
static const double FIRST_PATIENCE = 8000, LEAST_SLACK = 4000;

/* Round trips differ by no more than this, in which an answer waits for other bursts. */
static const double LONGEST_WAIT = 50000;

static bool wants_answer(const nbt_sent_burst* burst)
{
    return burst->header.kind != NBT_KIND_CONTROL;
}

static void find_awaited(nbt_history* h)
{
    if (h->awaited < h->settled)
        h->awaited = h->settled;
    while (h->awaited < h->count && !wants_answer(nbt_history_at(h, h->awaited)))
        h->awaited++;
}

void nbt_history_add(nbt_history* history, const nbt_sent_burst* burst)
{
    nbt_history* h = history;
    *nbt_history_at(h, h->count++) = *burst;
    h->settled += h->count - h->settled > NBT_KEPT_BURSTS;
    if (wants_answer(burst))
        h->last_asked = burst->end;
    find_awaited(h);
}

bool nbt_history_find(nbt_history* history, const nbt_report* report, uint64_t* number)
{
    for (uint64_t back = 1; back <= NBT_KEPT_BURSTS && back <= history->count; back++) {
        *number = history->count - back;
        const nbt_header* header = &nbt_history_at(history, *number)->header;
        if (header->sequence == report->sequence &&
            header->redundancy == report->redundancy &&
            nbt_kind_is_data(header->kind) != report->control)
            return true;
    }
    return false;
}

/* Jacobson's estimator. A report that has waited through an outage must not pass for a
 * long round trip: it may only double the patience, or holds until a far shorter one. */
static void time_answer(nbt_history* h, double sample)
{
    if (h->timed)
        sample = fmin(sample, 2 * nbt_history_patience(h));
    if (h->round_trip > sample + LONGEST_WAIT) {
        h->timed = false;
        h->round_trip = h->round_trip_error = 0;
    }
    const double error = sample - h->round_trip;
    h->round_trip += h->timed ? error / 8 : error;
    h->round_trip_error += (fabs(error) - h->round_trip_error) / 4;
    h->timed = true;
}

void nbt_history_settle(nbt_history* history, uint64_t end, uint64_t now)
{
    nbt_history* h = history;
    /* Of the bursts that one feedback answers, the first has waited longest. But what
     * came before a poll has also waited for that, and would make each next poll later.
     */
    const nbt_sent_burst* timed = NULL;
    for (uint64_t number = h->settled; number < end; number++) {
        const nbt_sent_burst* burst = nbt_history_at(h, number);
        if (burst->header.kind == NBT_KIND_POLL)
            timed = NULL;
        if (!timed && burst->reported && wants_answer(burst) && burst->end <= now)
            timed = burst;
    }
    if (timed)
        time_answer(h, (double)(now - timed->end));
    if (h->settled < end)
        h->settled = end;
    find_awaited(h);
}

double nbt_history_patience(const nbt_history* history)
{
    return history->timed
               ? history->round_trip + fmax(4 * history->round_trip_error, LEAST_SLACK)
               : FIRST_PATIENCE;
}
