/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One simulated frame, from its number to its received samples. */
#include "base/status.h"
#include "modem/constellation.h"
#include "random.h"

#include <math.h>
#include <nbturbo/simulation.h>

const char* nbt_channel_name(size_t channel)
{
    static const char* const names[] = {"awgn", "rayleigh"};
    return channel < sizeof names / sizeof *names ? names[channel] : NULL;
}

float nbt_noise_power(double esn0_db)
{
    return (float)pow(10, -esn0_db / 10);
}

nbt_status nbt_make_trial(const nbt_code* code, const nbt_modem* modem,
                          const nbt_conditions* conditions, uint64_t frame,
                          const nbt_trial* trial, nbt_error* error)
{
    NBT_REQUIRE(error, code, modem, conditions, trial);
    NBT_REQUIRE(error, trial->bits, trial->symbols, trial->samples);
    if (conditions->channel == NBT_RAYLEIGH)
        NBT_REQUIRE(error, trial->gains);
    NBT_TRY(nbt_check_modem(modem, code, error));
    if (!nbt_channel_name(conditions->channel))
        return NBT_REFUSE(error, "unknown channel %d", (int)conditions->channel);
    if (!(fabs(conditions->esn0_db) <= 100))
        return NBT_REFUSE(error, "Es/N0 is %g dB; it must be from -100 to 100",
                          conditions->esn0_db);
    const size_t symbols = nbt_code_n(code), samples = nbt_modem_samples(modem, symbols);
    uint64_t state = nbt_random_stream(conditions->seed, frame);
    nbt_random_bits(&state, trial->bits, nbt_code_k(code));
    NBT_TRY(nbt_encode(code, trial->bits, trial->symbols, error));
    NBT_TRY(nbt_map(modem, trial->symbols, symbols, trial->samples, error));
    if (conditions->channel == NBT_RAYLEIGH)
        nbt_fade(&state, trial->samples, trial->gains, samples);
    nbt_add_noise(&state, nbt_noise_power(conditions->esn0_db), trial->samples, samples);
    return NBT_OK;
}
