/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/nbturbo/channel_model.h>

#include <gnuradio/io_signature.h>
#include <gnuradio/nbturbo/codec.h>

#include <mutex>

namespace gr::nbturbo
{

std::shared_ptr<nbt_channel_model> make_channel_model(const nbt_channel_options& options)
{
    nbt_channel_model* model = nullptr;
    checked(nbt_channel_model_create, &model, &options);
    return {model, nbt_channel_model_destroy};
}

namespace
{

class channel_model_impl : public channel_model
{
public:
    channel_model_impl(const nbt_channel_options& options, const std::string& length_tag)
        : sync_block("nbturbo_channel_model",
                     io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_options(options), d_model(make_channel_model(options)),
          d_length_tag(pmt::intern(length_tag))
    {
        d_options.name = nullptr;
    }

    void set_esn0_db(double esn0_db) override
    {
        const std::lock_guard lock(d_mutex);
        checked(nbt_channel_model_set_esn0, d_model.get(), esn0_db);
        d_options.esn0_db = esn0_db;
    }

    void set_frequency_offset(double frequency_offset) override
    {
        const std::lock_guard lock(d_mutex);
        checked(nbt_channel_model_set_offset, d_model.get(), frequency_offset);
        d_options.frequency_offset = frequency_offset;
    }

    void set_channel(const std::string& name) override
    {
        const std::lock_guard lock(d_mutex);
        nbt_channel_options options = d_options;
        options.name = name.c_str();
        d_model = make_channel_model(options);
    }

    int work(int count, gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const nbt_complex*>(inputs[0]);
        auto* out = static_cast<nbt_complex*>(outputs[0]);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count, d_length_tag);

        const std::lock_guard lock(d_mutex);
        size_t done = 0;
        const auto run_to = [&](size_t end) {
            checked(nbt_channel_model_run, d_model.get(), in + done, out + done,
                    end - done);
            done = end;
        };
        for (const tag_t& tag : tags)
            if (pmt::is_integer(tag.value) && pmt::to_long(tag.value) > 0) {
                run_to(tag.offset - nitems_read(0));
                nbt_channel_model_announce(d_model.get(), 0, pmt::to_long(tag.value));
            }
        run_to(count);
        return count;
    }

private:
    std::mutex d_mutex;
    nbt_channel_options d_options;
    std::shared_ptr<nbt_channel_model> d_model;
    const pmt::pmt_t d_length_tag;
};

} // namespace

channel_model::sptr channel_model::make(const std::string& name, double esn0_db,
                                        double sps, double level, double frequency_offset,
                                        uint64_t seed, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<channel_model_impl>(
        nbt_channel_options{name.c_str(), esn0_db, sps, level, frequency_offset, seed},
        length_tag);
}

} // namespace gr::nbturbo
