/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The named codes. A name means the same codewords for ever: add rows, never edit one. */
#include <nbturbo/code.h>

#include "base/status.h"
#include "parameters.h"

#include <stdio.h>
#include <string.h>

#define ALONE "words=100,iterations=1"
#define SHORT "words=64,keep1=10,keep2=01,iterations=20"

/* clang-format off */
static const struct {
    nbt_catalogue_entry entry;
    nbt_describe* describe;
} rows[] = {
    {{"gf64", "our GF(64) turbo code, at any size and rate",
      "q=64,k=5400,rate=1/3,v=1,modulation=64qam-shaped,iterations=30"},
     nbt_describe_family},
    {{"gf256", "our GF(256) turbo code, for short frames and high rates",
      "q=256,k=5400,rate=1/3,v=1,modulation=256qam-shaped,iterations=30"},
     nbt_describe_family},
    {{"gf16", "our shaped GF(16) turbo code, the fastest, from 512 bits up",
      "q=16,k=5400,bits=2,crc=8,v=1,modulation=16qam,iterations=120"}, nbt_describe_gf16},
    {{"klaimi-gf64", "the GF(64) turbo code of Klaimi and others",
      "q=64,a1=41,a2=2,a3=0,words=900,interleaver=arp/137/0/854/396/362"},
     nbt_describe_general},
    {{"rsc-gf16-c1", "convolutional, GF(16), worst distance spectrum",
      "q=16,a1=12,a2=4,a3=0," ALONE}, nbt_describe_general},
    {{"rsc-gf16-c2", "convolutional, GF(16), medium distance spectrum",
      "q=16,a1=10,a2=12,a3=3," ALONE}, nbt_describe_general},
    {{"rsc-gf16-c3", "convolutional, GF(16), best distance spectrum",
      "q=16,a1=13,a2=7,a3=11," ALONE}, nbt_describe_general},
    {{"rsc-gf64-c1", "convolutional, GF(64), worst distance spectrum",
      "q=64,a1=41,a2=2,a3=0," ALONE}, nbt_describe_general},
    {{"rsc-gf64-c2", "convolutional, GF(64), medium distance spectrum",
      "q=64,a1=41,a2=1,a3=24," ALONE}, nbt_describe_general},
    {{"rsc-gf64-c3", "convolutional, GF(64), best distance spectrum",
      "q=64,a1=31,a2=5,a3=18," ALONE}, nbt_describe_general},
    {{"short-m3", "binary (128, 64) turbo code, 8 states, distance 12",
      "octal=13/15,interleaver=drp/19/61,read=1/0/6/7/2/5/4/3,write=7/2/5/0/3/1/4/6,"
      SHORT}, nbt_describe_general},
    {{"short-m4", "binary (128, 64) turbo code, 16 states, distance 14",
      "octal=23/33,interleaver=drp/7/31,read=2/3/0/1,write=3/2/1/0," SHORT},
     nbt_describe_general},
    {{"short-m5", "binary (128, 64) turbo code, 32 states, distance 16",
      "octal=67/45,interleaver=drp/9/10,read=0/3/2/1,write=0/1/2/3," SHORT},
     nbt_describe_general},
    {{"mnb-gf4", "multi-non-binary turbo code, two inputs over GF(4)",
      "q=4,g0=1/3/1/2,g1=3/2/3/0,g2=2/1/0/1,words=376,interleaver=qpp/45/94,rotate=1,"
      "modulation=bpsk,iterations=16"}, nbt_describe_general},
    {{"binary16", "baseline: binary turbo code, 16 states",
      "octal=23/35,words=5400,termination=zero,modulation=64qam,"
      "interleaver=arp/2281/677/4700/3491/2144/2794/3089/2697/4067/2592/3502/3546/3649"},
     nbt_describe_general},
    {{"binary64", "baseline: binary turbo code, 64 states",
      "octal=133/171,words=5400,modulation=64qam,"
      "interleaver=arp/1361/2589/2664/2886/3227/4690/4929/906/4612/2299/5087/2489/2934"},
     nbt_describe_general},
    {{"rsc-binary64", "baseline: binary convolutional code, 64 states",
      "octal=133/171,words=600,modulation=64qam,iterations=1"}, nbt_describe_general},
    {{"dvb-rcs2", "baseline: double-binary turbo code, 16 states",
      "rate=1/2,modulation=qpsk"}, nbt_describe_rcs2},
};
/* clang-format on */

const nbt_catalogue_entry* nbt_catalogue(size_t index)
{
    return index < sizeof rows / sizeof *rows ? &rows[index].entry : NULL;
}

static const char* row_name(size_t index)
{
    return nbt_catalogue(index) ? rows[index].entry.name : NULL;
}

static nbt_status describe(const char* name, nbt_arena* arena, nbt_description* d,
                           nbt_error* error)
{
    nbt_parameters* parameters = NBT_TAKE(arena, nbt_parameters, 1);
    if (!parameters)
        return NBT_OUT_OF_MEMORY(error);
    const size_t length = strcspn(name, ":");
    char base[32];
    snprintf(base, sizeof base, "%.*s",
             (int)(length < sizeof base ? length : sizeof base), name);
    size_t row = 0;
    NBT_TRY(nbt_find_choice("code", base, row_name, &row, error));
    if (name[length])
        NBT_TRY(nbt_parameters_add(parameters, name + length + 1, true, error));
    NBT_TRY(nbt_parameters_add(parameters, rows[row].entry.parameters, false, error));

    uint32_t crc = 0, iterations = 0;
    NBT_TRY(nbt_number_parameter(parameters, "crc", 0, 32, &crc, error));
    NBT_TRY(nbt_number_parameter(parameters, "iterations", 1, NBT_MAX_ITERATIONS,
                                 &iterations, error));
    *d = (nbt_description){.name = name,
                           .modulation = nbt_text_parameter(parameters, "modulation"),
                           .iterations = iterations,
                           .crc_bits = crc};
    NBT_TRY(rows[row].describe(parameters, arena, d, error));
    const char* unread = nbt_unread_key(parameters);
    if (unread)
        return NBT_REFUSE(
            error, "the key '%.40s' does not apply to this %s, which stands for %s",
            unread, base, rows[row].entry.parameters);
    return NBT_OK;
}

nbt_status nbt_code_create(nbt_code** code, const char* name, nbt_error* error)
{
    NBT_REQUIRE(error, code);
    *code = NULL;
    NBT_REQUIRE(error, name);
    nbt_arena arena = {0};
    nbt_description description;
    nbt_status status = describe(name, &arena, &description, error);
    if (status == NBT_OK)
        status = nbt_code_from_description(code, &description, error);
    nbt_arena_free(&arena);
    return status;
}
