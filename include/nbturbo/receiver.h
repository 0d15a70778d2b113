/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds bursts in a stream of samples and decodes them. One caller at a time.
 *
 *     while (count) {
 *         const size_t taken = nbt_receiver_write(receiver, samples, count);
 *         samples += taken, count -= taken;
 *         while ((burst = nbt_receiver_read(receiver)))
 *             use(burst);
 *     }
 *
 * With several threads, use nbt_receiver_poll in that loop, and nbt_receiver_read when
 * the samples pause or end. Results depend neither on the threads nor on how the stream
 * is cut into calls. */
#ifndef NBTURBO_RECEIVER_H
#define NBTURBO_RECEIVER_H

#include <nbturbo/link.h>

#define NBT_DEFAULT_MAX_OFFSET 0.1

typedef struct {
    double sps;     /* samples a symbol, 2 to NBT_MAX_SPS */
    double rolloff; /* the transmitter's */
    /* The frequencies searched, as a share of the symbol rate; sps / 2 is the whole
     * band. Above 0.25 the receiver tunes to one signal and follows it. Its packets then
     * come some 600 symbols late, and threads gain nothing. */
    double max_offset;
    unsigned threads;   /* that decode, the caller's among them; 0 is 1 */
    double offset;      /* the signal's frequency, as a share of the sample rate */
    unsigned waveforms; /* those heard, each as 1 << its number; 0 is all */
    /* So many failed bursts of version 2 keep their soft values, which later bursts with
     * the same header, or another redundancy version of it, add to. */
    unsigned soft_buffers;
} nbt_receiver_options;

typedef enum {
    NBT_BURST_PACKET = 0,  /* every CRC holds */
    NBT_BURST_BAD_PAYLOAD, /* the header decoded, but a codeword did not */
    NBT_BURST_BAD_HEADER,  /* a preamble with no header that decodes */
    NBT_BURST_UNSUPPORTED  /* a header of another version of the format */
} nbt_outcome;

typedef struct {
    nbt_outcome outcome;
    nbt_header header;          /* for a packet or a bad payload */
    const uint8_t* data;        /* header.length bytes for a packet, else NULL */
    double position;            /* of the burst's first sample in the stream */
    double snr_db;              /* Es/N0 after the equaliser */
    double level_db;            /* the burst's power; 0 dB is an amplitude of 1 */
    double frequency_offset;    /* as a share of the symbol rate */
    double clock_offset_ppm;    /* above 0 if symbols take more samples than `sps` */
    unsigned iterations;        /* the most that one codeword took, over all its tries */
    unsigned refinements;       /* further tries with refined estimates */
    const nbt_complex* symbols; /* of the last codeword tried, equalised */
    size_t symbol_count;
    /* Version 2 alone. A bundle gives a report for each packet, with that one's length.
     */
    size_t packet, packets; /* this one's index, and their count */
    unsigned transmissions; /* whose soft values were combined */
    double capacity; /* the mean of log2(1 + Es/N0) over this burst's last codeword */
} nbt_burst;

typedef struct {
    uint64_t samples, packets, bytes;
    /* Bad payloads, and sequence numbers that were skipped. It falls again if a gap turns
     * out to lie between the numbers of two transmitters, or if further redundancy mends
     * a payload. */
    uint64_t lost;
    uint64_t bad_payloads, bad_headers, unsupported;
    uint64_t refined; /* packets that needed a refinement */
} nbt_receiver_counts;

typedef struct nbt_receiver nbt_receiver;

/* The ladder must outlive the receiver. */
NBT_API nbt_status nbt_receiver_create(nbt_receiver** receiver, const nbt_ladder* ladder,
                                       const nbt_receiver_options* options,
                                       nbt_error* error);
NBT_API void nbt_receiver_destroy(nbt_receiver* receiver);

/* Takes as many samples as there is room for: at least one, once nbt_receiver_read or
 * nbt_receiver_poll has returned NULL. NaN, and values past 1e12, count as 0. NULL
 * `samples` are silence. */
NBT_API size_t nbt_receiver_write(nbt_receiver* receiver, const nbt_complex* samples,
                                  size_t count);

/* The next burst, valid until the next call; or NULL if more samples are needed. */
NBT_API const nbt_burst* nbt_receiver_read(nbt_receiver* receiver);

/* The same, but it may also return NULL while other threads still decode, so that the
 * caller can bring them more. Fork only after nbt_receiver_read has returned NULL. */
NBT_API const nbt_burst* nbt_receiver_poll(nbt_receiver* receiver);

/* Whether a good header has been read, and its burst not yet reported. */
NBT_API bool nbt_receiver_busy(const nbt_receiver* receiver);

/* Decoders are made when first needed, and a burst that is refused memory counts as a bad
 * payload. This fails if that has happened since its last call. */
NBT_API nbt_status nbt_receiver_check(nbt_receiver* receiver, nbt_error* error);

/* Ends the stream: nbt_receiver_read gives what is left, as if silence followed. Once
 * it has returned NULL a new stream may start, at position 0. */
NBT_API void nbt_receiver_finish(nbt_receiver* receiver);

/* Forgets the stream so far, and keeps the counts. */
NBT_API void nbt_receiver_restart(nbt_receiver* receiver);

NBT_API const nbt_receiver_counts* nbt_receiver_totals(const nbt_receiver* receiver);

#endif
