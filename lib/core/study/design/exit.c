/* SPDX-License-Identifier: GPL-3.0-or-later */
/* EXIT charts and thresholds (ten Brink, 2001). Each encoder is measured as a long code
 * of its own. Every point and every Es/N0 sees the same noise, so the curves are smooth
 * in both, and a few secant steps find the threshold. */
#include "base/integers.h"
#include "base/parallel.h"
#include "base/status.h"
#include "code/shape.h"
#include "tasks.h"
#include "transfer.h"

#include <math.h>

enum { FRAMES_A_STAGE = 1024, ROUGH_SHARE = 32, SECANT_STEPS = 8 };

static const double A_PRIORI[NBT_EXIT_POINTS] = {0,   0.1, 0.2, 0.3, 0.4,  0.5,
                                                 0.6, 0.7, 0.8, 0.9, 0.95, 0.99};
static const double LAST_GAP = 0.9; /* past it the gains drown in the estimates' noise */

typedef struct {
    nbt_arena arena;
    nbt_code* codes[2];
    nbt_modem* modems[2];
    unsigned values; /* of a word */
    nbt_per_point amplitudes;
    nbt_transfer_meter* meters[NBT_MAX_THREADS];
    nbt_conditions conditions;
    size_t first_frame;
    nbt_transfer* results; /* [FRAMES_A_STAGE][2] */
} exit_study;

/* Roughly: the charts hold the information as it is measured. */
static nbt_status calibrate(void* context, nbt_task* task)
{
    exit_study* self = context;
    self->amplitudes[task->index] =
        task->index ? nbt_a_priori_amplitude(self->values, A_PRIORI[task->index]) : 0;
    return NBT_OK;
}

static nbt_status measure_frame(void* context, nbt_task* task)
{
    const exit_study* self = context;
    const unsigned e = task->index % 2;
    return nbt_measure_transfer(self->meters[task->worker], e, self->codes[e],
                                self->modems[e], &self->conditions,
                                2 * self->first_frame + task->index, self->amplitudes,
                                &self->results[task->index], task->error);
}

static double interpolate(const nbt_exit_chart* chart, unsigned encoder, double a_priori)
{
    const double *x = chart->a_priori[encoder], *y = chart->extrinsic[encoder];
    unsigned i = 1;
    while (i + 1 < NBT_EXIT_POINTS && x[i] < a_priori)
        i++;
    return y[i - 1] + (y[i] - y[i - 1]) * (a_priori - x[i - 1]) / (x[i] - x[i - 1]);
}

static nbt_status measure_chart(exit_study* self, double esn0_db, size_t words,
                                nbt_exit_chart* chart, const nbt_search* search,
                                nbt_error* error)
{
    const size_t frames = nbt_ceil_div(words, NBT_TRANSFER_WORDS);
    self->conditions = (nbt_conditions){NBT_AWGN, esn0_db, search->seed};
    *chart = (nbt_exit_chart){.opening = INFINITY};
    for (self->first_frame = 0; self->first_frame < frames;
         self->first_frame += FRAMES_A_STAGE) {
        const size_t count = 2 * nbt_min(FRAMES_A_STAGE, frames - self->first_frame);
        NBT_TRY(nbt_run_tasks(search, count, measure_frame, self, error));
        for (size_t i = 0; i < count; i++)
            for (unsigned point = 0; point < NBT_EXIT_POINTS; point++) {
                chart->a_priori[i % 2][point] +=
                    self->results[i].a_priori[point] / (double)frames;
                chart->extrinsic[i % 2][point] +=
                    self->results[i].extrinsic[point] / (double)frames;
            }
    }
    for (unsigned i = 0; i <= 100; i++) {
        const double before = LAST_GAP * i / 100;
        const double after = interpolate(chart, 1, interpolate(chart, 0, before));
        chart->opening = fmin(chart->opening, (after - before) / (1 - before));
    }
    return NBT_OK;
}

static const uint8_t* repeat(const uint8_t* values, size_t count, size_t length,
                             nbt_arena* arena)
{
    uint8_t* repeated = values ? NBT_TAKE(arena, uint8_t, length) : NULL;
    for (size_t i = 0; repeated && i < length; i++)
        repeated[i] = values[i % count];
    return repeated;
}

static nbt_status isolate_encoder(exit_study* self, const nbt_description* whole,
                                  unsigned e, nbt_error* error)
{
    const nbt_encoder_description* own = &whole->encoder[e];
    const size_t words = NBT_TRANSFER_WORDS + 2 * NBT_TRANSFER_MARGIN;
    const nbt_description alone = {
        .component = whole->component,
        .words = words,
        .encoders = 1,
        .termination = NBT_ZERO_TAIL,
        .encoder = {{.input_multipliers = repeat(own->input_multipliers, whole->words,
                                                 words, &self->arena),
                     .parity_multipliers = repeat(own->parity_multipliers, whole->words,
                                                  words, &self->arena),
                     .keep = own->keep,
                     .keep_period = own->keep_period}}};
    return self->arena.failed ? NBT_OUT_OF_MEMORY(error)
                              : nbt_code_from_description(&self->codes[e], &alone, error);
}

