/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What both ends of the packet link share. docs/reference/ specifies the bursts. */
#ifndef NBTURBO_LINK_H
#define NBTURBO_LINK_H

#include <nbturbo/api.h>

enum {
    NBT_LINK_VERSION = 1,    /* of the format on the waveform `classic` */
    NBT_MAX_SPS = 4096,      /* samples a symbol */
    NBT_MAX_PACKET = 65535,  /* bytes */
    NBT_CODEWORD_BYTES = 671 /* the most that one of its codewords carries */
};

/* Version 2 of the format, on the other waveforms. */
enum {
    NBT_MAX_KIND = 15,
    NBT_MAX_REDUNDANCY = 15,
    NBT_BUNDLE_PREFIX = 2,     /* bytes */
    NBT_MAX_SOFT_BUFFERS = 64, /* in a receiver */
    NBT_CODE_NAME = 64         /* bytes that hold the name of any of its codes */
};

typedef enum {
    NBT_WAVEFORM_CLASSIC = 0,
    NBT_WAVEFORM_SINGLE,
    NBT_WAVEFORM_OFDM
} nbt_waveform;

/* "classic", "single", ...; NULL past the last. */
NBT_API const char* nbt_waveform_name(size_t index);
NBT_API nbt_status nbt_waveform_find(nbt_waveform* waveform, const char* name,
                                     nbt_error* error);

#define NBT_DEFAULT_ROLLOFF 0.35

/* The number of version 2's mode with so many bits a symbol: 0.25 to 6.5, in quarters. */
#define NBT_MODE(bits) (32 + (unsigned)(4 * (bits)))

/* The name of a mode's number, or NULL. The numbers of `classic` start at 0: "0.5", "1",
 * ... "6", then "paper", then NULL. */
NBT_API const char* nbt_mode_name(size_t index);

/* The number of a mode of `classic`, and of any waveform. */
NBT_API nbt_status nbt_mode_find(unsigned* mode, const char* name, nbt_error* error);
NBT_API nbt_status nbt_waveform_mode(unsigned* mode, nbt_waveform waveform,
                                     const char* name, nbt_error* error);

/* The code of a classic mode's full codeword, and its modulation; NULL for no such mode.
 */
NBT_API const char* nbt_mode_code(unsigned mode);
NBT_API const char* nbt_mode_modulation(unsigned mode, bool shaping);

/* What a burst's header says. */
typedef struct {
    unsigned mode;
    bool shaping;
    size_t length; /* bytes, 1 to NBT_MAX_PACKET */
    uint16_t sequence;
    nbt_waveform waveform;

    /* `classic` has none of the rest. The link gives the first three no meaning. */
    uint8_t source, destination, kind;
    /* 0 sends the codewords. Any other version sends further redundancy for the same data
     * and header: 1 to 8 are each a quarter as long, 9 to 12 cover the same in halves,
     * and 13 to 15 are each as long as the first. */
    uint8_t redundancy;
    /* The data are several packets, each after its length in NBT_BUNDLE_PREFIX bytes,
     * highest first. */
    bool bundle;
} nbt_header;

/* The name of the code that a header of version 2 stands for. */
NBT_API nbt_status nbt_header_code(const nbt_header* header, char name[NBT_CODE_NAME],
                                   nbt_error* error);

/* The link's mode tables: every code of `classic`, constructed at once so that no
 * packet waits for one. It also keeps the codes of its stations. Threads may share it. */
typedef struct nbt_ladder nbt_ladder;

NBT_API nbt_status nbt_ladder_create(nbt_ladder** ladder, nbt_error* error);
NBT_API void nbt_ladder_destroy(nbt_ladder* ladder);

#endif
