/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stop rules.
 *
 * Confidence alone can be fooled: samples that are no codeword, with a small n0, make
 * every decision look certain. So the decisions are encoded again and held against the
 * received parities. A wrong decision throws a recursive encoder off its path, and the
 * parities that follow it fit no better than random ones. */
#include "iterate.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* In nats. A frame has settled if every decision leads by `lead_needed` and no run of
 * parity metrics sums to more than METRIC_LIMIT; or if every decision leads by SURE_LEAD,
 * and each encoder's total stays within that limit. */
#define METRIC_LIMIT 12.0f
#define SURE_LEAD 12.0f
#define LONG_CODE_LEAD 1.0f
#define OTHER_CODE_LEAD 6.0f

/* Rules out ties, such as those of an erased frame. */
#define ANY_LEAD 1e-6f

/* In a long turbo code over a large field nearly every error derails an encoder, so the
 * parity metrics do most of the work. Elsewhere wrong codewords lie close, and only a
 * greater lead tells them apart. */
static float lead_needed(const nbt_code* code)
{
    enum { LARGE_FIELD = 64, LONG_CODE = 100 /* information symbols */ };
    const bool derails = code->field.size >= LARGE_FIELD &&
                         code->description.encoders == 2 && code->words >= LONG_CODE;
    return derails ? LONG_CODE_LEAD : OTHER_CODE_LEAD;
}

/* A click makes one parity's metric large, and a wrong decision those of all that follow.
 * So a frame has settled too if it fits for CLICK_PASSES passes in a row, when no single
 * parity counts for more than a third of the limit. */
#define CLICK_METRIC (METRIC_LIMIT / 3)
enum { CLICK_PASSES = 4 };

typedef enum { NO_FIT, FITS_AS_A_WHOLE, FITS_BUT_FOR_CLICKS, FITS_EVERYWHERE } fit;

/* Whether every run of the metrics, each taken as at most `most`, is within the limit. */
static bool runs_fit(const float* metrics, size_t sections, float most)
{
    float sum = 0;
    for (size_t i = 0; i < sections && !(sum > METRIC_LIMIT); i++)
        sum = (sum < 0 ? 0 : sum) + (metrics[i] < most ? metrics[i] : most);
    return !(sum > METRIC_LIMIT);
}

/* The fit of one encoder's parities, but no more than is `wanted`. */
static fit grade(const float* metrics, size_t sections, fit wanted)
{
    if (wanted == FITS_EVERYWHERE && runs_fit(metrics, sections, INFINITY))
        return FITS_EVERYWHERE;
    float sum = 0;
    for (size_t i = 0; i < sections; i++)
        sum += metrics[i];
    if (sum > METRIC_LIMIT)
        return NO_FIT;
    return wanted >= FITS_BUT_FOR_CLICKS && runs_fit(metrics, sections, CLICK_METRIC)
               ? FITS_BUT_FOR_CLICKS
               : FITS_AS_A_WHOLE;
}

/* The worse fit of the encoders, but no more than is `wanted`. */
static fit parities_fit(nbt_worker* worker, unsigned lane, fit wanted)
{
    const nbt_code* code = worker->plan->code;
    nbt_engine* engine = worker->engine;
    float* metrics = worker->parity_metrics;
    for (unsigned e = 0; e < code->description.encoders && wanted != NO_FIT; e++) {
        const size_t sections = code->encoder[e].sections;
        engine->parity_metrics(engine, lane, e, worker->decisions, metrics);
        if (grade(metrics, sections, wanted) == wanted)
            continue;
        /* The correction costs time and can only lower a metric, so it comes second. */
        engine->correct_metrics(engine, lane, e, metrics);
        wanted = grade(metrics, sections, wanted);
    }
    return wanted;
}

/* For decisions that lead by `lead_needed`, and had fitted but for clicks in so many
 * passes before this one. */
