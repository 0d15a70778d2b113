/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Forward and backward through a window of checks. The includer names the type of a
 * transform, SPECTRUM, and these, for which a NULL argument leaves its step out:
 *
 *   READ(self, edge, f, before, after)  f = the transform of what the column says;
 *                                       after = before x f
 *   WRITE(self, edge, p, rest, f)       the message is the inverse of p x rest;
 *                                       rest x= f */

static void WINDOW(nbt_lifted* self, size_t first, size_t end)
{
    /* For each word: the product of the transforms before it, and its own. */
    SPECTRUM* stack = (SPECTRUM*)self->transforms;
    for (size_t check = first; check < end; check++) {
        const nbt_lifted_edge* edge = self->edges + self->first_edge[check];
        const nbt_lifted_edge* last = self->edges + self->first_edge[check + 1] - 1;
        READ(self, edge, stack, NULL, NULL);
        for (edge++; edge < last; edge++, stack += 2) {
            if (self->beyond_cache)
                prefetch(edge + 1);
            READ(self, edge, stack + 1, stack, stack + 2);
        }
        WRITE(self, last, stack, NULL, NULL);
    }
    for (size_t check = end; check-- > first;) {
        const nbt_lifted_edge* start = self->edges + self->first_edge[check];
        const nbt_lifted_edge* edge = self->edges + self->first_edge[check + 1] - 1;
        SPECTRUM rest;
        READ(self, edge, &rest, NULL, NULL);
        for (edge--; edge > start; edge--) {
            stack -= 2;
            WRITE(self, edge, stack, &rest, stack + 1);
        }
        WRITE(self, start, &rest, NULL, NULL);
    }
}

#undef WINDOW
#undef SPECTRUM
#undef READ
#undef WRITE
