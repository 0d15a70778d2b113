/* SPDX-License-Identifier: GPL-3.0-or-later */
/* paths -> frequency offset and drift -> noise and interference -> gain */
#include <nbturbo/channel_model.h>

#include "base/arena.h"
#include "base/status.h"
#include "study/channel_path.h"
#include "study/random.h"

#include <math.h>
#include <string.h>

enum { MAX_PATHS = 3, MAX_SPS = 4096 };

/* Times are in symbols, frequencies in shares of the symbol rate, and levels in dB over
 * the signal. Zero leaves a fault out. */
typedef struct {
    const char* name;
    size_t echoes; /* paths after the first */
    double delays[MAX_PATHS], path_db[MAX_PATHS];
    double delay_range; /* each seed adds up to so much to an echo's delay */
    nbt_fading fading;
    double doppler;
    double click_rate, click_db; /* a click's energy, over a symbol's */
    double jam_share, jam_db;    /* in a band of one symbol rate, as the noise is */
    double spur_db, step_db;
    double drift; /* a symbol */
} profile;

#define SHORTWAVE_RATE 2300.0 /* symbols a second */

static const profile profiles[] = {
    {.name = "awgn"},
    {.name = "clicks", .click_rate = 1. / 200, .click_db = 15},
    {.name = "jammed", .jam_share = 0.03, .jam_db = 10},
    {.name = "spur", .spur_db = 10},
    {.name = "gain-step", .step_db = 6},
    {.name = "drift", .drift = 2.5e-6},
    {.name = "echo", .echoes = 1, .delays = {0, 1}, .delay_range = 9},
    {.name = "flat", .fading = NBT_JAKES, .doppler = 1e-3},
    {.name = "vehicle",
     .echoes = 2,
     .delays = {0, 3, 9},
     .path_db = {0, -3, -6},
     .fading = NBT_JAKES,
     .doppler = 2e-4},
    {.name = "shortwave",
     .echoes = 1,
     .delays = {0, 2e-3 * SHORTWAVE_RATE},
     .fading = NBT_GAUSSIAN,
     .doppler = 1 / SHORTWAVE_RATE}};

/* Jamming and gain steps spare this share of a burst, at its start. */
static const double SPARED = 0.2;

/* Each kind of draw has its own stream, so that cutting the input reorders none. */
enum { SETUP_STREAM, NOISE_STREAM, CLICK_STREAM, JAM_STREAM, BURST_STREAM };

struct nbt_channel_model {
    nbt_arena arena;
    const profile* profile;
    double sps, power;
    float noise_power;
    uint64_t noise_state, click_state, jam_state, burst_state;

    nbt_channel_path paths[MAX_PATHS];
    nbt_complex* line; /* `memory` earlier samples, then room for a block */
    size_t memory;

    double offset, drifted, drift; /* radians a sample; the last, a sample squared */
    double complex carrier, spur, spur_step;

    /* Positions in the stream. */
    uint64_t now, burst_end, event_start, event_end;
    float stepped_gain;
};

const char* nbt_channel_model_name(size_t index)
{
    return index < sizeof profiles / sizeof *profiles ? profiles[index].name : NULL;
}

static double from_db(double db)
{
    return pow(10, db / 10);
}

static double complex any_phase(double power, uint64_t* state)
{
    return sqrt(power) * cexp(I * NBT_TURN * nbt_draw_share(state));
}

nbt_status nbt_channel_model_set_esn0(nbt_channel_model* model, double esn0_db,
                                      nbt_error* error)
{
    NBT_REQUIRE(error, model);
    if (!(esn0_db >= -100 && esn0_db <= 200))
        return NBT_REFUSE(error, "Es/N0 must be from -100 to 200 dB, not %g", esn0_db);
    model->noise_power = (float)(model->power * model->sps * from_db(-esn0_db));
    return NBT_OK;
}

nbt_status nbt_channel_model_set_offset(nbt_channel_model* model, double frequency_offset,
                                        nbt_error* error)
{
    NBT_REQUIRE(error, model);
    if (!(fabs(frequency_offset) <= model->sps / 2))
        return NBT_REFUSE(error,
                          "frequency_offset is a share of the symbol rate, within %g "
                          "either way at this sps, not %g",
                          model->sps / 2, frequency_offset);
    model->offset = NBT_TURN * frequency_offset / model->sps;
    return NBT_OK;
}

