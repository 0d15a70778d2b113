/* SPDX-License-Identifier: GPL-3.0-or-later */
/* C++ owners of the C library's objects. A refusal throws std::invalid_argument. */
#ifndef INCLUDED_NBTURBO_CODEC_H
#define INCLUDED_NBTURBO_CODEC_H

#include <gnuradio/nbturbo/api.h>
#include <nbturbo/decoder.h>

#include <complex>
#include <memory>
#include <string>
#include <vector>

namespace gr::nbturbo
{

/* Throws std::invalid_argument or std::bad_alloc unless the status is NBT_OK. */
NBTURBO_API void throw_on_failure(nbt_status status, const nbt_error& error);

/* Calls a C function whose last parameter is an nbt_error*, and throws its failure. */
template <typename Function, typename... Arguments>
void checked(Function function, Arguments... arguments)
{
    nbt_error error{};
    throw_on_failure(function(arguments..., &error), error);
}

/* Copies share one code. */
class NBTURBO_API code
{
public:
    code(const char* name);
    code(const std::string& name) : code(name.c_str()) {}
    explicit code(const nbt_description& description);

    const nbt_code* get() const { return d_code.get(); }
    size_t k() const { return nbt_code_k(get()); }
    size_t n() const { return nbt_code_n(get()); }
    unsigned q() const { return nbt_code_q(get()); }

private:
    std::shared_ptr<const nbt_code> d_code;
};

/* A name, "" for the code's own, or points indexed by their labels. */
struct modulation {
    modulation(const char* name = "") : name(name) {}
    modulation(std::string name) : name(std::move(name)) {}
    modulation(std::vector<std::complex<float>> points) : points(std::move(points)) {}

    std::string name;
    std::vector<std::complex<float>> points;
};

/* Copies share one modem. */
class NBTURBO_API modem
{
public:
    modem(const code& code, const modulation& modulation);

    const nbt_modem* get() const { return d_modem.get(); }
    size_t samples(size_t symbols) const { return nbt_modem_samples(get(), symbols); }

private:
    std::shared_ptr<const nbt_modem> d_modem;
};

/* Copies share one decoder, which takes one caller at a time. */
class NBTURBO_API decoder
{
public:
    decoder(nbturbo::code code, const nbt_decoder_options& options);
    decoder(nbturbo::code code, const std::string& algorithm, unsigned iterations,
            unsigned threads, unsigned osd);

    nbt_decoder* get() const { return d_decoder.get(); }
    const nbturbo::code& code() const { return d_code; }
    const nbt_decoder_options& settings() const { return *nbt_decoder_settings(get()); }

private:
    nbturbo::code d_code;
    std::shared_ptr<nbt_decoder> d_decoder;
};

} // namespace gr::nbturbo

#endif
