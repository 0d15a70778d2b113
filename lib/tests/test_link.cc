// SPDX-License-Identifier: GPL-3.0-or-later
// The link's error rates are tested from Python, with faults that NumPy makes. These
// tests walk its buffers' edges, for the sanitizers.
#include "support.h"

#include <nbturbo/receiver.h>
#include <nbturbo/transmitter.h>

#include <complex>

using namespace support;

namespace
{

using Samples = std::vector<std::complex<float>>;

void append_burst(Samples& stream, double sps, unsigned mode, const Bytes& data)
{
    const nbt_transmitter_options options{sps, NBT_DEFAULT_ROLLOFF, NBT_DEFAULT_LEVEL};
    const nbt_header header{mode, true, data.size(), 0};
    nbt_transmitter* transmitter = nullptr;
    ASSERT_OK(nbt_transmitter_create(&transmitter, ladder(), &options, &error));
    ASSERT_OK(nbt_transmitter_write(transmitter, &header, data.data(), &error));
    const size_t start = stream.size(), count = nbt_transmitter_remaining(transmitter);
    stream.resize(start + count);
    auto* out = reinterpret_cast<nbt_complex*>(&stream[start]);
    CPPUNIT_ASSERT_EQUAL(count, nbt_transmitter_read(transmitter, out, SIZE_MAX));
    nbt_transmitter_destroy(transmitter);
}

// Each burst's bytes, which are none unless it decoded.
std::vector<Bytes> receive(const Samples& stream, double sps)
{
    const nbt_receiver_options options{sps, NBT_DEFAULT_ROLLOFF, 0.25};
    nbt_receiver* receiver = nullptr;
    ASSERT_OK(nbt_receiver_create(&receiver, ladder(), &options, &error));
    std::vector<Bytes> found;
    const auto* samples = reinterpret_cast<const nbt_complex*>(stream.data());
    for (size_t done = 0; done < stream.size();) {
        done += nbt_receiver_write(receiver, samples + done, stream.size() - done);
        if (done == stream.size())
            nbt_receiver_finish(receiver);
        while (const nbt_burst* burst = nbt_receiver_read(receiver))
            found.emplace_back(burst->data,
                               burst->data + (burst->data ? burst->header.length : 0));
    }
    nbt_receiver_destroy(receiver);
    return found;
}

} // namespace

class LinkTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(LinkTest);
    CPPUNIT_TEST(every_mode_crosses_a_fast_clock);
    CPPUNIT_TEST(the_longest_window_fails_refines_and_is_searched_again);
    CPPUNIT_TEST(a_burst_is_found_inside_a_cut_codeword_that_decodes);
    CPPUNIT_TEST(bad_headers_are_refused);
    CPPUNIT_TEST_SUITE_END();

public:
    void every_mode_crosses_a_fast_clock()
    {
        std::mt19937 random(1);
        Samples stream;
        std::vector<Bytes> sent;
        for (unsigned mode = 0; nbt_mode_name(mode); mode++)
            for (const size_t length : {1, 1342}) {
                sent.push_back(random_bytes(random, length, 256));
                append_burst(stream, 3.0009, mode, sent.back());
            }
        CPPUNIT_ASSERT(receive(stream, 3) == sent);
    }

    void the_longest_window_fails_refines_and_is_searched_again()
    {
        std::mt19937 random(2);
        Samples stream;
        append_burst(stream, 2, 0, random_bytes(random, 2013, 256));
        stream.resize(29000); // inside the second codeword
        const Bytes next = random_bytes(random, 30, 256);
        append_burst(stream, 2, 0, next);
        std::normal_distribution<float> noise(0, 0.25f);
        for (auto& sample : stream)
            sample += std::complex(noise(random), noise(random));
        stream[100] = {NAN, INFINITY};
        CPPUNIT_ASSERT(receive(stream, 2) == std::vector<Bytes>({{}, next}));
    }

    void a_burst_is_found_inside_a_cut_codeword_that_decodes()
    {
        std::mt19937 random(3);
        Samples stream;
        std::vector<Bytes> sent;
        // Each cut takes a few pilots, which the next preamble may happen to match.
        for (size_t cut = 250; cut < 330; cut++) {
            sent.push_back(random_bytes(random, NBT_CODEWORD_BYTES, 256));
            append_burst(stream, 2, 2, sent.back());
            stream.resize(stream.size() - cut);
        }
        const auto found = receive(stream, 2);
        CPPUNIT_ASSERT_EQUAL(sent.size(), found.size());
        CPPUNIT_ASSERT(found == sent);
    }

    void bad_headers_are_refused()
    {
        const nbt_transmitter_options options{2, NBT_DEFAULT_ROLLOFF, 1};
        nbt_transmitter* end = nullptr;
        ASSERT_OK(nbt_transmitter_create(&end, ladder(), &options, &error));
        const nbt_header no_mode{8, true, 1, 0}, too_long{0, true, NBT_MAX_PACKET + 1, 0};
        ASSERT_REFUSED(nbt_transmitter_write(end, &no_mode, nullptr, &error), "mode");
        ASSERT_REFUSED(nbt_transmitter_write(end, &too_long, nullptr, &error), "65536");
        CPPUNIT_ASSERT_EQUAL(size_t{0}, nbt_transmitter_remaining(end));
        nbt_transmitter_destroy(end);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(LinkTest);
