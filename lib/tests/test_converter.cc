// SPDX-License-Identifier: GPL-3.0-or-later
// The filters are measured from Python. These tests hold the C API to its header, and
// walk its buffers' edges for the sanitizers.
#include "support.h"

#include <nbturbo/converter.h>

#include <cmath>

namespace
{

using Samples = std::vector<nbt_complex>;

// Writes and reads at most `most` samples a call.
Samples convert(nbt_converter* converter, const Samples& in, size_t most)
{
    Samples out, part(most);
    nbt_converter_restart(converter);
    for (size_t done = 0; done < in.size();) {
        const size_t offered = std::min(most, in.size() - done);
        const size_t taken = nbt_converter_write(converter, &in[done], offered);
        CPPUNIT_ASSERT(taken >= std::min<size_t>(offered, NBT_CONVERTER_ROOM));
        if ((done += taken) == in.size())
            nbt_converter_finish(converter);
        while (const size_t made = nbt_converter_read(converter, part.data(), most))
            out.insert(out.end(), part.begin(), part.begin() + std::ptrdiff_t(made));
    }
    return out;
}

} // namespace

class ConverterTest : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(ConverterTest);
    CPPUNIT_TEST(the_size_of_the_calls_changes_nothing);
    CPPUNIT_TEST(bad_arguments_are_refused);
    CPPUNIT_TEST_SUITE_END();

    void the_size_of_the_calls_changes_nothing()
    {
        std::mt19937 random(1);
        std::normal_distribution<float> normal;
        for (const nbt_conversion direction : {NBT_CONVERT_DOWN, NBT_CONVERT_UP})
            for (const double ratio : {1.0, 1.001, 5.999, 6.0, 37.5, 65536.0}) {
                const bool up = direction == NBT_CONVERT_UP;
                Samples in(size_t(std::ceil(up ? 9000 / ratio : 9000)));
                for (nbt_complex& each : in)
                    each = {normal(random), normal(random)};
                const nbt_converter_options options{direction, ratio, -0.5 / ratio};
                nbt_converter* converter = nullptr;
                ASSERT_OK(nbt_converter_create(&converter, &options, &error));
                const Samples whole = convert(converter, in, 100000);
                const auto count = double(in.size());
                CPPUNIT_ASSERT_EQUAL(
                    size_t(std::ceil(up ? count * ratio : count / ratio)), whole.size());
                for (const size_t most : {1, 127}) {
                    const Samples cut = convert(converter, in, most);
                    CPPUNIT_ASSERT_EQUAL(whole.size(), cut.size());
                    for (size_t i = 0; i < cut.size(); i++)
                        CPPUNIT_ASSERT(cut[i].re == whole[i].re &&
                                       cut[i].im == whole[i].im);
                }
                CPPUNIT_ASSERT_EQUAL(size_t{0},
                                     nbt_converter_write(converter, nullptr, 1));
                nbt_converter_destroy(converter);
            }
    }

    void bad_arguments_are_refused()
    {
        nbt_converter* converter = nullptr;
        ASSERT_REFUSED(nbt_converter_create(&converter, nullptr, &error), "options");
        for (const double bad : {-1.0, 0.6, 65537.0, double(NAN), double(INFINITY)}) {
            const nbt_converter_options ratio{NBT_CONVERT_UP, bad, 0};
            const nbt_converter_options offset{NBT_CONVERT_DOWN, 2, bad};
            ASSERT_REFUSED(nbt_converter_create(&converter, &ratio, &error), "ratio");
            ASSERT_REFUSED(nbt_converter_create(&converter, &offset, &error), "offset");
        }
        CPPUNIT_ASSERT_EQUAL(size_t{0}, nbt_converter_write(converter, nullptr, 1));
        CPPUNIT_ASSERT_EQUAL(size_t{0}, nbt_converter_read(converter, nullptr, 1));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(ConverterTest);
