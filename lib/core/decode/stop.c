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

static bool fit_by(nbt_worker* worker, unsigned lane, bool everywhere, bool lenient)
{
    const nbt_code* code = worker->plan->code;
    for (unsigned e = 0; e < code->description.encoders; e++) {

        worker->engine->compare(worker->engine, lane, e, worker->words, lenient,
                                worker->misfit);
        float misfit = 0;
        for (size_t i = 0; i < code->encoder[e].sections; i++) {
            misfit = (everywhere && misfit < 0 ? 0 : misfit) + worker->misfit[i];
            if (everywhere && misfit > MOST_MISFIT)
                return false;
        }
        if (misfit > MOST_MISFIT)
            return false;
    }
    return true;
}

/* What passes the strict measure passes the lenient one, which costs more. */
static bool parities_fit(nbt_worker* worker, unsigned lane, bool everywhere)
{
    return fit_by(worker, lane, everywhere, false) ||
           fit_by(worker, lane, everywhere, true);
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
        *converged = sure && crc_holds && parities_fit(worker, lane, false);
    else if (by_threshold)
        *converged = sure;
    else
        *converged =
            sure && (parities_fit(worker, lane, true) ||
                     (engine->decide(engine, lane, SURE_LEAD, false, worker->words) &&
                      parities_fit(worker, lane, false)));
    return *converged || last || by_threshold;
}
