/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lifted engine's kernels, and the demapper that feeds them. */
#include "harness.h"

#include "decode/paths.h"
#include "study/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The lifted engine's paths agree to the bit. Some of each case's frames must get as far
 * as `passes`, since floats and trials start late. */
static void check_lifted(const test_case* c, unsigned passes, const char* only)
{
    transmission s;
    transmit(&s, c, c->esn0);
    s.received[1].re = NAN;
    s.received[40] = (nbt_complex){1e5f, -1e5f};
    const float* costs = demap(&s);
    for (int from_costs = 0; from_costs < 2; from_costs++) {
        nbt_decoder_options options = {.iterations = c->iterations, .path = "plain"};
        const nbt_decoded expected = decode(&s, &options, from_costs ? costs : NULL);
        unsigned most = 0;
        for (size_t f = 0; f < s.frames; f++)
            most = (unsigned)nbt_max(most, expected.reports[f].passes);
        expect(most >= passes, c, "plain", "passes", (float)most);
        for (size_t p = 1; (options.path = nbt_path_name(p)); p++) {
            if (!wanted(only, options.path))
                continue;
            const nbt_decoded found = decode(&s, &options, from_costs ? costs : NULL);
            size_t unequal =
                memcmp(expected.bits, found.bits, s.frames * nbt_code_k(s.code)) != 0;
            for (size_t i = 0; i < s.costs; i++)
                unequal += expected.soft[i] != found.soft[i] ||
                           expected.extrinsic[i] != found.extrinsic[i];
            for (size_t f = 0; f < s.frames; f++)
                unequal += expected.reports[f].passes != found.reports[f].passes;
            expect(!unequal, c, options.path, "bit for bit", (float)unequal);
        }
    }
    release(&s);
}

/* The vector demapper against the rows that it stands for, to a step on each axis. */
static void check_columns(transmission* s, const nbt_reception* received,
                          const test_case* c, const char* name)
{
    const nbt_path* path = NULL;
    must(!nbt_find_path(name, &path, &error));
    const nbt_frame frame = {.symbols = nbt_code_n(s->code),
                             .symbol_bits = 4,
                             .modem = s->modem,
                             .received = *received,
                             .cap = 9,
                             .gaps = true};
    int worst = 0;
    for (size_t first = 0; first + NBT_LIFTING <= frame.symbols; first += 7) {
        nbt_cost_column column;
        path->lifted->demap(&frame, first, NBT_LIFTING, &column);
        for (unsigned i = 0; i < NBT_LIFTING; i++) {
            float row[16];
            nbt_symbol_costs(&frame, first + i, row);
            for (unsigned x = 0; x < 16; x++) {
                const int gap =
                    abs(column.of[x][nbt_column_place(i)] - nbt_column_cost(row[x]));
                worst = gap > worst ? gap : worst;
            }
        }
    }
    expect(worst <= 2, c, name, "columns of costs", (float)worst);
}

/* Fading, with a fault of each kind in a sample, a gain and a noise power. */
static void check_demapper(const test_case* c, const char* path)
{
    static const float faults[] = {0, NAN, INFINITY, 1e-35f, 1e-12f, 1e25f};
    transmission s;
    transmit(&s, c, c->esn0);
    nbt_complex* gains = NBT_TAKE(&s.arena, nbt_complex, s.samples);
    float* noise = NBT_TAKE(&s.arena, float, s.samples);
    must(!s.arena.failed);
    uint64_t random = 4;
    nbt_add_noise(&random, 1, gains, s.samples);
    for (size_t i = 0; i < s.samples; i++)
        noise[i] = s.n0 * (float)(1 + i % 5);
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        s.received[60 * i + 3] = (nbt_complex){faults[i], -faults[i]};
        gains[60 * i + 22] = (nbt_complex){faults[i], 0};
        noise[60 * i + 41] = faults[i];
    }
    for (unsigned given = 0; given < 4; given++)
        check_columns(&s,
                      &(nbt_reception){.samples = s.received,
                                       .n0 = s.n0,
                                       .gains = given & 1 ? gains : NULL,
                                       .noise = given & 2 ? noise : NULL},
                      c, path);
    release(&s);
}

/* Known words and short passes must save work, and change no decision. */
static void check_savings(const char* path)
{
    const test_case c = {"gf16:k=5400,bits=2", NULL, "map", 7.25f, 3, 2, 0};
    transmission s;
    transmit(&s, &c, c.esn0);
    nbt_decoder_options options = {.iterations = 1, .stop = NBT_STOP_NEVER, .path = path};
    const uint64_t whole_pass = decode(&s, &options, NULL).reports->operations / 2;
    options = (nbt_decoder_options){.path = path};
    const nbt_decoded out = decode(&s, &options, NULL);
    const float share =
        (float)(out.reports[0].operations + out.reports[1].operations) /
        (float)(whole_pass * (out.reports[0].passes + out.reports[1].passes));
    expect(share < 0.8f && !memcmp(out.bits, s.bits, s.frames * nbt_code_k(s.code)), &c,
           path, "the share of whole passes' operations", share);
    release(&s);
}

void check_lifted_paths(const char* only)
{
    const test_case saturated = {"gf16:k=700,rate=1/2", NULL, "map", 60, 2, 2, 0};
    check_lifted(&saturated, 1, only);
    check_lifted(&(test_case){"gf16:k=512,bits=2", NULL, "map", 5.4f, 30, 4, 0}, 60,
                 only);
    check_lifted(&(test_case){"gf16:k=999,bits=6", NULL, "map", 18.8f, 30, 4, 0}, 60,
                 only);
    check_lifted(&(test_case){"gf16:k=515,rate=1/12", "8psk", "map", -3, 9, 1, 0}, 3,
                 only);
    check_lifted(&(test_case){"gf16:k=5400,bits=4", NULL, "map", 13, 9, 1, 0}, 6, only);
    for (size_t p = 0; nbt_path_name(p); p++) {
        const char* path = nbt_path_name(p);
        if (!wanted(only, path))
            continue;
        check_saturating_input(&saturated, path);
        check_demapper(&(test_case){"gf16:k=1000,bits=2", NULL, "map", 6, 0, 1, 0}, path);
        check_demapper(&(test_case){"gf16:k=1600,bits=4", NULL, "map", 13, 0, 1, 0},
                       path);
        check_demapper(&(test_case){"gf16:k=800,rate=1/2", "16qam", "map", 6, 0, 1, 0},
                       path);
        check_savings(path);
    }
}
