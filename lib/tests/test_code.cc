// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <nbturbo/field.h>

#include <fstream>

extern "C" {
#include "code/layout.h"
}

using namespace support;

namespace
{

Bytes from_hex(const std::string& hex)
{
    Bytes bytes;
    for (size_t i = 0; i < hex.size(); i += 2)
        bytes.push_back(static_cast<uint8_t>(std::stoi(hex.substr(i, 2), nullptr, 16)));
    return bytes;
}

Bytes unpack(const Bytes& bytes)
{
    Bytes bits;
    for (size_t i = 0; i < 8 * bytes.size(); i++)
        bits.push_back(bytes[i / 8] >> (7 - i % 8) & 1);
    return bits;
}

unsigned shift_and_add(const nbt_field& field, unsigned a, unsigned b)
{
    unsigned product = 0;
    for (; b; b >>= 1) {
        product ^= b & 1 ? a : 0;
        a = a << 1 ^ (a << 1 & field.size ? field.polynomial : 0);
    }
    return product;
}

} // namespace

class CodeTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(CodeTest);
    CPPUNIT_TEST(fields_multiply_polynomials);
    CPPUNIT_TEST(codewords_equal_the_vectors);
    CPPUNIT_TEST(terminations_close_the_trellises);
    CPPUNIT_TEST(crcs_give_their_check_values);
    CPPUNIT_TEST(redundancy_sends_punctured_parities_first);
    CPPUNIT_TEST(bad_names_are_refused);
    CPPUNIT_TEST(bad_bits_are_refused);
    CPPUNIT_TEST_SUITE_END();

    void fields_multiply_polynomials()
    {
        nbt_field field;
        for (unsigned bits = 1; bits <= 8; bits++) {
            ASSERT_OK(nbt_field_init(&field, bits, 0, &error));
            unsigned wrong = 0;
            for (unsigned a = 0; a < field.size; a++) {
                for (unsigned b = 1; b < field.size; b++) {
                    const unsigned product = nbt_field_multiply(&field, a, b);
                    wrong += product != shift_and_add(field, a, b) ||
                             nbt_field_divide(&field, product, b) != a;
                }
            }
            CPPUNIT_ASSERT_EQUAL(0u, wrong);
        }
        ASSERT_REFUSED(nbt_field_init(&field, 4, 0x1F, &error), "not primitive");
    }

    void codewords_equal_the_vectors()
    {
        // Each entry is five JSON strings: name, key, message, key, symbols.
        std::ifstream file(TEST_DATA "/codewords.json");
        std::vector<std::string> strings;
        for (std::string gap, text;
             std::getline(file, gap, '"') && std::getline(file, text, '"');)
            strings.push_back(text);
        CPPUNIT_ASSERT_EQUAL(size_t{60}, strings.size());
        for (size_t i = 0; i < strings.size(); i += 5) {
            const Code code = make_code(strings[i]);
            const Bytes bits = unpack(from_hex(strings[i + 2]));
            CPPUNIT_ASSERT_EQUAL(bits.size(), nbt_code_k(code.get()));
            CPPUNIT_ASSERT_MESSAGE(strings[i],
                                   encode(code, bits.data()) == from_hex(strings[i + 4]));
        }
    }

    void terminations_close_the_trellises()
    {
        const struct {
            std::string name;
            size_t k, n;
            unsigned closed;
        } cases[] = {{"zero", 1504, 1522, 2},
                     {"semi", 1498, 1504, 1},
                     {"interleaved", 1492, 1504, 2}};
        std::mt19937 random(1);
        for (const auto& c : cases) {
            const Code code = make_code("mnb-gf4:termination=" + c.name);
            CPPUNIT_ASSERT_EQUAL(c.k, nbt_code_k(code.get()));
            CPPUNIT_ASSERT_EQUAL(c.n, nbt_code_n(code.get()));
            for (int frame = 0; frame < 10; frame++) {
                const Bytes bits = random_bytes(random, c.k);
                const Bytes symbols = encode(code, bits.data());
                Bytes words(code->words), back(c.k);
                for (size_t w = 0; w < words.size(); w++)
                    words[w] =
                        static_cast<uint8_t>(symbols[2 * w] << 2 | symbols[2 * w + 1]);
                for (unsigned e = 0; e < c.closed; e++)
                    CPPUNIT_ASSERT_EQUAL(0u, nbt_last_state(code.get(), e, words.data()));
                nbt_words_to_message(code.get(), words.data(), back.data());
                CPPUNIT_ASSERT(back == bits);
            }
        }
    }

    void crcs_give_their_check_values()
    {
        const Bytes bits = unpack({'1', '2', '3', '4', '5', '6', '7', '8', '9'});
        nbt_crc crc;
        ASSERT_OK(nbt_crc_init(&crc, 16, &error)); // CRC-16/CCITT-FALSE
        CPPUNIT_ASSERT_EQUAL(0x29B1u, nbt_crc_of(&crc, bits.data(), bits.size()));
        ASSERT_OK(nbt_crc_init(&crc, 32, &error)); // CRC-32/MPEG-2
        CPPUNIT_ASSERT_EQUAL(0x0376E6E7u, nbt_crc_of(&crc, bits.data(), bits.size()));
    }

    void redundancy_sends_punctured_parities_first()
    {
        const Code code = make_code("short-m4");
        std::vector<int> times(192);
        for (size_t i = 0; i < 2 * times.size(); i++)
            CPPUNIT_ASSERT_EQUAL(i < 192 ? 1 : 2,
                                 ++times.at(nbt_code_source(code.get(), i).mother));
    }

    void bad_names_are_refused()
    {
        const std::pair<std::string, std::string> cases[] = {
            {"klaimi", "unknown code 'klaimi'"},
            {"", "dvb-rcs2"},
            {"klaimi-gf64:a1=0", "a1 must not be 0"},
            {"klaimi-gf64:a1=64", "from 0 to 63"},
            {"klaimi-gf64:a1=1", "no circulation state"},
            {"rsc-gf64-c1:a1=2,words=126", "are 125 and 127"},
            {"klaimi-gf64:interleaver=arp/2/0", "no permutation"},
            {"klaimi-gf64:a1=2,a1=3", "twice"},
            {"klaimi-gf64:rate=1/2", "'rate' does not apply"},
            {"klaimi-gf64:words", "not key=value"},
            {"klaimi-gf64:words=99999999999", "whole number"},
            {"klaimi-gf64:" + std::string(2000, 'x'), "at most"},
            {"short-m4:crc=5", "crc has 6"},
            {"short-m4:octal=23/38", "octal"},
            {"short-m4:octal=37777/3", "trellis limit"},
            {"short-m4:termination=open", "unknown termination"},
            {"rsc-binary64:words=8,crc=8", "no message"},
            {"mnb-gf4:g1=1/2", "but g0 has 4"},
            {"dvb-rcs2:k=100", "112 or 1504"}};
        for (const auto& [name, cause] : cases) {
            nbt_code* code = nullptr;
            ASSERT_REFUSED(nbt_code_create(&code, name.c_str(), &error), cause);
            CPPUNIT_ASSERT(!code);
        }
    }

    void bad_bits_are_refused()
    {
        const Code code = make_code("short-m3");
        Bytes bits(64), symbols(128);
        ASSERT_REFUSED(nbt_encode_range(code.get(), bits.data(), SIZE_MAX, 2,
                                        symbols.data(), &error),
                       "limit");
        bits[63] = 2;
        ASSERT_REFUSED(nbt_encode(code.get(), bits.data(), symbols.data(), &error),
                       "bit 63 is 2");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(CodeTest);