static void lay_paths(nbt_channel_model* m, uint64_t* state)
{
    const profile* p = m->profile;
    double total = 0;
    for (size_t i = 0; i <= p->echoes; i++)
        total += from_db(p->path_db[i]);
    for (size_t i = 0; i <= p->echoes; i++) {
        const double extra = i ? p->delay_range * nbt_draw_share(state) : 0;
        const nbt_path_options path = {.fading = p->fading,
                                       .doppler = p->doppler / m->sps,
                                       .delay = (p->delays[i] + extra) * m->sps,
                                       .power = from_db(p->path_db[i]) / total};
        nbt_channel_path_init(&m->paths[i], &path, state);
        m->memory = nbt_max(m->memory, m->paths[i].nearest + m->paths[i].tap_count);
    }
    m->line = NBT_TAKE(&m->arena, nbt_complex, m->memory + NBT_PATH_BLOCK);
}

static nbt_status set_up(nbt_channel_model* m, const nbt_channel_options* options,
                         nbt_error* error)
{
    m->sps = options->sps;
    m->power = options->level * options->level;
    NBT_TRY(nbt_channel_model_set_esn0(m, options->esn0_db, error));
    NBT_TRY(nbt_channel_model_set_offset(m, options->frequency_offset, error));
    m->noise_state = nbt_random_stream(options->seed, NOISE_STREAM);
    m->click_state = nbt_random_stream(options->seed, CLICK_STREAM);
    m->jam_state = nbt_random_stream(options->seed, JAM_STREAM);
    m->burst_state = nbt_random_stream(options->seed, BURST_STREAM);

    uint64_t state = nbt_random_stream(options->seed, SETUP_STREAM);
    lay_paths(m, &state);
    m->carrier = 1;
    m->spur = any_phase(m->power * from_db(m->profile->spur_db), &state);
    m->spur_step = cexp(I * NBT_TURN * (nbt_draw_share(&state) - 0.5) / m->sps);
    return m->line ? NBT_OK : NBT_OUT_OF_MEMORY(error);
}

nbt_status nbt_channel_model_create(nbt_channel_model** model,
                                    const nbt_channel_options* options, nbt_error* error)
{
    NBT_REQUIRE(error, model);
    *model = NULL;
    NBT_REQUIRE(error, options);
    NBT_REQUIRE(error, options->name);
    size_t index = 0;
    NBT_TRY(
        nbt_find_choice("channel", options->name, nbt_channel_model_name, &index, error));
    if (!(options->sps >= 1 && options->sps <= MAX_SPS))
        return NBT_REFUSE(error, "sps must be from 1 to %d, not %g", MAX_SPS,
                          options->sps);
    if (!(options->level >= 1e-6 && options->level <= 1e6))
        return NBT_REFUSE(error, "level is an RMS amplitude from 1e-6 to 1e6, not %g",
                          options->level);

    nbt_arena arena = {0};
    nbt_channel_model* m = NBT_TAKE(&arena, nbt_channel_model, 1);
    if (!m)
        return NBT_OUT_OF_MEMORY(error);
    m->arena = arena;
    m->profile = &profiles[index];
    const nbt_status status = set_up(m, options, error);
    if (status == NBT_OK)
        *model = m;
    else
        nbt_channel_model_destroy(m);
    return status;
}

void nbt_channel_model_destroy(nbt_channel_model* model)
{
    if (model)
        nbt_arena_free(&model->arena);
}

