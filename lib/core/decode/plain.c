/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The plain C path: one frame at a time, in double precision. */
#include "bubble.h"
#include "template.h"

/* MAP: metrics are probabilities. Ten of them at the floor still multiply to a normal
 * double. */
#define F(name) map_##name
#define metric double
#define scalar double
#define LANES 1
#define CERTAIN 1.0
#define IMPOSSIBLE 1e-30
#define NOTHING 0.0
#define NORMALISE_EVERY 1
#define BUBBLE 0
#define GREATEST_LEAD INFINITY /* the reference for the others */

static double map_splat(double a)
{
    return a;
}
static double map_times(double a, double b)
{
    return a * b;
}
static double map_plus(double a, double b)
{
    return a + b;
}
static double map_better(double a, double b)
{
    return a > b ? a : b;
}
static double map_worse(double a, double b)
{
    return a < b ? a : b;
}
static double map_beats(double a, double b)
{
    return a > b;
}
static double map_where(double test, double a, double b)
{
    return test != 0 ? a : b;
}
static double map_ratio(double a, double b)
{
    return a / b;
}
static float map_to_cost(double a)
{
    return (float)-log(a);
}

static double map_weaken(const nbt_trellis_state* t, double a)
{
    (void)t;
    return a;
}

static double map_from_cost(const nbt_trellis_state* t, float cost)
{
    (void)t;
    return map_better(exp(-(double)cost), IMPOSSIBLE);
}

static void map_normalise(const nbt_trellis_state* t, double* values, size_t count)
{
    (void)t;
    double best = 0;
    for (size_t i = 0; i < count; i++)
        best = map_better(best, values[i]);
    const double scale = 1 / best;
    for (size_t i = 0; i < count; i++)
        values[i] = map_better(values[i] * scale, IMPOSSIBLE);
}

#include "trellis_tmpl.h"

/* Min-log: metrics are costs in nats. In fixed point they are whole eighths of a nat,
 * up to 255 of them for symbols and 511 for states. */
#define F(name) log_##name
#define metric double
#define scalar double
#define LANES 1
#define CERTAIN 0.0
#define IMPOSSIBLE 1e9
#define NOTHING 1e300
#define NORMALISE_EVERY 1
#define BUBBLE 1
#define GREATEST_LEAD INFINITY
#define FIXED_STEPS 8.0

#define log_splat map_splat
#define log_times map_plus
#define log_plus map_worse
#define log_better map_worse
#define log_worse map_better
#define log_where map_where
static double log_beats(double a, double b)
{
    return a < b;
}
static double log_ratio(double a, double b)
{
    return a - b;
}
static float log_to_cost(double a)
{
    return (float)a;
}

static double quantise(const nbt_trellis_state* t, double cost, double most_steps)
{
    if (!t->plan.options->fixed_point)
        return log_better(cost, IMPOSSIBLE);
    return log_better(rint(cost * FIXED_STEPS), most_steps) / FIXED_STEPS;
}

static double log_from_cost(const nbt_trellis_state* t, float cost)
{
    return quantise(t, cost, 255);
}
static double log_weaken(const nbt_trellis_state* t, double a)
{
    return quantise(t, a * t->plan.options->scale, 255);
}

static void log_normalise(const nbt_trellis_state* t, double* values, size_t count)
{
    double best = NOTHING;
    for (size_t i = 0; i < count; i++)
        best = log_better(best, values[i]);
    for (size_t i = 0; i < count; i++)
        values[i] = quantise(t, values[i] - best, 511);
}

#include "trellis_tmpl.h"

const nbt_path nbt_path_plain = {
    "plain", {&log_kernels, &map_kernels}, {NULL}, &nbt_lifted_plain};
