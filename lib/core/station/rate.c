/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "station/rate.h"

#include "base/integers.h"
#include "station/repertoire.h"

#include <math.h>

/* Half of the codewords decode this far above Shannon's limit: a constant, a part that
 * falls with the root of their bits, and a part that grows in the highest modes. */
static const double GAP_DB = 0.4, SHORT_GAP_DB = 13, HIGH_MODE_GAP_DB = 0.07;
enum { LAST_EASY_MODE = 20 }; /* in quarters */

/* The deviation of the SNR that a codeword needs, likewise in two parts. */
static const double WATERFALL_DB = 0.05, SHORT_WATERFALL_DB = 8;

/* The deviation of a long frame's reported SNR from the true one. */
static const double REPORT_ERROR_DB = 0.12;

/* One surprise moves the gap of all modes, and of its own, by so much. Every frame also
 * lowers both a little, so that a mode which once failed is tried again. */
static const double GAP_STEP_DB = 0.06, MODE_GAP_STEP_DB = 0.1, GAP_LEAK_DB = 0.001;
static const double LEAST_CORRECTION_DB = -1, MOST_CORRECTION_DB = 10;

/* Headers that go unheard say nothing of the SNR. From the third in a row, each lowers
 * the SNR that is planned for. */
static const double MISS_DB = 1.5;
enum { FREE_MISSES = 2, MOST_MISSES = 30 };

/* A control frame is so far above its threshold. The margin grows until about one in
 * thirty is lost. */
static const double CONTROL_MARGIN_DB = 3, CONTROL_STEP_DB = 1, CONTROL_LOSS = 1 / 30.0;
static const double MOST_CONTROL_MARGIN_DB = 10;
enum { CONTROL_BITS = 320 };

/* Redundancy is asked to carry this share of the frame's bits beyond what is missing, at
 * an SNR so many deviations above the predicted one. Too little costs only another
 * opening, but too much costs a quarter. */
static const double REDUNDANCY_MARGIN = 0.01, REDUNDANCY_HOPE = 1;

/* A frame with less chance than this is not tried. Far above the SNR, redundancy would
 * mend every frame on paper. */
static const double HOPELESS = 0.05;

/* What a frame leaves over is padded too, and has a weaker code: it takes this much
 * longer.
 */
static const double LEFTOVER_COST = 1.5;

/* The share of capacity that data gets, and the SNR that is assumed before any report. */
static const double USUAL_EFFICIENCY = 0.9, UNKNOWN_SNR_DB = 3;

/* `ofdm` has other codes, which suit fading. */
static const double OFDM_GAP_DB = 0.35;

nbt_rate nbt_rate_start(nbt_waveform waveform)
{
    return (nbt_rate){.waveform_gap_db = waveform == NBT_WAVEFORM_OFDM ? OFDM_GAP_DB : 0};
}

static double clamp(double value, double least, double most)
{
    return fmin(fmax(value, least), most);
}

static double gap_db(const nbt_rate* rate, unsigned quarters, size_t block_bits)
{
    return GAP_DB + SHORT_GAP_DB / sqrt((double)block_bits) +
           HIGH_MODE_GAP_DB * fmax((double)quarters - LAST_EASY_MODE, 0) / 4 +
           rate->waveform_gap_db + rate->gap_db + rate->mode_gap_db[quarters];
}

static double shannon_db(double bits)
{
    return 10 * log10(exp2(bits) - 1);
}

static double planned_snr_db(const nbt_rate* rate, const nbt_prediction* prediction)
{
    return prediction->snr_db - MISS_DB * fmax((double)rate->misses - FREE_MISSES, 0);
}

/* The chance that a frame has not decoded after so many quarters of redundancy. */
static double failure(const nbt_rate* rate, const nbt_airtime* frame, unsigned more,
                      double snr_db, double deviation_db)
{
    const double needed = shannon_db(frame->quarters / (4.0 + more)) +
                          gap_db(rate, frame->quarters, frame->block_bits);
    const double spread =
        hypot(deviation_db,
              WATERFALL_DB + SHORT_WATERFALL_DB / sqrt((double)frame->block_bits));
    return erfc((snr_db - needed) / (spread * sqrt(2))) / 2;
}

/* Data bytes a symbol, if that frame were sent. If a longer one could be the `last`,
 * what this one leaves over counts too. */
static double worth(const nbt_rate* rate, const nbt_prediction* prediction,
                    const nbt_demand* demand, bool last, nbt_choice* choice)
{
    nbt_header header = demand->header;
    header.mode = choice->mode;
    header.length = choice->length;
    const size_t wanted = demand->overhead + demand->waiting;
    const nbt_airtime frame = nbt_airtime_of(&header);
    const double snr_db = planned_snr_db(rate, prediction);
    const double first = failure(rate, &frame, 0, snr_db, prediction->deviation_db);
    choice->success = 1 - first;

    /* Where the queue is short, the link has time to spare, and a failure's cost is the
     * wait for it to be mended. */
    const double symbols = (double)frame.symbols;
    double time =
        symbols + first * (wanted < NBT_V2_MAX_BLOCK ? demand->round_trip
                                                     : demand->failure_cost * symbols);
    double lost = first;
    if (demand->redundancy) {
        header.redundancy = 1;
        const double quarter_burst = (double)nbt_airtime_of(&header).symbols;
        const double quarter = (symbols - quarter_burst) / 3;
        time += first * quarter_burst;
        for (unsigned more = 1; more <= NBT_V2_MORE_QUARTERS; more++) {
            lost = failure(rate, &frame, more, snr_db, prediction->deviation_db);
            time += lost * quarter;
        }
    }
    size_t carried = nbt_min(wanted, header.length) - demand->overhead;
    if (last && carried < demand->waiting) {
        header.redundancy = 0;
        header.length = wanted - carried;
        time += LEFTOVER_COST * (double)nbt_airtime_of(&header).symbols;
        carried = demand->waiting;
    }
    return (1 - lost) * (double)carried / time;
}

