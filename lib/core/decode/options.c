/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a user's options to an algorithm, a CPU path and complete settings. */
#include "base/parallel.h"
#include "base/status.h"
#include "cap.h"
#include "paths.h"
#include "reprocess.h"

#include <math.h>

enum { AUTO, MAP, MIN_LOG, BUBBLE, DEFAULT_NM = 8 };

/* Lanes multiply a decoder's memory. Past this limit it does without them. */
#define LANE_MEMORY_LIMIT ((size_t)256 << 20)

/* In nats. Under the least cap the decoder would throw most of its input away. */
#define LEAST_CAP 1.0f
#define DEFAULT_THRESHOLD 20.0f

/* Min-log's best scales, from GF(16) up and below it. */
#define LARGE_FIELD_SCALE 0.8f
#define SMALL_FIELD_SCALE 0.7f

static const struct {
    const char* name;
    unsigned nm;
} algorithms[] = {{"auto", 0},       {"map", 0},       {"min-log", 0},  {"bubble", 0},
                  {"bubble-c1", 16}, {"bubble-c2", 8}, {"bubble-c3", 4}};

const char* nbt_algorithm_name(size_t index)
{
    return index < sizeof algorithms / sizeof *algorithms ? algorithms[index].name : NULL;
}

static nbt_status check_ranges(const nbt_code* code, const nbt_decoder_options* o,
                               nbt_error* error)
{
    if (o->iterations > NBT_MAX_ITERATIONS)
        return NBT_REFUSE(error, "%u iterations pass the limit of %d", o->iterations,
                          NBT_MAX_ITERATIONS);
    NBT_TRY(nbt_check_threads(o->threads, error));
    if ((unsigned)o->stop > NBT_STOP_GENIE)
        return NBT_REFUSE(error, "there is no stop rule %d", (int)o->stop);
    if (!(o->scale >= 0 && o->scale <= 1))
        return NBT_REFUSE(error, "scale must be from 0 to 1, not %g", o->scale);
    if (!(o->threshold >= 0) || isinf(o->threshold))
        return NBT_REFUSE(error, "threshold must be finite and not negative, but is %g",
                          o->threshold);
    if (o->cap != 0 && !(o->cap >= LEAST_CAP))
        return NBT_REFUSE(error,
                          "cap must be at least %g nat, or 0 for the default, not %g",
                          LEAST_CAP, o->cap);
    if (o->give_up && o->stop == NBT_STOP_NEVER)
        return NBT_REFUSE(error, "give_up contradicts the stop rule never");
    if (o->exchange_bits && code->word_bits % o->exchange_bits)
        return NBT_REFUSE(
            error, "exchange_bits is %u, which does not divide the %u bits of a word",
            o->exchange_bits, code->word_bits);
    return o->osd ? nbt_check_reprocessing(code, o->osd, error) : NBT_OK;
}

static nbt_status resolve_bubble(const nbt_code* code, size_t algorithm,
                                 nbt_decoder_options* o, nbt_error* error)
{
    const nbt_component* c = &code->description.component;
    const unsigned q = code->field.size, preset = algorithms[algorithm].nm;
    if (!nbt_is_memory1(c))
        return NBT_REFUSE(error,
                          "the bubble check needs memory 1, one input and one parity, "
                          "but this code has %u, %u and %u",
                          c->memory, c->inputs, c->outputs);
    if (o->nm > q || o->radius > q)
        return NBT_REFUSE(error,
                          "nm (%u) and radius (%u) must not pass the field's size, %u",
                          o->nm, o->radius, q);
    const unsigned usual = preset ? preset : DEFAULT_NM, nm = usual < q ? usual : q;
    if (preset && o->nm && o->nm != nm)
        return NBT_REFUSE(error, "%s has nm = %u, not %u; use the algorithm bubble",
                          o->algorithm, nm, o->nm);
    o->nm = o->nm ? o->nm : nm;
    return NBT_OK;
}

static nbt_status resolve_algorithm(nbt_plan* plan, nbt_decoder_options* o,
                                    nbt_error* error)
{
    const nbt_code* code = plan->code;
    size_t algorithm = AUTO;
    if (o->algorithm && *o->algorithm)
        NBT_TRY(nbt_find_choice("algorithm", o->algorithm, nbt_algorithm_name, &algorithm,
                                error));
    /* Min-log loses over 0.05 dB except in lone encoders and short binary codes. */
    const bool short_binary = code->word_bits == 1 && code->words <= 64;
    if (algorithm == AUTO)
        algorithm = code->description.encoders == 1 || short_binary || o->fixed_point
                        ? MIN_LOG
                        : MAP;
    o->algorithm = algorithms[algorithm].name;
    plan->exact = algorithm == MAP;
    if (plan->exact && (o->fixed_point || (o->scale != 0 && o->scale != 1)))
        return NBT_REFUSE(
            error,
            "scale and fixed_point are for min-log and bubble, but the algorithm is map");
    if (o->scale == 0)
        o->scale = plan->exact || code->description.encoders == 1 ? 1.0f
                   : code->field.size >= 16                       ? LARGE_FIELD_SCALE
                                                                  : SMALL_FIELD_SCALE;
    if (algorithm >= BUBBLE)
        return resolve_bubble(code, algorithm, o, error);
    if (o->nm || o->radius)
        return NBT_REFUSE(error, "nm and radius are for bubble, but the algorithm is %s",
                          o->algorithm);
    return NBT_OK;
}

nbt_status nbt_check_decoder_memory(size_t each, unsigned threads, nbt_error* error)
{
    if (each * threads > NBT_DECODER_MEMORY)
        return NBT_REFUSE(
            error,
            "this code on %u threads needs %zu MiB, past the decoder's limit of %zu",
            threads, each * threads >> 20, NBT_DECODER_MEMORY >> 20);
    return nbt_check_memory(each, threads, error);
}

nbt_status nbt_resolve_options(nbt_plan* plan, nbt_decoder_options* o, nbt_error* error)
{
    const nbt_code* code = plan->code;
    plan->options = o;
    NBT_TRY(check_ranges(code, o, error));
    NBT_TRY(resolve_algorithm(plan, o, error));
    NBT_TRY(nbt_find_path(o->path, &plan->path, error));
    o->iterations = o->iterations ? o->iterations : code->description.iterations;
    o->threads = o->threads ? o->threads : 1;
    o->exchange_bits = o->exchange_bits ? o->exchange_bits : code->word_bits;
    if (o->threshold == 0)
        o->threshold = DEFAULT_THRESHOLD;
    if (o->cap == 0)
        o->cap = nbt_default_cap(code);

    if (o->fixed_point || o->radius)
        plan->path = &nbt_path_plain;
    if (!nbt_lifted_fits(plan) && !nbt_accumulator_fits(plan)) {
        const bool too_sure =
            o->stop == NBT_STOP_MIN_APP &&
            o->threshold > plan->path->trellis[plan->exact]->greatest_lead;
        if (o->nm || too_sure || nbt_trellis_memory(plan) > LANE_MEMORY_LIMIT)
            plan->path = &nbt_path_plain;
        NBT_TRY(nbt_check_decoder_memory(nbt_trellis_memory(plan), o->threads, error));
    }
    o->path = plan->path->name;
    return NBT_OK;
}
