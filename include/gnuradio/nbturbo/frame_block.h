/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_FRAME_BLOCK_H
#define INCLUDED_NBTURBO_FRAME_BLOCK_H

#include <gnuradio/block.h>
#include <gnuradio/nbturbo/codec.h>

namespace gr::nbturbo
{

/* What the stream blocks share. Each works on whole frames, and tags a frame's first
 * output item with `frame_start`, whose value is the frame's number. Other tags move to
 * the first item of their frame. The counts may be read while the flowgraph runs. */
class NBTURBO_API frame_block : virtual public gr::block
{
public:
    /* Frames handed on. */
    virtual uint64_t frames() const = 0;

    /* Input items that were in no whole, valid frame. */
    virtual uint64_t dropped() const = 0;
};

/* The streams that may follow the samples, in this order, with an item for each sample.
 * The channel is sample = gain x point + noise. Their tags are ignored. */
struct channel_inputs {
    bool gains = false; /* complex */
    bool noise = false; /* float: the noise power, in place of n0. Unless it is above 0,
                           the sample is an erasure. */
};

/* A block that takes samples. Its message port `n0` sets the noise power too. */
class NBTURBO_API noise_control
{
public:
    virtual ~noise_control() = default;

    /* The total complex noise power, from the next frame on. 0 estimates it. */
    virtual void set_n0(float n0) = 0;
    virtual float n0() const = 0;
};

/* A decoder. It also tags each frame with `iterations` and `converged`. */
class NBTURBO_API decoder_block : virtual public frame_block
{
public:
    /* Frames whose `converged` was false. */
    virtual uint64_t unconverged() const = 0;

    /* The iterations of all frames together. */
    virtual uint64_t total_iterations() const = 0;

    /* The options in force, such as the algorithm and the CPU path. */
    virtual const nbt_decoder_options& settings() const = 0;
};

} // namespace gr::nbturbo

#endif
