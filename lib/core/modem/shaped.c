/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem of a shaped code. Words and parities each have a mean energy of 1. */
#include "base/status.h"
#include "code/layout.h"
#include "constellation.h"

#include <math.h>
#include <string.h>

/* The matcher's frames all have nearly the same energy, so this many words give its mean
 * to about 0.002 dB, and to 0.01 dB in the shortest frames. */
enum { SURVEYED_WORDS = 1 << 15 };

/* Runs the matcher on random messages, for the probability of each level's magnitude. */
static void survey(const nbt_code* code, uint8_t* words, double* shares)
{
    const nbt_matcher* matcher = &code->matcher;
    const nbt_shaping* shaping = &code->description.shaping;
    const unsigned count = nbt_shaped_level_count(shaping, code->field.bits);
    size_t seen[NBT_MAX_Q] = {0}, total = 0;
    for (uint64_t state = 1; total < SURVEYED_WORDS; total += matcher->words) {
        uint32_t digits[NBT_MATCHER_DIGITS];
        for (size_t i = 0; 16 * i < matcher->bits; i++)
            digits[i] = (uint32_t)(nbt_splitmix(&state) >> 48);
        nbt_match(matcher, digits, words);
        for (size_t i = 0; i < matcher->words; i++)
            seen[words[i]]++;
    }
    for (unsigned x = 0; x < code->field.size; x++)
        for (unsigned axis = 0; axis < shaping->axes; axis++)
            shares[nbt_level_of_label(nbt_axis_label(x, shaping->axes, axis), count)] +=
                (double)seen[x] / (double)(total * shaping->axes);
}

/* A level that the matcher never uses lies on the outermost one that it does. */
static void fill_axis(nbt_axis* axis, const uint16_t* levels, const double* shares,
                      unsigned count, float* probabilities)
{
    double magnitudes[NBT_SHAPED_LEVELS] = {0}, energy = 0, likeliest = 0;
    for (unsigned j = 0; j < count; j++) {
        magnitudes[j] = j && !levels[j] ? magnitudes[j - 1] : levels[j];
        energy += 2 * shares[j] * magnitudes[j] * magnitudes[j];
        likeliest = fmax(likeliest, shares[j]);
    }
    for (unsigned label = 0; label < 2 * count; label++) {
        const unsigned j = nbt_level_of_label(label, count);
        axis->levels[label] =
            (float)((label < count ? 1 : -1) * magnitudes[j] / sqrt(energy));
        /* One that the survey missed may still be sent. */
        axis->priors[label] =
            (float)log(likeliest / fmax(shares[j], 0.25 / SURVEYED_WORDS));
        probabilities[label] = (float)(shares[j] / 2);
    }
}

nbt_status nbt_shaped_modem(nbt_modem** modem, const nbt_code* code, nbt_error* error)
{
    const nbt_shaping* shaping = &code->description.shaping;
    const unsigned count = nbt_shaped_level_count(shaping, code->field.bits);
    const unsigned bits = 2 * code->field.bits / shaping->axes, labels = 1u << bits;
    nbt_arena arena = {0};
    nbt_modem* self = NBT_TAKE(&arena, nbt_modem, 1);
    nbt_complex* points = NBT_TAKE(&arena, nbt_complex, 2 * (size_t)labels);
    float* probabilities = NBT_TAKE(&arena, float, labels);
    uint8_t* words = NBT_TAKE(&arena, uint8_t, code->matcher.words);
    if (arena.failed) {
        nbt_arena_free(&arena);
        return NBT_OUT_OF_MEMORY(error);
    }
    self->arena = arena;
    self->name = NBT_SHAPED;
    self->bits = bits;
    self->symbol_bits = code->field.bits;
    self->square = true;
    self->axes = shaping->axes;
    self->shaped_symbols = code->matcher.words;
    self->points = points;
    self->parity_points = points + labels;
    self->probabilities = probabilities;

    double shares[NBT_SHAPED_LEVELS] = {0}, uniform[NBT_SHAPED_LEVELS] = {0};
    float on_axis[NBT_AXIS_LEVELS] = {0};
    for (unsigned j = 0; j < count; j++)
        uniform[j] = 1.0 / count;
    fill_axis(&self->parity_axis, shaping->parity_levels, uniform, count, on_axis);
    survey(code, words, shares);
    fill_axis(&self->word_axis, shaping->word_levels, shares, count, on_axis);
    memcpy(self->levels, self->word_axis.levels, sizeof self->word_axis.levels);
    for (unsigned label = 0; label < labels; label++) {
        const bool shared = self->axes == 1;
        const unsigned i = shared ? label >> bits / 2 : nbt_axis_label(label, 2, 0);
        const unsigned q = shared ? label & (2 * count - 1) : nbt_axis_label(label, 2, 1);
        self->in_phase[label] = (uint8_t)i;
        self->quadrature[label] = (uint8_t)q;
        points[label] = (nbt_complex){self->levels[i], self->levels[q]};
        points[labels + label] =
            (nbt_complex){self->parity_axis.levels[i], self->parity_axis.levels[q]};
        probabilities[label] = on_axis[i] * on_axis[q];
    }
    nbt_plan_terms(self);
    nbt_tabulate_shaped_noise(self, on_axis);
    *modem = self;
    return NBT_OK;
}
