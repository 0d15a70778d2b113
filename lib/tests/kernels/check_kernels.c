/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks every SIMD kernel against plain C, through a decoder's soft output.
 *
 * Usage: check-kernels [PATH | threads]. Without an argument it runs everything that this
 * CPU can. One row of `cases` enrols a kernel. */
#include "harness.h"

#include "decode/paths.h"
#include "plain_min_sum.h"
#include "study/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Costs are compared up to this many nats. Past it the fast paths' floors show. */
#define HORIZON 7.0f

/* Rounding to a step s errs by s / sqrt(12), and a posterior's cost gathers up to about
 * 75 such errors: 2.5 steps in all. */
#define BYTES (2.5f / NBT_STEPS_PER_NAT)
#define SHORTS (2.0f / 32)
#define FLOATS 1e-4f

/* The worst error allowed, over the tolerance on the root mean square. A binary code's
 * paths add up more roundings, and more unevenly, than the bytes' do. */
static float worst_factor(float tolerance)
{
    return tolerance == BYTES ? 4.5f : 7.0f;
}

#define ON_GRID_CAP (115 / NBT_STEPS_PER_NAT)

/* The accumulators' first pass starts from the frame's last parity, and the plain one
 * from nothing. So these codes puncture that parity, and others iterate past it. */
#define OPEN_END "klaimi-gf64:keep1=11111111110,keep2=11111111110,interleaver=arp/7/0,"
#define GF16 OPEN_END "words=22,q=16,a1=12,a2=4"
#define GF64 OPEN_END "words=22"
#define GF256 OPEN_END "words=11,q=256"

#define LONG16 OPEN_END "words=1100,q=16,a1=12,a2=4"

/* Lone encoders test the windows: two iterations make their boundaries exact. Turbo codes
 * in windows, which users run, lie below their thresholds here. There both decoders come
 * to rest at the same messages, though the windows take another way. */
/* clang-format off */
static const test_case cases[] = {
    {GF16,                              "16qam",        "map",       3, 1, 2, BYTES},
    {GF64,                              "64qam-shaped", "map",       6, 1, 1, BYTES},
    {GF256,                             "256qam",       "map",       8, 1, 1, BYTES},
    {"gf64:k=50,rate=1/5",              "qpsk",         "map",      -9, 5, 1, BYTES},
    {"gf64:k=61,rate=2/3",              "16qam",        "map",       7, 3, 1, BYTES},
    {"rsc-gf16-c1:words=1099",          "16qam",        "map",       5, 2, 1, BYTES},
    {"rsc-gf64-c1:words=131",           "8psk",         "map",       3, 2, 1, BYTES},
    {"rsc-gf64-c1:q=256,words=128",     "256qam",       "map",      12, 1, 1, BYTES},
    {LONG16,                            "16qam",        "map",    0.5f, 8, 1, BYTES},
    {"klaimi-gf64:words=180",           "64qam",        "map",       3, 6, 1, BYTES},
    {"gf64:k=800,rate=1/3",             "64qam-shaped", "map",       3, 6, 1, BYTES},
    {"gf64:k=800,rate=2/3",             "qpsk",         "map",       0, 6, 1, BYTES},
    {"gf256:k=1024,rate=3/4",           "256qam-shaped", "map",     15, 3, 1, BYTES},
    {GF16,                              "16qam",        "min-log",   3, 1, 2, BYTES},
    {GF64,                              "64qam",        "min-log",   6, 1, 1, BYTES},
    {GF256,                             "256qam",       "min-log",   8, 1, 1, BYTES},
    {GF16,                              "16qam",        "bubble-c3", 3, 1, 2, BYTES},
    {GF64,                              "64qam",        "bubble-c2", 6, 1, 1, BYTES},
    {"rsc-gf64-c3:words=10",            "64qam",        "map",       8, 1, 2, FLOATS},
    {"rsc-gf16-c3:words=11",            "16qam",        "min-log",   5, 1, 3, SHORTS},
    {"short-m4",                        "bpsk",         "map",      -1, 2, 35, FLOATS},
    {"short-m3:termination=interleaved", "qpsk",        "min-log",   2, 1, 35, SHORTS},
    {"dvb-rcs2:k=112",                  "16qam",        "min-log",   6, 1, 3, SHORTS},
    {"binary64:words=2200,interleaver=arp/47/0", "bpsk", "map",     -5, 1, 1, FLOATS},
    {"mnb-gf4:words=20,interleaver=arp/7/0,termination=zero",
                                        "bpsk",         "min-log",  -2, 1, 2, SHORTS},
};
/* clang-format on */

typedef struct {
    float rms, worst;
} gap;

