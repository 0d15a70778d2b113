/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/detector.h"

bool nbt_detector_init(nbt_detector* detector, nbt_arena* arena,
                       const nbt_reader* const* readers, size_t count,
                       const nbt_reader_settings* settings)
{
    detector->readers = readers;
    detector->states = NBT_TAKE(arena, void*, count);
    for (; detector->states && detector->count < count; detector->count++) {
        void* state = readers[detector->count]->create_detector(settings, arena);
        if (!state)
            break;
        detector->states[detector->count] = state;
    }
    return detector->count == count;
}

void nbt_detector_release(nbt_detector* detector)
{
    for (size_t i = 0; i < detector->count; i++)
        detector->readers[i]->release_detector(detector->states[i]);
}

void nbt_detector_restart(nbt_detector* detector, int64_t position)
{
    for (size_t i = 0; i < detector->count; i++)
        detector->readers[i]->restart(detector->states[i], position);
    detector->holding = false;
}

/* Over all readers but one, which may be none of them. */
static int64_t earliest_but(const nbt_detector* d, size_t left_out)
{
    int64_t least = INT64_MAX;
    for (size_t i = 0; i < d->count; i++) {
        const int64_t earliest = d->readers[i]->earliest(d->states[i]);
        if (i != left_out && earliest < least)
            least = earliest;
    }
    return least;
}

int64_t nbt_detector_earliest(const nbt_detector* detector)
{
    return earliest_but(detector, detector->count);
}

/* The reader whose next step reads least far, or `count` if the samples end before. One
 * whose finding is held waits, or its next finding would take that one's place. */
static size_t next_reader(const nbt_detector* d, int64_t end)
{
    size_t next = d->count;
    for (size_t i = d->count; i-- > 0;) {
        const int64_t needs = d->readers[i]->needs(d->states[i]);
        if (needs <= end && !(d->holding && i == d->held_by)) {
            end = needs;
            next = i;
        }
    }
    return next;
}

bool nbt_detector_run(nbt_detector* detector, const nbt_samples* samples, void* state,
                      nbt_burst_job* job, size_t* reader)
{
    nbt_detector* d = detector;
    while (!d->holding || (double)earliest_but(d, d->held_by) <= d->held.position) {
        const size_t next = next_reader(d, samples->end);
        if (next == d->count)
            return false;
        nbt_burst_job found = {.state = state};
        if (!d->readers[next]->detect(d->states[next], samples, &found))
            continue;
        d->held = found;
        d->held_by = next;
        d->holding = true;
        if (found.skip_to != NBT_NO_SKIP) {
            nbt_detector_restart(d, found.skip_to);
            break;
        }
    }
    d->holding = false;
    *job = d->held;
    *reader = d->held_by;
    return true;
}
