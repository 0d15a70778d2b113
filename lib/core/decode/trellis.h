/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The engine for any trellis. Its metrics are vectors with one frame in each lane, so
 * the same source serves every code: one lane in plain C, and up to 32 with SIMD. */
#ifndef NBTURBO_DECODE_TRELLIS_H
#define NBTURBO_DECODE_TRELLIS_H

#include "engine.h"

/* Where the branches of a state lead in one direction: the word u joins state t to
 * state[t] ^ word_state[u], with the parity parity[t] ^ word_parity[u]. The entries are
 * byte offsets into arrays of metrics. */
typedef struct {
    uint32_t state[1 << NBT_MAX_STATE_BITS], parity[1 << NBT_MAX_STATE_BITS];
    uint32_t word_state[NBT_MAX_Q], word_parity[NBT_MAX_Q];
} nbt_branches;

typedef struct nbt_trellis_state nbt_trellis_state;

typedef struct {
    unsigned lanes, metric_size; /* bytes of a metric in all lanes */
    /* Takes a lane's frame from `mother`. */
    void (*load)(nbt_trellis_state* t, unsigned lane);
    /* A pass; or with `soft`, one that only fills `soft_parity`. */
    void (*sweep)(nbt_trellis_state* t, unsigned encoder, bool soft);
    bool (*decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                   uint8_t* words);
    void (*compare)(nbt_engine* engine, unsigned lane, unsigned encoder,
                    const uint8_t* words, float* misfit);
    void (*excuse)(nbt_engine* engine, unsigned lane, unsigned encoder, float* misfit);
    /* A-posteriori costs of an input word, or of an edge's parity word. */
    void (*word_costs)(const nbt_trellis_state* t, unsigned lane, size_t word,
                       float* costs);
    void (*parity_costs)(const nbt_trellis_state* t, unsigned lane, size_t edge,
                         float* costs);
} nbt_trellis_kernels;

struct nbt_trellis_state {
    nbt_engine engine;
    nbt_plan plan;
    const nbt_trellis_kernels* kernels;
    struct nbt_bubble* bubble;
    nbt_branches into, out_of;
    size_t segment;   /* sections whose forward metrics are held at once */
    bool soft_ready;  /* soft_parity is up to date */
    float* mother;    /* [mother symbols][q] costs of the frame being loaded */
    uint8_t* encoded; /* [sections] parities of the decisions being judged */
                      /* Metrics. Words are in the message's labels, except in `prior`. */
    void* systematic; /* [words][word values] */
    void *parity, *soft_parity; /* [edges][parity values] */
    void* extrinsic;            /* [edges][word values] */
    void* prior;                /* [sections][word values] as the trellis takes them */
    void* forward;              /* [segment + 1][states] */
    void* checkpoints;          /* [segments][states] forward metrics at their starts */
    void* backward;             /* [2][states] */
    void* ends;                 /* [encoders][start, end][states] from the last pass */
    void *decision, *lead;      /* [words] */
    void* least_lead;           /* [1] */
    void* fresh;                /* [1] not 0 in the lanes loaded since the last pass */
    bool any_fresh;
};

#endif