static bool has_settled(nbt_worker* worker, unsigned lane, unsigned fitting_passes,
                        nbt_progress* progress)
{
    const fit found = parities_fit(worker, lane, FITS_EVERYWHERE);
    if (found == FITS_BUT_FOR_CLICKS)
        progress->fitting_passes = fitting_passes + 1;
    return found == FITS_EVERYWHERE || progress->fitting_passes >= CLICK_PASSES ||
           (found != NO_FIT && worker->engine->decide(worker->engine, lane, SURE_LEAD,
                                                      false, worker->decisions));
}

bool nbt_judge(nbt_worker* worker, unsigned lane, bool last, const uint8_t* genie,
               nbt_progress* progress, uint8_t* bits, bool* converged)
{
    const nbt_code* code = worker->plan->code;
    const nbt_decoder_options* options = worker->plan->options;
    if (options->stop == NBT_STOP_NEVER && !last)
        return false;
    /* The rule `never` judges the last pass alone, which then stands for those before. */
    const unsigned fitting_passes =
        options->stop == NBT_STOP_NEVER ? CLICK_PASSES : progress->fitting_passes;
    progress->fitting_passes = 0;
    const bool by_genie = options->stop == NBT_STOP_GENIE;
    const bool by_threshold = options->stop == NBT_STOP_MIN_APP;
    const bool by_crc = code->crc.bits != 0;
    const float lead = by_threshold         ? options->threshold
                       : by_genie || by_crc ? ANY_LEAD
                                            : lead_needed(code);
    nbt_engine* engine = worker->engine;
    if (engine->find_codeword && !by_genie && !by_threshold) {
        const bool found = engine->find_codeword(engine, worker->decisions);
        if (!found && last)
            engine->decide(engine, lane, ANY_LEAD, true, worker->decisions);
        *converged = (found || last) &&
                     nbt_words_to_message(code, worker->decisions, bits) && found;
        return *converged || last;
    }
    const bool sure =
        engine->decide(engine, lane, lead, last || by_genie, worker->decisions);
    if (!sure && !last && !by_genie)
        return false;

    const bool crc_holds = nbt_words_to_message(code, worker->decisions, bits);
    if (by_genie)
        *converged = memcmp(bits, genie, code->k) == 0;
    else if (by_crc)
        *converged = sure && crc_holds &&
                     (!engine->parity_metrics ||
                      parities_fit(worker, lane, FITS_AS_A_WHOLE) != NO_FIT);
    else if (by_threshold)
        *converged = sure;
    else
        *converged = sure && has_settled(worker, lane, fitting_passes, progress);
    return *converged || last || by_threshold;
}

/* An iteration makes progress if it lowers the doubt by this share. */
#define PROGRESS 0.02f

/* Iterations without progress that a frame is allowed. A frame that has lost much of its
 * first doubt is in the tunnel, and a short one wanders for long before it decodes. These
 * were fitted to the family's frames at a frame error rate of 2e-2. */
#define LEAST_PATIENCE 1.0f
#define PATIENCE_FOR_GAIN 15.0f  /* times the share of the first doubt that is gone */
#define PATIENCE_FOR_SHORT 30.0f /* over the root of the information symbols */

bool nbt_has_stalled(nbt_worker* worker, unsigned lane, unsigned iteration,
                     nbt_progress* progress)
{
    const float doubt = fmaxf(worker->engine->doubt(worker->engine, lane), FLT_MIN);
    if (!progress->iteration)
        progress->first_doubt = doubt;
    if (!progress->iteration || doubt < (1 - PROGRESS) * progress->doubt) {
        progress->iteration = iteration;
        progress->doubt = doubt;
        return false;
    }
    const float gain = 1 - progress->doubt / progress->first_doubt;
    return (float)(iteration - progress->iteration) >=
           LEAST_PATIENCE + PATIENCE_FOR_GAIN * gain +
               PATIENCE_FOR_SHORT / sqrtf((float)worker->plan->code->words);
}
