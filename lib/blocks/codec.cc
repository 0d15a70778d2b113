/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/nbturbo/codec.h>

#include <stdexcept>

namespace gr::nbturbo
{

void throw_on_failure(nbt_status status, const nbt_error& error)
{
    if (status == NBT_NO_MEMORY)
        throw std::bad_alloc();
    if (status != NBT_OK)
        throw std::invalid_argument(error.message);
}

code::code(const char* name)
{
    nbt_code* made = nullptr;
    checked(nbt_code_create, &made, name);
    d_code.reset(made, nbt_code_destroy);
}

code::code(const nbt_description& description)
{
    nbt_code* made = nullptr;
    checked(nbt_code_from_description, &made, &description);
    d_code.reset(made, nbt_code_destroy);
}

modem::modem(const code& code, const modulation& modulation)
{
    nbt_modem* made = nullptr;
    if (modulation.points.empty())
        checked(nbt_modem_create, &made, code.get(), modulation.name.c_str());
    else
        checked(nbt_modem_from_points, &made, code.get(),
                reinterpret_cast<const nbt_complex*>(modulation.points.data()),
                modulation.points.size());
    d_modem.reset(made, nbt_modem_destroy);
}

decoder::decoder(nbturbo::code code, const nbt_decoder_options& options)
    : d_code(std::move(code))
{
    nbt_decoder* made = nullptr;
    checked(nbt_decoder_create, &made, d_code.get(), &options);
    d_decoder.reset(made, nbt_decoder_destroy);
}

decoder::decoder(nbturbo::code code, const std::string& algorithm, unsigned iterations,
                 unsigned threads, unsigned osd)
    : decoder(std::move(code), [&] {
          nbt_decoder_options options{};
          options.algorithm = algorithm.c_str();
          options.iterations = iterations;
          options.threads = threads;
          options.osd = osd;
          return options;
      }())
{
}

} // namespace gr::nbturbo
