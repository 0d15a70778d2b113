/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Handles and a noisy channel for the tests. */
#ifndef NBTURBO_TESTS_SUPPORT_H
#define NBTURBO_TESTS_SUPPORT_H

#include <cppunit/extensions/HelperMacros.h>
#include <nbturbo/decoder.h>
#include <nbturbo/link.h>

#include <cmath>
#include <memory>
#include <random>
#include <string>
#include <vector>

namespace support
{

using Bytes = std::vector<uint8_t>;
using Code = std::shared_ptr<nbt_code>;
using Decoder = std::shared_ptr<nbt_decoder>;
using Modem = std::shared_ptr<nbt_modem>;

// Runs `call`, which names `error`, and fails with the library's message.
#define ASSERT_OK(call)                                                                  \
    do {                                                                                 \
        nbt_error error{};                                                               \
        const nbt_status status = (call);                                                \
        CPPUNIT_ASSERT_MESSAGE(error.message, status == NBT_OK);                         \
    } while (0)

#define ASSERT_REFUSED(call, cause)                                                      \
    do {                                                                                 \
        nbt_error error{};                                                               \
        CPPUNIT_ASSERT_MESSAGE(cause, (call) == NBT_INVALID);                            \
        CPPUNIT_ASSERT_MESSAGE(error.message, std::string(error.message).find(cause) !=  \
                                                  std::string::npos);                    \
    } while (0)

inline Code make_code(const std::string& name)
{
    nbt_code* code = nullptr;
    ASSERT_OK(nbt_code_create(&code, name.c_str(), &error));
    return {code, nbt_code_destroy};
}

inline Modem make_modem(const Code& code, const char* name = nullptr)
{
    nbt_modem* modem = nullptr;
    ASSERT_OK(nbt_modem_create(&modem, code.get(), name, &error));
    return {modem, nbt_modem_destroy};
}

inline Decoder make_decoder(const Code& code, const nbt_decoder_options& options = {})
{
    nbt_decoder* decoder = nullptr;
    ASSERT_OK(nbt_decoder_create(&decoder, code.get(), &options, &error));
    return {decoder, nbt_decoder_destroy};
}

inline const nbt_ladder* ladder()
{
    static const std::shared_ptr<nbt_ladder> shared = [] {
        nbt_ladder* made = nullptr;
        ASSERT_OK(nbt_ladder_create(&made, &error));
        return std::shared_ptr<nbt_ladder>(made, nbt_ladder_destroy);
    }();
    return shared.get();
}

inline Bytes random_bytes(std::mt19937& random, size_t count, unsigned below = 2)
{
    Bytes bytes(count);
    for (auto& byte : bytes)
        byte = static_cast<uint8_t>(random() % below);
    return bytes;
}

inline Bytes encode(const Code& code, const uint8_t* bits)
{
    Bytes symbols(nbt_code_n(code.get()));
    ASSERT_OK(nbt_encode(code.get(), bits, symbols.data(), &error));
    return symbols;
}

inline std::vector<nbt_complex> transmit(const Modem& modem, const Bytes& symbols,
                                         float n0, std::mt19937& random)
{
    std::vector<nbt_complex> samples(nbt_modem_samples(modem.get(), symbols.size()));
    ASSERT_OK(
        nbt_map(modem.get(), symbols.data(), symbols.size(), samples.data(), &error));
    std::normal_distribution<float> normal;
    for (auto& sample : samples) {
        sample.re += normal(random) * std::sqrt(n0 / 2);
        sample.im += normal(random) * std::sqrt(n0 / 2);
    }
    return samples;
}

} // namespace support

#endif