nbt_choice nbt_rate_choose(const nbt_rate* rate, const nbt_prediction* prediction,
                           const nbt_demand* demand)
{
    const unsigned fixed = demand->header.mode ? demand->header.mode - NBT_MODE(0) : 0;
    const unsigned first = fixed ? fixed : 1;
    const unsigned last = fixed || !prediction->known ? first : NBT_V2_QUARTERS;
    nbt_choice best = {0};
    double most = -1, likeliest = 1;
    for (unsigned q = first; q <= last && likeliest > HOPELESS / 100; q++) {
        const nbt_lengths fit = nbt_fitting_lengths(demand->overhead + demand->waiting, q,
                                                    fixed, demand->symbols);
        const size_t lengths[] = {fit.padded, fit.cut};
        likeliest = 0;
        for (size_t i = 0; i < 2; i++) {
            if (lengths[i] <= demand->overhead)
                continue;
            nbt_choice choice = {.mode = NBT_MODE(q / 4.0), .length = lengths[i]};
            const double value = worth(rate, prediction, demand, fit.padded, &choice);
            likeliest = fmax(likeliest, choice.success);
            if (value > most && (q == first || choice.success > HOPELESS)) {
                most = value;
                best = choice;
            }
        }
    }
    return best;
}

unsigned nbt_rate_control_mode(const nbt_rate* rate, const nbt_prediction* prediction,
                               double heard_snr_db, unsigned retries)
{
    /* A fall in the other direction's SNR is known sooner, and likely holds for both. */
    const double snr_db =
        fmin(prediction->snr_db - prediction->deviation_db, heard_snr_db) -
        CONTROL_MARGIN_DB - rate->control_margin_db;
    unsigned quarters = prediction->known ? NBT_FASTEST_CONTROL : 1;
    while (quarters > 1 &&
           shannon_db(quarters / 4.0) + gap_db(rate, quarters, CONTROL_BITS) > snr_db)
        quarters--;
    quarters >>= retries;
    return NBT_MODE((quarters ? quarters : 1) / 4.0);
}

static double capacity(double snr_db)
{
    return log2(1 + pow(10, snr_db / 10));
}

double nbt_rate_capacity(const nbt_rate* rate, const nbt_airtime* frame, double snr_db)
{
    return capacity(snr_db - gap_db(rate, frame->quarters, frame->block_bits));
}

unsigned nbt_rate_redundancy(const nbt_rate* rate, const nbt_prediction* prediction,
                             const nbt_airtime* frame, double carried)
{
    const double bits = (double)frame->bits;
    const double missing = fmax(bits - carried, 0) + REDUNDANCY_MARGIN * bits;
    const double a_quarter =
        (double)frame->quarter_samples *
        nbt_rate_capacity(rate, frame,
                          planned_snr_db(rate, prediction) +
                              REDUNDANCY_HOPE * prediction->deviation_db);
    return (unsigned)clamp(ceil(missing / a_quarter), 1, NBT_V2_MORE_QUARTERS + 1);
}

double nbt_rate_goodput(const nbt_rate* rate, const nbt_prediction* prediction)
{
    const double snr_db = prediction->known ? prediction->snr_db : UNKNOWN_SNR_DB;
    return USUAL_EFFICIENCY *
           clamp(capacity(snr_db - gap_db(rate, 1, 8 * (size_t)NBT_V2_MAX_BLOCK)), 0.25,
                 NBT_V2_QUARTERS / 4.0);
}

static void correct(double* correction_db, double change_db)
{
    *correction_db =
        clamp(*correction_db + change_db, LEAST_CORRECTION_DB, MOST_CORRECTION_DB);
}

static void learn_control(nbt_rate* rate, bool lost)
{
    rate->control_margin_db =
        clamp(rate->control_margin_db + CONTROL_STEP_DB * (lost - CONTROL_LOSS), 0,
              MOST_CONTROL_MARGIN_DB);
}

void nbt_rate_heard(nbt_rate* rate, const nbt_sent_burst* burst, const nbt_report* report)
{
    const nbt_airtime* frame = &burst->airtime;
    nbt_forecast_learn(&rate->forecast, &burst->prediction,
                       (double)burst->end - (double)frame->symbols / 2,
                       (double)frame->samples, report->snr_db);
    if (report->control) {
        learn_control(rate, !report->decoded);
        return;
    }
    rate->misses = rate->misses > FREE_MISSES ? rate->misses / 2 : 0;
    if (report->redundancy)
        return;
    const double surprise =
        !report->decoded - failure(rate, frame, 0, report->snr_db, REPORT_ERROR_DB);
    correct(&rate->gap_db, GAP_STEP_DB * surprise - (rate->gap_db > 0) * GAP_LEAK_DB);
    correct(&rate->mode_gap_db[frame->quarters], MODE_GAP_STEP_DB * surprise);
    for (size_t q = 1; q <= NBT_V2_QUARTERS; q++)
        rate->mode_gap_db[q] -= (rate->mode_gap_db[q] > 0) * GAP_LEAK_DB;
}

void nbt_rate_missed(nbt_rate* rate, const nbt_sent_burst* burst)
{
    if (nbt_kind_is_data(burst->header.kind))
        rate->misses += rate->misses < MOST_MISSES;
    else if (burst->airtime.quarters > 1)
        learn_control(rate, true);
}