/* Over the costs that either side puts within the horizon. NaN if one is NaN. */
static gap difference(const float* a, const float* b, size_t count)
{
    double sum = 0, terms = 0;
    float worst = 0;
    for (size_t i = 0; i < count; i++) {
        if (a[i] >= HORIZON && b[i] >= HORIZON)
            continue;
        sum += (a[i] - b[i]) * (a[i] - b[i]);
        worst = fmaxf(worst, fabsf(a[i] - b[i]));
        terms++;
    }
    return (gap){(float)sqrt(sum / terms), worst};
}

static void expect_close(const float* a, const float* b, size_t count, float tolerance,
                         const test_case* c, const char* path, const char* what)
{
    const gap found = difference(a, b, count);
    char measure[80];
    snprintf(measure, sizeof measure, "%s, RMS", what);
    expect(found.rms <= tolerance, c, path, measure, found.rms);
    snprintf(measure, sizeof measure, "%s, worst", what);
    expect(found.worst <= worst_factor(tolerance) * tolerance, c, path, measure,
           found.worst);
}

static void check_random_input(const test_case* c, const char* only)
{
    transmission s;
    transmit(&s, c, c->esn0);
    s.received[1].re = NAN;
    s.received[s.samples - 1].im = INFINITY;
    const float* costs = demap(&s);
    nbt_decoder_options options = {.algorithm = c->algorithm,
                                   .iterations = c->iterations,
                                   .stop = NBT_STOP_NEVER,
                                   .path = "plain"};
    const nbt_decoded expected = decode(&s, &options, costs);
    for (size_t p = 1; (options.path = nbt_path_name(p)); p++) {
        for (int from_costs = 0; wanted(only, options.path) && from_costs < 2;
             from_costs++) {
            const nbt_decoded found = decode(&s, &options, from_costs ? costs : NULL);
            expect_close(expected.soft, found.soft, s.costs, c->tolerance, c,
                         options.path, from_costs ? "from costs" : "from samples");
            if (from_costs)
                expect_close(expected.extrinsic, found.extrinsic, s.costs, c->tolerance,
                             c, options.path, "extrinsic");
        }
    }
    release(&s);
}

/* With iterations to spare, `map` starts in 16 bits and cuts short frames into windows
 * too. The calls stop early, so that no later pass can hide a fault of those. */
static void check_quick_passes(const char* only)
{
    /* Stages of one section, of four, of uneven length; heavy words; short windows, and
     * the same after they are joined. */
    static const test_case quick[] = {
        {"klaimi-gf64:words=460", "64qam", "map", 3, 6, 1, BYTES},
        {"gf64:k=2800,rate=2/3", "qpsk", "map", 0, 6, 1, BYTES},
        {"gf64:k=2801,rate=7/12", "16qam", "map", 4, 6, 1, BYTES},
        {"gf64:k=1700,rate=1/5", "qpsk", "map", -9, 6, 1, BYTES},
        {"gf64:k=480,rate=1/3", "64qam", "map", 2, 6, 1, BYTES},
        {"gf64:k=400,rate=1/2", "64qam", "map", 6, 9, 1, BYTES}};
    for (size_t i = 0; i < sizeof quick / sizeof *quick; i++) {
        const test_case* c = &quick[i];
        transmission noisy, clean;
        transmit(&noisy, c, c->esn0);
        transmit(&clean, c, 60);
        noisy.call_iterations = c->iterations;
        clean.call_iterations = 1;
        nbt_decoder_options options = {
            .iterations = 30, .stop = NBT_STOP_NEVER, .path = "plain"};
        const float* expected = decode(&noisy, &options, NULL).soft;
        for (size_t p = 1; (options.path = nbt_path_name(p)); p++) {
            if (!wanted(only, options.path))
                continue;
            expect_close(expected, decode(&noisy, &options, NULL).soft, noisy.costs,
                         c->tolerance, c, options.path, "quick passes");
            const nbt_decoded out = decode(&clean, &options, NULL);
            expect(!memcmp(out.bits, clean.bits, nbt_code_k(clean.code)) &&
                       out.reports->converged,
                   c, options.path, "quick passes, saturated", 0);
        }
        release(&noisy);
        release(&clean);
    }
}

/* On the bytes' own grid, and unscaled, min-log has nothing to round. */
static void check_on_grid(const test_case* c, const char* path)
{
    transmission s;
    transmit(&s, c, c->esn0);
    float* costs = demap(&s);
    for (size_t i = 0; i < s.costs; i++)
        costs[i] = rintf(costs[i] * NBT_STEPS_PER_NAT) / NBT_STEPS_PER_NAT;
    nbt_decoder_options options = {.algorithm = "min-log",
                                   .iterations = 1,
                                   .stop = NBT_STOP_NEVER,
                                   .scale = 1,
                                   .cap = ON_GRID_CAP,
                                   .path = "plain"};
    const float* expected = decode(&s, &options, costs).soft;
    options.path = path;
    expect_close(expected, decode(&s, &options, costs).soft, s.costs, FLOATS, c, path,
                 "on the grid");
    release(&s);
}

