/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The codes and modems of version 1, and the sizes of buffers that follow from them. */
#ifndef NBTURBO_CORE_FRAME_V1_MODE_TABLE_H
#define NBTURBO_CORE_FRAME_V1_MODE_TABLE_H

#include "frame/codeword.h"
#include "frame/v1/format.h"

typedef struct {
    nbt_arena arena;
    const nbt_v1_descriptor* format;
    nbt_code* header_code;
    nbt_modem* header_modem;
    nbt_code** codes;   /* [mode][block size]; NULL past a mode's last */
    nbt_modem** modems; /* [mode][shaping] */

    nbt_codeword_sizes header_sizes, payload_sizes;
    unsigned most_copies;   /* of the header */
    size_t longest_payload; /* segment */
} nbt_v1_mode_table;

/* Starts from zeros. Release it even if this fails. */
nbt_status nbt_v1_mode_table_init(nbt_v1_mode_table* table,
                                  const nbt_v1_descriptor* format, nbt_error* error);
void nbt_v1_mode_table_release(nbt_v1_mode_table* table);

/* A piece of a packet, in the smallest code that holds it. */
typedef struct {
    nbt_codeword codeword;
    nbt_segment segment;
} nbt_v1_piece;

nbt_v1_piece nbt_v1_plan_piece(const nbt_v1_mode_table* table, const nbt_header* header,
                               size_t index);

/* From the preamble to the last pilot. */
size_t nbt_v1_burst_length(const nbt_v1_mode_table* table, const nbt_header* header);

/* Writes the preamble and so many copies of a packed header. `buffers` must have the
 * header's sizes, and `points` room for all copies. */
void nbt_v1_build_opening(const nbt_v1_mode_table* table, uint64_t packed,
                          unsigned copies, nbt_codeword_buffers* buffers, nbt_cf* points,
                          nbt_cf* symbols);

#endif
