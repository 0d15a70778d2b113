/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The scheduling, tags and bit packing of the stream blocks. */
#ifndef NBTURBO_BLOCKS_FRAMER_H
#define NBTURBO_BLOCKS_FRAMER_H

#include <gnuradio/nbturbo/frame_block.h>

#include <atomic>

namespace gr::nbturbo
{

/* One frame on one side of a block: so many items, or so many bits packed in bytes. */
struct frame_size {
    size_t units;
    size_t units_per_item;

    static frame_size items(size_t count) { return {count, 1}; }
    static frame_size packed_bits(size_t count) { return {count, 8}; }
    bool packed() const { return units_per_item > 1; }
};

/* Hands process() every whole frame as soon as it has arrived, several if there are
 * several. A partial frame stays in the scheduler's buffer until it is whole.
 * Further inputs run in step with the first, which alone has the tags. */
class framer : virtual public frame_block
{
public:
    using streams = gr_vector_const_void_star;

    uint64_t frames() const override { return d_frames; }
    uint64_t dropped() const override { return d_dropped; }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    /* The buffers on both sides grow to hold `batch` frames twice. */
    framer(frame_size input, frame_size output, size_t batch = 1,
           const std::string& align = "");

    /* On a packed side, process() sees one bit a byte. */
    virtual void process(const streams& in, size_t frames, void* out) = 0;

    /* Tags the first output item of a frame of the present call to process(). */
    void tag_frame(size_t frame, const pmt::pmt_t& key, const pmt::pmt_t& value);

    /* Counts lost input items. The first loss is logged. */
    void drop(size_t items, const std::string& reason);

    size_t batch() const { return d_batch; }

private:
    size_t align(size_t items, size_t& frames);
    void restore_byte_boundaries(const std::vector<tag_t>& tags);
    void move_tags(const std::vector<tag_t>& tags, size_t frames);
    const void* unpack(const void* in, size_t items, size_t frames);
    int pack(size_t bits, void* out);
    int run(const streams& in, size_t items, size_t frames, void* out);
    bool has_ended(size_t items) const;
    bool is_worth_completing(size_t items) const;
    int finish(const streams& in, size_t items, void* out);

    const frame_size d_input, d_output;
    const pmt::pmt_t d_align;
    size_t d_batch;
    pmt::pmt_t d_source; /* of our tags; alias_pmt() is too slow to call for each */
    std::vector<uint8_t> d_bits; /* of the packed side */
    size_t d_bits_read = 0;      /* of the first input byte, by earlier frames */
    size_t d_bits_held = 0;      /* at the front of d_bits, short of an output byte */
    bool d_aligned = false;
    bool d_warned = false;
    uint64_t d_next_number = 0;
    std::atomic<uint64_t> d_frames{0}, d_dropped{0};
};

} // namespace gr::nbturbo

#endif
