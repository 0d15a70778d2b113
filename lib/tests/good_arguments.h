/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Arguments that the public functions accept, for tests that spoil one at a time. */
#ifndef NBTURBO_TESTS_GOOD_ARGUMENTS_H
#define NBTURBO_TESTS_GOOD_ARGUMENTS_H

#include "support.h"

#include <nbturbo/design/convergence.h>
#include <nbturbo/simulation.h>

namespace support
{

struct GoodArguments {
    const Code owned_code = make_code("short-m3");
    const Modem owned_modem = make_modem(owned_code);
    const Decoder owned_decoder = make_decoder(owned_code);
    const nbt_code* code = owned_code.get();
    const nbt_modem* modem = owned_modem.get();
    nbt_decoder* decoder = owned_decoder.get();

    uint8_t bits[64]{}, symbols[128]{};
    nbt_complex samples[128]{{1, 0}};
    float costs[256]{};
    uint32_t table[64]{0, 1, 2, 3};
    const nbt_reception received{samples, nullptr, nullptr, 1};
    const nbt_decoded output{bits, nullptr, nullptr, nullptr};
    const nbt_trial trial{bits, symbols, samples, nullptr};
    const nbt_conditions awgn{NBT_AWGN, 0, 1};
    const nbt_race race{0, {}, 2, 1, 1, 0, 0, {}};
};

} // namespace support

#endif
