/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/access.h"

#include <math.h>

/* From a burst's start until its header is heard, in the lowest mode. */
static const double SENSING = 1700;

/* After a burst that did not end its turn, the next header may be missed. This outlasts
 * the longest burst. */
static const double HOLD = 40000;

/* A turn lasts at least so long, and so many times what changing turns takes. */
static const double SHORTEST_TURN = 28000, TURN_OVER_CHANGE = 9;

/* The random wait is up to 2^n slots. Until an answer has been timed, n may grow more:
 * the wait may be shorter than the radios' buffers. */
enum { LEAST_DOUBLINGS = 1, MOST_DOUBLINGS = 4, MOST_UNTIMED_DOUBLINGS = 6 };
enum { SHORTEST_BOUND = 4 }; /* slots, to which the timeout may cut that wait */

/* Another's burst is followed by 1 to 3 slots of waiting. A turn in so many waits 4. */
enum { LISTENING_SLOTS = 2, SHARING_SLOTS = 4, SHARED_TURN = 16 };

/* Two stations collide if they decide to talk within this of each other. */
static double slot(const nbt_access* access)
{
    return SENSING + access->lead + access->latency;
}

static uint64_t after(const nbt_access* access, uint64_t time, double slots)
{
    return time + (uint64_t)(access->turnaround + slots * slot(access));
}

static void defer(nbt_access* access, uint64_t until)
{
    access->granted_until = 0;
    if (access->quiet_until < until)
        access->quiet_until = until;
}

/* The first slot is left to whoever has been handed the channel. */
static uint64_t after_listening(const nbt_access* access, uint64_t now)
{
    return after(access, now, 1 + LISTENING_SLOTS * access->draw);
}

void nbt_access_sense(nbt_access* access, uint64_t now, nbt_channel_state state)
{
    if (state == NBT_CHANNEL_BURST ||
        (state == NBT_CHANNEL_ENERGY && !nbt_access_granted(access, now)))
        defer(access, after_listening(access, now));
}

void nbt_access_heard(nbt_access* access, uint64_t now, nbt_turn_state state, double draw)
{
    access->draw = draw;
    access->peer_has_begun = true;
    access->granted_until = state == NBT_TURN_IS_OURS ? after(access, now, 1) : 0;
    access->gap_until = state == NBT_TURN_IS_OURS ? after(access, now, 0) : 0;
    access->quiet_until =
        state == NBT_TURN_IS_OURS ? after(access, now, 0) : after_listening(access, now);
    if (state == NBT_TURN_GOES_ON)
        access->quiet_until += (uint64_t)HOLD;
}

void nbt_access_time_answer(nbt_access* access, double gap)
{
    /* A missed burst makes an answer look late, so a rise is believed slowly. */
    const double change =
        fmax(gap - access->turnaround - access->lead, 0) - access->latency;
    access->latency += !access->timed ? change
                       : change < 0   ? change / 2
                                      : fmin(change, slot(access)) / 8;
    access->timed = true;
}

void nbt_access_bound_answer(nbt_access* access, double gap)
{
    if (access->timed && gap < access->turnaround + access->lead + access->latency)
        nbt_access_time_answer(access, gap);
}

void nbt_access_share(nbt_access* access, uint64_t now)
{
    if (access->turns >= SHARED_TURN) {
        access->turns = 0;
        defer(access, after(access, now, SHARING_SLOTS));
    }
}

void nbt_access_begin(nbt_access* access, uint64_t now)
{
    access->talking = true;
    access->turn_start = now;
}

bool nbt_access_expired(const nbt_access* access, uint64_t time, double control)
{
    const double change =
        2 * (access->turnaround + access->lead + control) + access->latency;
    return (double)(time - access->turn_start) >=
           fmin(fmax(SHORTEST_TURN, TURN_OVER_CHANGE * change), access->longest_turn);
}

void nbt_access_end(nbt_access* access, uint64_t end, unsigned retries, double draw)
{
    const double doublings =
        fmin(LEAST_DOUBLINGS + retries,
             access->timed ? MOST_DOUBLINGS : MOST_UNTIMED_DOUBLINGS);
    const bool full = (double)(end - access->turn_start) >= SHORTEST_TURN;
    access->turns = full ? access->turns + 1 : 0;
    access->talking = access->peer_has_begun = false;
    access->granted_until = 0;
    /* A long wait after an outage would use up a short timeout. */
    const double most = access->timed ? access->longest_turn / slot(access) : INFINITY;
    const double slots = fmin(exp2(doublings), fmax(most, SHORTEST_BOUND));
    /* An answer in the lowest mode is over within two slots. */
    access->quiet_until = after(access, end, 2 + draw * slots);
}
