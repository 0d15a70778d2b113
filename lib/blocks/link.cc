/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/nbturbo/link.h>

#include <gnuradio/fft/fft.h>
#include <sstream>

namespace gr::nbturbo
{
namespace
{

/* A ladder has FFTW plans, and GNU Radio's blocks use the same planner. */
const std::shared_ptr<const nbt_ladder>& shared_ladder()
{
    static const auto ladder = [] {
        nbt_ladder* made = nullptr;
        const std::lock_guard planning(fft::planner::mutex());
        checked(nbt_ladder_create, &made);
        return std::shared_ptr<const nbt_ladder>(made, [made](auto) {
            const std::lock_guard lock(fft::planner::mutex());
            nbt_ladder_destroy(made);
        });
    }();
    return ladder;
}

/* The deleter holds the ladder, which so outlives its last user. */
template <typename End, typename Create, typename Options>
std::shared_ptr<End> make_end(Create create, void (*destroy)(End*),
                              const Options& options)
{
    End* made = nullptr;
    checked(create, &made, shared_ladder().get(), &options);
    return {made, [destroy, ladder = shared_ladder()](End* end) { destroy(end); }};
}

} // namespace

std::shared_ptr<nbt_transmitter>
make_transmitter(double sps, double rolloff, double level, double offset, double peak)
{
    return make_end(nbt_transmitter_create, nbt_transmitter_destroy,
                    nbt_transmitter_options{sps, rolloff, level, offset, peak});
}

std::shared_ptr<nbt_receiver> make_receiver(double sps, double rolloff, double max_offset,
                                            unsigned threads, double offset,
                                            const std::string& waveforms,
                                            unsigned soft_buffers)
{
    unsigned heard = 0;
    std::istringstream names(waveforms);
    for (std::string name; std::getline(names >> std::ws, name, ',');)
        heard |= 1u << find_waveform(name);
    return make_end(nbt_receiver_create, nbt_receiver_destroy,
                    nbt_receiver_options{sps, rolloff, max_offset, threads, offset, heard,
                                         soft_buffers});
}

std::shared_ptr<nbt_station> make_station(const nbt_station_options& options)
{
    return make_end(nbt_station_create, nbt_station_destroy, options);
}

nbt_waveform find_waveform(const std::string& name)
{
    nbt_waveform waveform = NBT_WAVEFORM_CLASSIC;
    checked(nbt_waveform_find, &waveform, name.c_str());
    return waveform;
}

unsigned find_mode(const std::string& name, nbt_waveform waveform)
{
    unsigned mode = 0;
    checked(nbt_waveform_mode, &mode, waveform, name.c_str());
    return mode;
}

} // namespace gr::nbturbo
