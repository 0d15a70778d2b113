/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/forecast.h"

#include <math.h>

/* Times are in symbols. */
static const struct {
    double memory;
    bool line;
} FITS[NBT_FITS] = {
    {200000, false}, {30000, false}, {4000, false}, {7000, true}, {20000, true}};

/* A slope needs reports that are spread over about this, and is trusted so far ahead. */
static const double LEAST_SPREAD = 2500, LONGEST_TREND = 100000;

/* A shorter burst measures too roughly to judge a guess or to show a jump. */
static const double LEAST_SCORED_SAMPLES = 800;
enum { AVERAGED_ERRORS = 12 };

/* An error counts for no more than so many mean errors and so many dB. Otherwise one jump
 * would pass for a restless channel long after. */
static const double CLIP_ERRORS = 3, CLIP_DB = 0.5;

/* Beyond so many mean errors and so many dB, the channel has jumped. A burst of
 * fewer samples than these averages over fewer fades, and is allowed more. */
static const double JUMP_ERRORS = 5, JUMP_DB = 2.5, USUAL_SAMPLES = 8000;

/* Before any guess has been judged. */
static const double FIRST_ERROR_DB = 0.4;

/* A Gaussian's deviation over its mean absolute value. */
static const double DEVIATIONS_AN_ERROR = 1.25;

static size_t best_fit(const nbt_forecast* forecast)
{
    size_t best = 1;
    for (size_t i = 0; i < NBT_FITS; i++)
        if (forecast->fits[i].error_db < forecast->fits[best].error_db)
            best = i;
    return best;
}

static double best_error(const nbt_forecast* forecast)
{
    return forecast->scored ? forecast->fits[best_fit(forecast)].error_db
                            : FIRST_ERROR_DB;
}

nbt_prediction nbt_forecast_predict(const nbt_forecast* forecast, double time)
{
    nbt_prediction made = {.known = forecast->known};
    for (size_t i = 0; made.known && i < NBT_FITS; i++) {
        const nbt_fit* fit = &forecast->fits[i];
        const double slope =
            FITS[i].line && time - forecast->last_time < LONGEST_TREND
                ? fit->product /
                      (fit->time_square + fit->weight * LEAST_SPREAD * LEAST_SPREAD)
                : 0;
        made.guesses[i] = (float)(fit->snr_db + slope * (time - fit->time));
    }
    made.snr_db = made.guesses[best_fit(forecast)];
    made.deviation_db = DEVIATIONS_AN_ERROR * best_error(forecast);
    return made;
}

/* Returns whether the channel has jumped. */
static bool score(nbt_forecast* forecast, const nbt_prediction* made, double samples,
                  double snr_db)
{
    const double usual = best_error(forecast);
    forecast->scored += forecast->scored < AVERAGED_ERRORS;
    for (size_t i = 0; i < NBT_FITS; i++) {
        const double error =
            fmin(fabs(snr_db - made->guesses[i]), CLIP_ERRORS * usual + CLIP_DB);
        nbt_fit* fit = &forecast->fits[i];
        fit->error_db += (error - fit->error_db) / forecast->scored;
    }
    return fabs(snr_db - made->snr_db) >
           JUMP_ERRORS * usual * sqrt(fmax(USUAL_SAMPLES / samples, 1)) + JUMP_DB;
}

/* West's update of a weighted mean and covariance. */
static void add(nbt_fit* fit, double kept, double time, double weight, double snr_db)
{
    const double old_weight = kept * fit->weight;
    const double later = time - fit->time, higher = snr_db - fit->snr_db;
    fit->weight = old_weight + weight;
    const double share = weight / fit->weight;
    fit->time += share * later;
    fit->snr_db += share * higher;
    fit->time_square = kept * fit->time_square + old_weight * share * later * later;
    fit->product = kept * fit->product + old_weight * share * later * higher;
}

void nbt_forecast_learn(nbt_forecast* forecast, const nbt_prediction* made, double time,
                        double samples, double snr_db)
{
    const bool jumped = made->known && samples >= LEAST_SCORED_SAMPLES &&
                        score(forecast, made, samples, snr_db);
    const double elapsed = fmax(time - forecast->last_time, 0);
    for (size_t i = 0; i < NBT_FITS; i++)
        add(&forecast->fits[i], jumped ? 0 : exp(-elapsed / FITS[i].memory), time,
            samples, snr_db);
    forecast->last_time += elapsed;
    forecast->known = true;
}