static void check_convolutions(const char* name)
{
    const nbt_path* path = NULL;
    must(!nbt_find_path(name, &path, &error));
    uint64_t random = 3;
    for (unsigned field = 0; field < 3; field++) {
        const unsigned q = 16u << 2 * field,
                       kept[] = {0, 1, 3, 4, 5, 8, 11, 16, q - 1, q};
        unsigned wrong = 0;
        /* Costs from many ties, through the whole range, to nearly all saturated. */
        const unsigned ranges[] = {3, 60, 256, 4000};
        for (unsigned trial = 0; trial < 40; trial++) {
            _Alignas(64) uint8_t rows[3][NBT_MAX_Q], expected[NBT_MAX_Q];
            memset(rows, 255, sizeof rows);
            for (unsigned i = 0; i < 2 * q; i++)
                rows[i / q][i % q] =
                    (uint8_t)nbt_min(255, nbt_draw_below(&random, ranges[trial / 10]));
            const nbt_decoder_options options = {.nm = kept[trial % 10]};
            path->accumulator[field]->convolve(&(nbt_plan){.options = &options}, rows[0],
                                               rows[1], rows[2]);
            min_sum(rows[0], rows[1], q, options.nm, expected);
            wrong += memcmp(expected, rows[2], q) != 0;
        }
        expect(!wrong, &(test_case){.code = "rows", .algorithm = "min-log and bubble"},
               name, "in the field of", (float)q);
    }
}

/* The third pass of a frame, against its plain twin. */
static void check_min_sum_pass(const test_case* c, unsigned nm, const char* path)
{
    transmission s;
    transmit(&s, c, c->esn0);
    const nbt_decoder_options options = {.algorithm = nm ? "bubble" : "min-log",
                                         .iterations = 1,
                                         .stop = NBT_STOP_NEVER,
                                         .nm = nm,
                                         .path = path};
    nbt_decoder* decoder = NULL;
    must(!nbt_decoder_create(&decoder, s.code, &options, &error) &&
         !nbt_decode(decoder, demap(&s), 1, s.code->n, &(nbt_decoded){s.bits}, &error));
    nbt_accumulator* a = (nbt_accumulator*)nbt_decoder_engine(decoder);
    const size_t sections = a->ring[0].sections, q = nbt_code_q(s.code);
    plain_row* expected = NBT_TAKE(&s.arena, plain_row, 3 * sections + 2);
    must(expected);
    plain_pass(a, expected + sections + 2, expected + 2 * sections + 2, expected);
    a->engine.pass(&a->engine, 0);
    bool same = !memcmp(&expected[sections], a->ring[0].left_forward, q) &&
                !memcmp(&expected[sections + 1], a->ring[0].left_backward, q);
    for (size_t i = 0; i < sections; i++)
        same &= !memcmp(&expected[i], a->extrinsic + i * a->kernels->row_bytes, q);
    expect(same, c, path, "a pass, with an nm of", (float)nm);
    nbt_decoder_destroy(decoder);
    release(&s);
}

/* The two recursions meet between sections or within one, as their count is even or odd.
 */
static void check_min_sum_passes(const char* path)
{
    static const char* const codes[] = {(GF16), (GF64), (GF256),
                                        "klaimi-gf64:words=2,interleaver=arp/1/0",
                                        "klaimi-gf64:words=5,interleaver=arp/2/0"};
    static const unsigned kept[] = {0, 1, 4, 5, 8, 16};
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++)
        for (size_t j = 0; j < 2 * sizeof kept / sizeof *kept; j++)
            check_min_sum_pass(&(test_case){codes[i], "qpsk", "min-log and bubble",
                                            j % 2 ? 6 : -3, 1, 1},
                               kept[j / 2], path);
}

/* Every metric saturates. Plain C gives the sent bits here, so those are the reference.
 */
