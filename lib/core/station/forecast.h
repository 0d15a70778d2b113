/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Predicts the SNR that the peer will report for a burst, from its earlier reports.
 *
 * Several weighted least-squares fits run side by side: levels and lines, with short and
 * long memories. Each burst is sent with every fit's guess, and the fit that has lately
 * guessed best is trusted. So a steady channel is averaged, a swing is followed ahead of
 * the feedback's delay, and fast fading is taken at its mean. It starts from zeros. */
#ifndef NBTURBO_CORE_STATION_FORECAST_H
#define NBTURBO_CORE_STATION_FORECAST_H

#include <nbturbo/api.h>

enum { NBT_FITS = 5 };

typedef struct {
    double weight, time, snr_db; /* the sum of the weights, and the weighted means */
    double time_square, product; /* weighted sums of the deviations from those */
    double error_db;             /* the mean absolute error of its guesses */
} nbt_fit;

typedef struct {
    bool known; /* there has been a report */
    double last_time;
    unsigned scored; /* guesses so far, up to the number that is averaged */
    nbt_fit fits[NBT_FITS];
} nbt_forecast;

typedef struct {
    bool known;
    double snr_db, deviation_db; /* by the best fit */
    float guesses[NBT_FITS];
} nbt_prediction;

nbt_prediction nbt_forecast_predict(const nbt_forecast* forecast, double time);

/* The report on a burst of so many samples around `time`, which was sent with `made`. */
void nbt_forecast_learn(nbt_forecast* forecast, const nbt_prediction* made, double time,
                        double samples, double snr_db);

#endif
