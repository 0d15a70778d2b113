/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When a half-duplex station may talk. A turn is bursts back to back, and its last one
 * hands the channel to the peer. Anyone else waits for quiet, and then for a random time.
 * Set the first three fields, and the others to zeros. Times are in symbols. */
#ifndef NBTURBO_CORE_STATION_ACCESS_H
#define NBTURBO_CORE_STATION_ACCESS_H

#include <nbturbo/api.h>

typedef enum {
    NBT_CHANNEL_QUIET,
    NBT_CHANNEL_ENERGY, /* above the noise, with no header heard */
    NBT_CHANNEL_BURST   /* a header has been heard, and its burst goes on */
} nbt_channel_state;

typedef enum {
    NBT_TURN_GOES_ON,   /* more bursts of that sender follow */
    NBT_TURN_IS_OURS,   /* the peer has ended its turn */
    NBT_TURN_IS_OTHERS, /* any other burst */
} nbt_turn_state;

typedef struct {
    double turnaround, lead, longest_turn;
    double
        latency; /* of an answer, beyond turnaround and lead: buffers, and the search */
    bool timed;

    uint64_t quiet_until;
    uint64_t granted_until; /* the peer's handing over holds so long */
    uint64_t gap_until;     /* the turnaround after it, in which nobody talks */
    bool peer_has_begun;    /* its turn, since ours ended */
    double draw;            /* from 0 to 1, for the next random wait */
    unsigned turns;

    bool talking;
    uint64_t turn_start;
} nbt_access;

void nbt_access_sense(nbt_access* access, uint64_t now, nbt_channel_state state);

/* A burst has ended. `draw` is a fresh one. */
void nbt_access_heard(nbt_access* access, uint64_t now, nbt_turn_state state,
                      double draw);

/* The peer's first burst came so long after the end of the burst that it answers. */
void nbt_access_time_answer(nbt_access* access, double gap);

/* The same for data, which names no burst, and so can only show the latency to be less.
 * Where both ends are busy, feedback comes first only if their data has been missed. */
void nbt_access_bound_answer(nbt_access* access, double gap);

/* Every so often a station that owes no answer lets the others go first. */
void nbt_access_share(nbt_access* access, uint64_t now);

static inline bool nbt_access_may_talk(const nbt_access* access, uint64_t now)
{
    return access->talking || now >= access->quiet_until;
}

static inline bool nbt_access_granted(const nbt_access* access, uint64_t now)
{
    return now < access->granted_until;
}

void nbt_access_begin(nbt_access* access, uint64_t now);

/* Whether the turn is over by then, where a control frame takes so long. */
bool nbt_access_expired(const nbt_access* access, uint64_t time, double control);

/* The turn ends at `end`. Each unanswered poll doubles the random wait that follows. */
void nbt_access_end(nbt_access* access, uint64_t end, unsigned retries, double draw);

#endif