void check_saturating_input(const test_case* c, const char* path)
{
    transmission s;
    transmit(&s, c, 60);
    float* costs = demap(&s);
    const nbt_decoder_options options = {
        .algorithm = c->algorithm, .iterations = 2, .stop = NBT_STOP_NEVER, .path = path};
    const size_t q = nbt_code_q(s.code), bits = s.frames * nbt_code_k(s.code);
    for (size_t i = 0; i < s.costs; i++)
        costs[i] = i / q == 1 ? NAN : costs[i] == 0 ? -3e38f : i % 3 ? INFINITY : 3e38f;
    for (int from_costs = 0; from_costs < 2; from_costs++) {
        const nbt_decoded out = decode(&s, &options, from_costs ? costs : NULL);
        expect(memcmp(out.bits, s.bits, bits) == 0 && out.reports[0].converged, c, path,
               "saturated", (float)from_costs);
    }

    /* Certain, and contradictory: nothing may overflow, and nothing has converged. */
    uint64_t random = 2;
    for (size_t i = 0, certain = 0; i < s.costs; i++) {
        certain = i % q ? certain : nbt_draw_below(&random, (uint32_t)q);
        costs[i] = i % q == certain ? 0 : 1e6f;
    }
    const nbt_decoded out = decode(&s, &options, costs);
    size_t broken = 0;
    for (size_t i = 0; i < s.costs; i++)
        broken += !(out.soft[i] >= 0 && isfinite(out.soft[i]));
    expect(!broken && !out.reports[0].converged, c, path, "contradictory", (float)broken);
    release(&s);
}

/* A good frame with a few wrong samples, each as sure as all the right ones. */
static void check_wrong_samples(const char* only)
{
    static const char* const codes[] = {(LONG16),
                                        "klaimi-gf64",
                                        "gf64:k=5400,rate=1/3",
                                        "gf64:k=5400,rate=2/3",
                                        "gf256:k=2400,rate=3/4",
                                        "dvb-rcs2"};
    static const char* const algorithms[] = {"map", "min-log", "bubble-c3"};
    for (size_t i = 0; i < 3 * sizeof codes / sizeof *codes; i++) {
        const test_case c = {
            .code = codes[i / 3], .algorithm = algorithms[i % 3], .frames = 1};
        if (i % 3 == 2 && strcmp(c.code, "dvb-rcs2") == 0)
            continue;
        transmission s;
        transmit(&s, &c, 35);
        for (size_t j = 37; j < s.samples; j += 100)
            s.received[j] = (nbt_complex){-s.received[j].re, -s.received[j].im};
        nbt_decoder_options options = {.algorithm = c.algorithm};
        for (size_t p = 1; (options.path = nbt_path_name(p)); p++) {
            if (!wanted(only, options.path))
                continue;
            const nbt_decoded out = decode(&s, &options, NULL);
            expect(!memcmp(out.bits, s.bits, nbt_code_k(s.code)) &&
                       out.reports->converged,
                   &c, options.path, "1% of the samples negated",
                   (float)out.reports->passes);
        }
        release(&s);
    }
}

static void check_threads(const test_case* c)
{
    transmission s;
    transmit(&s, c, c->esn0);
    nbt_decoder_options options = {.algorithm = c->algorithm,
                                   .iterations = c->iterations};
    const nbt_decoded one = decode(&s, &options, NULL);
    options.threads = 3;
    const nbt_decoded three = decode(&s, &options, NULL);
    bool same = memcmp(one.bits, three.bits, s.frames * nbt_code_k(s.code)) == 0;
    for (size_t i = 0; i < s.costs; i++)
        same &= one.soft[i] == three.soft[i];
    for (size_t f = 0; f < s.frames; f++)
        same &= one.reports[f].passes == three.reports[f].passes;
    expect(same, c, "the default path", "3 threads against 1", 0);
    release(&s);
}

int main(int argc, char** argv)
{
    const char* only = argc > 1 ? argv[1] : NULL;
    if (wanted(only, "threads")) {
        check_threads(&(test_case){"gf64:k=800", "64qam", "map", 6.5f, 6, 9, 0});
        check_threads(&(test_case){"gf16:k=512,bits=3", NULL, "map", 9.5f, 20, 9, 0});
        check_threads(&(test_case){"short-m3", "bpsk", "min-log", -1, 6, 150, 0});
    }
    for (size_t p = 1; nbt_path_name(p); p++) {
        if (!wanted(only, nbt_path_name(p)))
            continue;
        check_convolutions(nbt_path_name(p));
        check_min_sum_passes(nbt_path_name(p));
    }
    for (size_t i = 0;
         !(only && wanted(only, "threads")) && i < sizeof cases / sizeof *cases; i++) {
        check_random_input(&cases[i], only);
        for (size_t p = 1; nbt_path_name(p); p++) {
            if (!wanted(only, nbt_path_name(p)))
                continue;
            check_saturating_input(&cases[i], nbt_path_name(p));
            if (cases[i].tolerance == BYTES &&
                strcmp(cases[i].algorithm, "min-log") == 0) {
                test_case bubble = cases[i];
                bubble.algorithm = "bubble-c3";
                check_saturating_input(&bubble, nbt_path_name(p));
                check_on_grid(&cases[i], nbt_path_name(p));
            }
        }
    }
    if (!only || !wanted(only, "threads")) {
        check_quick_passes(only);
        check_wrong_samples(only);
        check_lifted_paths(only);
    }
    return report();
}
