/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/v2/header.h"

#include "base/integers.h"
#include "base/status.h"
#include "code/layout.h"
#include "frame/v2/scrambling.h"

enum {
    VERSION = 2,
    VERSION_BITS = 3,
    SEED_BITS = NBT_V2_SEED_BITS,
    REDUNDANCY_BITS = 4,
    BITS = VERSION_BITS + SEED_BITS + REDUNDANCY_BITS,
    CODED_BITS = BITS + 16, /* with the CRC */
    SAMPLES_A_SYMBOL = 3,
    MOTHER_SYMBOLS = 42
};

static const char CODE[] = "gf64:k=66,n=24,crc=16,modulation=qpsk";

/* The header has several dB to spare, so later iterations would only be spent on noise.
 */
enum { ITERATIONS = 8 };

/* The seeds of the draws that scramble the header's bits, and that turn its samples. */
enum { BITS_SEED = 1, TURNS_SEED = 2 };

/* The largest log-likelihood ratio that one bit is trusted with, against clicks. */
static const float MOST_CERTAIN = 8;

nbt_status nbt_v2_header_codec_init(nbt_v2_header_codec* codec, nbt_error* error)
{
    NBT_TRY(nbt_code_create(&codec->code, CODE, error));
    NBT_TRY(nbt_modem_create(&codec->modem, codec->code, NULL, error));
    return nbt_decoder_create(&codec->decoder, codec->code,
                              &(nbt_decoder_options){.iterations = ITERATIONS}, error);
}

void nbt_v2_header_codec_release(nbt_v2_header_codec* codec)
{
    nbt_decoder_destroy(codec->decoder);
    nbt_modem_destroy(codec->modem);
    nbt_code_destroy(codec->code);
}

static uint8_t* put_bits(uint8_t* bits, uint64_t value, unsigned count)
{
    while (count--)
        *bits++ = value >> count & 1;
    return bits;
}

static uint64_t get_bits(const uint8_t* bits, unsigned count)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < count; i++)
        value = value << 1 | bits[i];
    return value;
}

static void scramble(uint8_t bits[BITS])
{
    uint64_t state = BITS_SEED;
    for (size_t i = 0; i < BITS; i++)
        bits[i] ^= nbt_splitmix(&state) & 1;
}

/* `direction` is 1 to turn the samples, and 3 to turn them back. */
static void turn(const nbt_cf* samples, size_t count, unsigned direction, nbt_cf* turned)
{
    uint64_t state = TURNS_SEED, draw = 0;
    for (size_t i = 0; i < count; i++, draw >>= 2) {
        if (i % 32 == 0)
            draw = nbt_splitmix(&state);
        turned[i] = nbt_v2_turn(samples[i], draw * direction);
    }
}

static void map_bits(const nbt_v2_header_codec* codec, const uint8_t bits[BITS],
                     size_t count, nbt_cf* samples)
{
    uint8_t mother[MOTHER_SYMBOLS], coded[NBT_V2_LONGEST_HEADER / SAMPLES_A_SYMBOL];
    const size_t symbols = count / SAMPLES_A_SYMBOL;
    nbt_encode_with(codec->code, bits, 0, symbols, mother, coded);
    nbt_map(codec->modem, coded, symbols, (nbt_complex*)samples, NULL);
}

void nbt_v2_header_map(const nbt_v2_header_codec* codec, const nbt_header* header,
                       size_t count, nbt_cf* samples)
{
    uint8_t bits[BITS];
    uint8_t* next = put_bits(bits, VERSION, VERSION_BITS);
    next = put_bits(next, nbt_v2_header_seed(header), SEED_BITS);
    put_bits(next, header->redundancy, REDUNDANCY_BITS);
    scramble(bits);
    map_bits(codec, bits, count, samples);
    turn(samples, count, 1, samples);
}

/* An upper bound, in bits. */
static float capacity(const float* noise, size_t count)
{
    float bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += noise[i] > 1.0f / 3 ? log2f(1 + 1 / noise[i]) : 2;
    return bits;
}

/* log2 of how much likelier the samples are from `sent` than from random QPSK. */
static float evidence(const nbt_cf* samples, const float* noise, const nbt_cf* sent,
                      size_t count)
{
    const float *y = (const float*)samples, *x = (const float*)sent;
    float bits = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        const float ratio = fmaxf(4 * y[i] * x[i] / noise[i / 2], -MOST_CERTAIN);
        bits += 1 - log2f(1 + expf(-ratio));
    }
    return bits;
}

nbt_v2_header_result nbt_v2_header_decode(nbt_v2_header_codec* codec,
                                          const nbt_cf* samples, const float* noise,
                                          size_t count, nbt_header* header)
{
    if (capacity(noise, count) < CODED_BITS)
        return NBT_V2_HEADER_LOST;
    nbt_cf plain[NBT_V2_LONGEST_HEADER], sent[NBT_V2_LONGEST_HEADER];
    uint8_t bits[BITS];
    turn(samples, count, 3, plain);
    const nbt_reception received = {.samples = (nbt_complex*)plain, .noise = noise};
    nbt_frame_report report = {0};
    nbt_decode_samples(codec->decoder, codec->modem, &received, 1,
                       count / SAMPLES_A_SYMBOL,
                       &(nbt_decoded){.bits = bits, .reports = &report}, NULL);
    if (!report.converged)
        return NBT_V2_HEADER_LOST;

    /* Over many iterations a CRC of 16 bits may hold by luck. Such a codeword fits the
     * samples no better than the best of 2^BITS random ones. */
    map_bits(codec, bits, count, sent);
    if (evidence(plain, noise, sent, count) < BITS)
        return NBT_V2_HEADER_LOST;

    scramble(bits);
    nbt_header read = {.waveform = header->waveform};
    nbt_v2_unpack_seed(&read, get_bits(bits + VERSION_BITS, SEED_BITS));
    read.redundancy = (uint8_t)get_bits(bits + VERSION_BITS + SEED_BITS, REDUNDANCY_BITS);
    nbt_v2_plan plan;
    if (get_bits(bits, VERSION_BITS) != VERSION ||
        nbt_v2_plan_frame(&plan, &read, NULL) != NBT_OK)
        return NBT_V2_HEADER_UNSUPPORTED;
    *header = read;
    return NBT_V2_HEADER_GOOD;
}