void nbt_channel_model_announce(nbt_channel_model* model, uint64_t lead, uint64_t length)
{
    if (!model || !length)
        return;
    nbt_channel_model* m = model;
    const profile* p = m->profile;
    /* No stream gets this far, and the sums below cannot wrap. */
    const uint64_t longest = UINT64_C(1) << 60;
    const double samples = (double)(length < longest ? length : longest);
    const uint64_t start = m->now + (lead < longest ? lead : longest);
    m->burst_end = start + (uint64_t)samples;

    const double place =
        SPARED + (1 - SPARED - p->jam_share) * nbt_draw_share(&m->burst_state);
    m->event_start = start + (uint64_t)(place * samples);
    m->event_end = m->event_start + (uint64_t)round(p->jam_share * samples);
    const double sign = nbt_draw_share(&m->burst_state) < 0.5 ? -1 : 1;
    m->stepped_gain = (float)sqrt(from_db(sign * p->step_db));
    /* Each burst drifts back toward the centre, so a long stream stays in tune. */
    m->drift = NBT_TURN * p->drift / (m->sps * m->sps) *
               (m->drifted == 0 ? sign : -copysign(1, m->drifted));
}

static void propagate(nbt_channel_model* m, const nbt_complex* in, nbt_complex* out,
                      size_t count)
{
    memcpy(m->line + m->memory, in, count * sizeof *in);
    memset(out, 0, count * sizeof *out);
    for (size_t i = 0; i <= m->profile->echoes; i++)
        nbt_channel_path_add(&m->paths[i], m->line + m->memory, out, count);
    memmove(m->line, m->line + count, m->memory * sizeof *in);
}

static void add(nbt_complex* sample, double complex value)
{
    sample->re += (float)creal(value);
    sample->im += (float)cimag(value);
}

static void mistune(nbt_channel_model* m, nbt_complex* samples, size_t count)
{
    if (m->offset == 0 && m->drift == 0)
        return;
    double complex step = cexp(I * m->offset);
    for (size_t i = 0; i < count; i++) {
        const double complex turned = m->carrier * (samples[i].re + I * samples[i].im);
        samples[i] = (nbt_complex){(float)creal(turned), (float)cimag(turned)};
        if (m->drift != 0) {
            m->drifted += m->drift;
            step = cexp(I * (m->offset + m->drifted));
        }
        m->carrier *= step;
    }
}

static void interfere(nbt_channel_model* m, nbt_complex* samples, size_t count)
{
    const profile* p = m->profile;
    const double symbol_energy = m->power * m->sps;
    for (size_t i = 0; p->click_rate != 0 && i < count; i++)
        if (nbt_draw_share(&m->click_state) < p->click_rate / m->sps)
            add(&samples[i],
                any_phase(symbol_energy * from_db(p->click_db), &m->click_state));
    for (size_t i = 0; p->spur_db != 0 && i < count; i++) {
        add(&samples[i], m->spur);
        m->spur *= m->spur_step;
    }
    const uint64_t first = m->now > m->event_start ? m->now : m->event_start;
    const uint64_t end = m->now + count < m->event_end ? m->now + count : m->event_end;
    if (first < end)
        nbt_add_noise(&m->jam_state, (float)(symbol_energy * from_db(p->jam_db)),
                      samples + (first - m->now), (size_t)(end - first));
}

static void step_gain(const nbt_channel_model* m, nbt_complex* samples, size_t count)
{
    for (size_t i = 0; m->profile->step_db != 0 && i < count; i++)
        if (m->now + i >= m->event_start) {
            samples[i].re *= m->stepped_gain;
            samples[i].im *= m->stepped_gain;
        }
}

nbt_status nbt_channel_model_run(nbt_channel_model* model, const nbt_complex* in,
                                 nbt_complex* out, size_t count, nbt_error* error)
{
    NBT_REQUIRE(error, model);
    if (count)
        NBT_REQUIRE(error, in, out);
    nbt_channel_model* m = model;
    while (count) {
        if (m->now >= m->burst_end)
            nbt_channel_model_announce(m, 0, (uint64_t)(NBT_NOMINAL_BURST * m->sps));
        size_t size = nbt_min(count, NBT_PATH_BLOCK);
        if (size > m->burst_end - m->now)
            size = (size_t)(m->burst_end - m->now);
        propagate(m, in, out, size);
        mistune(m, out, size);
        nbt_add_noise(&m->noise_state, m->noise_power, out, size);
        interfere(m, out, size);
        step_gain(m, out, size);
        in += size, out += size, count -= size, m->now += size;
    }
    return NBT_OK;
}
