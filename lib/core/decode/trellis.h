/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The engine for any trellis. Its metrics are vectors with one frame in each lane, so
 * the same source serves every code: one lane in plain C, and up to 32 with SIMD. */
#ifndef NBTURBO_DECODE_TRELLIS_H
#define NBTURBO_DECODE_TRELLIS_H

#include "engine.h"

/* Where the branches of a state lead in one direction: the input u joins state t to
 * state[t] ^ word_state[u], with the parity parity[t] ^ word_parity[u]. The entries are
 * byte offsets into arrays of metrics. */
typedef struct {
    uint32_t state[1 << NBT_MAX_STATE_BITS], parity[1 << NBT_MAX_STATE_BITS];
    uint32_t word_state[NBT_MAX_Q], word_parity[NBT_MAX_Q];
} nbt_branches;

typedef struct nbt_trellis_state nbt_trellis_state;

typedef struct {
    unsigned lanes, metric_size; /* bytes of a metric in all lanes */
    float greatest_lead;         /* in nats: the most that `decide` can tell */
    /* Takes a lane's frame from `mother`. `priors` is NULL, or a row of costs for each
     * information symbol. If `resumed`, the lane keeps its messages. */
    void (*load)(nbt_trellis_state* t, unsigned lane, const float* priors, bool resumed);
    /* A pass; or with `soft`, one that only fills `soft_parity`. */
    void (*sweep)(nbt_trellis_state* t, unsigned encoder, bool soft);
    bool (*decide)(nbt_engine* engine, unsigned lane, float lead, bool always,
                   uint8_t* decisions);
    float (*doubt)(nbt_engine* engine, unsigned lane);
    void (*parity_metrics)(nbt_engine* engine, unsigned lane, unsigned encoder,
                           const uint8_t* decisions, float* metrics);
    void (*correct_metrics)(nbt_engine* engine, unsigned lane, unsigned encoder,
                            float* metrics);
    /* What the channel says, and what the code says, of an information symbol or of an
     * edge's parities. */
    void (*channel_costs)(const nbt_trellis_state* t, unsigned lane, bool is_parity,
                          size_t index, float* costs);
    void (*extrinsic_costs)(const nbt_trellis_state* t, unsigned lane, bool is_parity,
                            size_t index, float* costs);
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

    /* Metrics. Information symbols are in the message's labels, except in `prior`. */
    void* systematic;      /* [information symbols][values] */
    void* parity;          /* [edges][parity values] from the channel */
    void* soft_parity;     /* the same from the code */
    void* extrinsic;       /* [edges][values] */
    void* prior;           /* [sections][values] as the trellis takes them */
    void* forward;         /* [segment + 1][states] */
    void* checkpoints;     /* [segments][states] forward metrics at their starts */
    void* backward;        /* [2][states] */
    void* ends;            /* [encoders][start, end][states] from the last pass */
    void *decision, *lead; /* [information symbols] */
    void* least_lead;      /* [1] */
    void* fresh;           /* [1] not 0 in the lanes loaded since the last pass */
    bool any_fresh;
};

/* A lone encoder's decoder on `count` sets of a-priori costs, each with the same frame.
 * messages[count][information symbols][values] goes in as those costs, and comes out as
 * the extrinsic costs of one pass. */
void nbt_trellis_transfer(nbt_engine* engine, const nbt_frame* frame, size_t count,
                          float* messages);

#endif