static nbt_status prepare(exit_study* self, const nbt_code* code, const nbt_modem* modem,
                          size_t words, const nbt_search* search, nbt_error* error)
{
    const nbt_description* d = nbt_code_description(code);
    if (d->encoders != 2 || d->irregular || d->extension)
        return NBT_REFUSE(error, "EXIT charts are for turbo codes without repeats");
    if (!words || words > NBT_MAX_EXIT_WORDS)
        return NBT_REFUSE(error, "words is %zu, outside 1..%d", words,
                          NBT_MAX_EXIT_WORDS);
    for (unsigned e = 0; e < 2; e++) {
        NBT_TRY(isolate_encoder(self, d, e, error));
        NBT_TRY(nbt_modem_from_points(&self->modems[e], self->codes[e],
                                      nbt_modem_points(modem),
                                      (size_t)1 << nbt_modem_bits(modem), error));
    }
    self->values = 1u << nbt_word_bits(d);
    self->results = NBT_TAKE(&self->arena, nbt_transfer, 2 * (size_t)FRAMES_A_STAGE);
    const size_t workers = nbt_min(nbt_workers(search->threads),
                                   2 * nbt_ceil_div(words, NBT_TRANSFER_WORDS));
    const size_t shared = self->arena.bytes;
    for (size_t i = 0; i < workers; i++) {
        NBT_TRY(nbt_transfer_meter_create(&self->meters[i], self->codes, &self->arena,
                                          error));
        if (i == 0)
            NBT_TRY(nbt_check_memory(self->arena.bytes - shared +
                                         nbt_transfer_meter_memory(self->meters[0]),
                                     workers, error));
    }
    if (self->arena.failed)
        return NBT_OUT_OF_MEMORY(error);
    return nbt_run_tasks(search, NBT_EXIT_POINTS, calibrate, self, error);
}

static void release(exit_study* self)
{
    for (size_t i = 0; i < NBT_MAX_THREADS; i++)
        nbt_transfer_meter_release(self->meters[i]);
    for (unsigned e = 0; e < 2; e++) {
        nbt_modem_destroy(self->modems[e]);
        nbt_code_destroy(self->codes[e]);
    }
    nbt_arena_free(&self->arena);
}

nbt_status nbt_exit_measure(const nbt_code* code, const nbt_modem* modem, double esn0_db,
                            size_t words, nbt_exit_chart* chart, const nbt_search* search,
                            nbt_error* error)
{
    NBT_REQUIRE(error, code, modem, chart);
    search = nbt_settle_search(search, &(nbt_search){0});
    exit_study self = {0};
    nbt_status status = prepare(&self, code, modem, words, search, error);
    if (status == NBT_OK)
        status = measure_chart(&self, esn0_db, words, chart, search, error);
    release(&self);
    return status;
}

/* Bisects on a share of the words, then takes secant steps on all of them. */
static nbt_status find_threshold(exit_study* self, size_t words, double* esn0_db,
                                 const nbt_search* search, nbt_error* error)
{
    static const double LOWEST = -20, HIGHEST = 44, ROUGH = 0.25;
    double low = LOWEST, high = HIGHEST;
    nbt_exit_chart chart;
    while (high - low > ROUGH) {
        NBT_TRY(measure_chart(self, (low + high) / 2, nbt_ceil_div(words, ROUGH_SHARE),
                              &chart, search, error));
        *(chart.opening > 0 ? &high : &low) = (low + high) / 2;
    }
    if (low == LOWEST || high == HIGHEST)
        return NBT_REFUSE(error, "the tunnel does not open between %g and %g dB", LOWEST,
                          HIGHEST);
    double level = (low + high) / 2;
    NBT_TRY(measure_chart(self, level, words, &chart, search, error));
    double step = chart.opening > 0 ? -ROUGH / 2 : ROUGH / 2;
    for (unsigned i = 0; i < SECANT_STEPS && fabs(step) > 0.02; i++) {
        const double opening = chart.opening;
        level += step;
        NBT_TRY(measure_chart(self, level, words, &chart, search, error));
        const double slope = fmax((chart.opening - opening) / step, 1e-3);
        step = fmax(-1, fmin(1, -chart.opening / slope));
    }
    *esn0_db = level + step;
    return NBT_OK;
}

nbt_status nbt_exit_threshold(const nbt_code* code, const nbt_modem* modem, size_t words,
                              double* esn0_db, const nbt_search* search, nbt_error* error)
{
    NBT_REQUIRE(error, code, modem, esn0_db);
    search = nbt_settle_search(search, &(nbt_search){0});
    exit_study self = {0};
    nbt_status status = prepare(&self, code, modem, words, search, error);
    if (status == NBT_OK)
        status = find_threshold(&self, words, esn0_db, search, error);
    release(&self);
    return status;
}
