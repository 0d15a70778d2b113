/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stop rules.
 *
 * Confidence alone can be fooled: samples that are no codeword, with a small n0, make
 * every word look certain. So the decided words are encoded again and held against the
 * received parities. A wrong word throws a recursive encoder off its path, and the
 * parities that follow it fit no better than random ones. */
#include "iterate.h"

#include <string.h>

/* In nats. A frame has settled if every word leads by `lead_needed` and no stretch of
 * parities misfits by MOST_MISFIT, or if every word leads by SURE_LEAD and neither
 * encoder's parities do as a whole. */
#define MOST_MISFIT 12.0f
#define SURE_LEAD 12.0f

/* Rules out ties, such as those of an erased frame. */
#define ANY_LEAD 1e-6f

/* In a long turbo code over a large field nearly every error derails an encoder, so the
 * fit does most of the work. Elsewhere wrong codewords lie close, and the lead must. */
static float lead_needed(const nbt_code* code)
{
    const bool derails =
        code->field.size >= 64 && code->description.encoders == 2 && code->words >= 100;
    return derails ? 1.0f : 6.0f;
}

typedef enum { NO_FIT, FITS_AS_A_WHOLE, FITS_EVERYWHERE } fit;

/* The fit of one encoder's parities, but no more than is `needed`. */
static fit grade(const float* misfit, size_t sections, fit needed)
{
    float sum = 0;
    if (needed == FITS_EVERYWHERE) {
        for (size_t i = 0; i < sections && !(sum > MOST_MISFIT); i++)
            sum = (sum < 0 ? 0 : sum) + misfit[i];
        if (!(sum > MOST_MISFIT))
            return FITS_EVERYWHERE;
        sum = 0;
    }
    for (size_t i = 0; i < sections; i++)
        sum += misfit[i];
    return sum > MOST_MISFIT ? NO_FIT : FITS_AS_A_WHOLE;
}

static bool parities_fit(nbt_worker* worker, unsigned lane, fit needed)
{
    const nbt_code* code = worker->plan->code;
    nbt_engine* engine = worker->engine;
    for (unsigned e = 0; e < code->description.encoders; e++) {
        const size_t sections = code->encoder[e].sections;
        engine->compare(engine, lane, e, worker->words, worker->misfit);
        if (grade(worker->misfit, sections, needed) == needed)
            continue;
        /* Excuses cost time and only improve a fit, so they come second. */
        engine->excuse(engine, lane, e, worker->misfit);
        const fit found = grade(worker->misfit, sections, needed);
        if (found == needed)
            continue;
        if (found == NO_FIT ||
            !engine->decide(engine, lane, SURE_LEAD, false, worker->words))
            return false;
        needed = FITS_AS_A_WHOLE;
    }
    return true;
}

bool nbt_judge(nbt_worker* worker, unsigned lane, bool last, const uint8_t* genie,
               uint8_t* bits, bool* converged)
{
    const nbt_code* code = worker->plan->code;
    const nbt_decoder_options* options = worker->plan->options;
    if (options->stop == NBT_STOP_NEVER && !last)
        return false;
    const bool by_genie = options->stop == NBT_STOP_GENIE;
    const bool by_threshold = options->stop == NBT_STOP_MIN_APP;
    const bool by_crc = code->crc.bits != 0;
    const float lead = by_threshold         ? options->threshold
                       : by_genie || by_crc ? ANY_LEAD
                                            : lead_needed(code);
    nbt_engine* engine = worker->engine;
    const bool sure = engine->decide(engine, lane, lead, last || by_genie, worker->words);
    if (!sure && !last && !by_genie)
        return false;

    const bool crc_holds = nbt_words_to_message(code, worker->words, bits);
    if (by_genie)
        *converged = memcmp(bits, genie, code->k) == 0;
    else if (by_crc)
        *converged = sure && crc_holds && parities_fit(worker, lane, FITS_AS_A_WHOLE);
    else if (by_threshold)
        *converged = sure;
    else
        *converged = sure && parities_fit(worker, lane, FITS_EVERYWHERE);
    return *converged || last || by_threshold;
}
