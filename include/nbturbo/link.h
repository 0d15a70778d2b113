/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What both ends of the packet link share. docs/link-format.md specifies the bursts. */
#ifndef NBTURBO_LINK_H
#define NBTURBO_LINK_H

#include <nbturbo/api.h>

enum {
    NBT_LINK_VERSION = 1,    /* of the format on the air */
    NBT_MAX_SPS = 4096,      /* samples a symbol */
    NBT_MAX_PACKET = 65535,  /* bytes */
    NBT_CODEWORD_BYTES = 671 /* the most that one codeword carries */
};

#define NBT_DEFAULT_ROLLOFF 0.35

/* "0.5", "1", ... "6", then "paper"; NULL past the last. A mode's index is its number
 * in the header. */
NBT_API const char* nbt_mode_name(size_t index);
NBT_API nbt_status nbt_mode_find(unsigned* mode, const char* name, nbt_error* error);

/* The code of a mode's full codeword, and its modulation; NULL for no such mode. */
NBT_API const char* nbt_mode_code(unsigned mode);
NBT_API const char* nbt_mode_modulation(unsigned mode, bool shaping);

/* What a burst's header says. */
typedef struct {
    unsigned mode;
    bool shaping;
    size_t length; /* bytes, 1 to NBT_MAX_PACKET */
    uint16_t sequence;
} nbt_header;

/* The link's mode tables: every code of every mode, constructed at once so that no
 * packet waits for one. A ladder never changes, so threads may share it. */
typedef struct nbt_ladder nbt_ladder;

NBT_API nbt_status nbt_ladder_create(nbt_ladder** ladder, nbt_error* error);
NBT_API void nbt_ladder_destroy(nbt_ladder* ladder);

#endif
