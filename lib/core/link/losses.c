/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/losses.h"

/* So many bursts can vanish with their samples, in a radio's overflow. A longer gap
 * counts only if there was time to send it, and if it does not pass 0, as a restart
 * would. */
enum { SHORT_GAP = 256 };

/* Samples. No burst is shorter. */
static const double SHORTEST_BURST = 400;

/* Bursts after which a track or a gap is forgotten, long before its numbers recur. */
enum { MEMORY = 1024 };

static bool is_live(const nbt_losses* losses, const nbt_sequence_run* run,
                    uint32_t sender)
{
    return run->heard && run->sender == sender && losses->bursts - run->heard < MEMORY;
}

static nbt_sequence_run* stalest(nbt_sequence_run* runs, size_t count)
{
    nbt_sequence_run* found = runs;
    for (size_t i = 1; i < count; i++)
        if (runs[i].heard < found->heard)
            found = &runs[i];
    return found;
}

static bool could_be_lost(const nbt_sequence_run* track, uint32_t skipped,
                          const nbt_sequence_run* now)
{
    return skipped <= SHORT_GAP ||
           (now->first > track->first &&
            skipped * SHORTEST_BURST < now->position - track->position);
}

int64_t nbt_losses_add(nbt_losses* losses, uint32_t sender, uint32_t sequence,
                       unsigned bits, double position)
{
    const uint32_t mask = (1u << bits) - 1;
    nbt_sequence_run now = {sender, sequence, 0, ++losses->bursts, position};

    /* The explanation with the fewest losses wins: a track that goes on, a repeat of a
     * track's last number, or a gap that is no gap. */
    nbt_sequence_run *track = NULL, *gap = NULL;
    uint32_t fewest = mask / 2;
    bool repeated = false;
    for (nbt_sequence_run* t = losses->tracks; t < losses->tracks + NBT_LOSS_TRACKS;
         t++) {
        if (!is_live(losses, t, sender))
            continue;
        const uint32_t skipped = (sequence - t->first) & mask;
        repeated |= skipped == mask;
        if (skipped < fewest && could_be_lost(t, skipped, &now)) {
            fewest = skipped;
            track = t;
        }
    }
    if (repeated && fewest) {
        fewest = 0;
        track = NULL;
    }
    for (nbt_sequence_run* g = losses->gaps; g < losses->gaps + NBT_LOSS_GAPS; g++) {
        const uint32_t skipped = (sequence - g->first) & mask;
        if (is_live(losses, g, sender) && skipped < g->count && skipped < fewest) {
            fewest = skipped;
            gap = g;
        }
    }

    int64_t change = 0;
    if (gap) {
        change = (int64_t)fewest - gap->count;
        gap->count = fewest;
        track = NULL;
    } else if (track && fewest) {
        change = fewest;
        *stalest(losses->gaps, NBT_LOSS_GAPS) =
            (nbt_sequence_run){sender, track->first, fewest, now.heard, position};
    }
    now.first = (sequence + 1) & mask;
    *(track ? track : stalest(losses->tracks, NBT_LOSS_TRACKS)) = now;
    return change;
}
