/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two arithmetics of the trellis kernels with a frame in each SIMD lane. */

/* MAP: probabilities in single precision. Four at the floor still multiply to a normal
 * float; a subnormal one would stall the core. */
#define F(name) map_##name
#define metric floats
#define scalar float
#define LANES FLOAT_LANES
#define CERTAIN 1.0f
#define IMPOSSIBLE 4e-10f
#define NOTHING 0.0f
#define NORMALISE_EVERY 1
#define BUBBLE 0
#define GREATEST_LEAD 20.0f /* just under -ln IMPOSSIBLE */

#define map_splat splat_float
#define map_better max_floats
#define map_worse min_floats
NBT_INLINE floats map_times(floats a, floats b)
{
    return a * b;
}
NBT_INLINE floats map_plus(floats a, floats b)
{
    return a + b;
}
NBT_INLINE floats map_ratio(floats a, floats b)
{
    return a / b;
}
NBT_INLINE float map_to_cost(float a)
{
    return -logf(a);
}

NBT_INLINE floats map_beats(floats a, floats b)
{
    return (floats)(a > b);
}

NBT_INLINE floats map_where(floats test, floats a, floats b)
{
    const dwords mask = (dwords)((dwords)test != 0);
    return (floats)(((dwords)a & mask) | ((dwords)b & ~mask));
}

NBT_INLINE floats map_weaken(const nbt_trellis_state* t, floats a)
{
    (void)t;
    return a;
}

NBT_INLINE float map_from_cost(const nbt_trellis_state* t, float cost)
{
    (void)t;
    const float floor_cost = 21.6f;
    return expf(cost < floor_cost ? -cost : -floor_cost);
}

NBT_INLINE void map_normalise(const nbt_trellis_state* t, floats* values, size_t count)
{
    (void)t;
    /* Lanes that never held a frame are all zeros. */
    floats even = splat_float(2e-38f), odd = even;
    for (size_t i = 0; i < count; i += 2) {
        even = max_floats(even, values[i]);
        odd = max_floats(odd, values[i + 1]);
    }
    const floats scale = 1 / max_floats(even, odd);
    for (size_t i = 0; i < count; i++)
        values[i] = max_floats(values[i] * scale, splat_float(IMPOSSIBLE));
}

#include "trellis_tmpl.h"

/* Min-log: saturating 16-bit costs. The channel's are capped well under the states', so
 * that the best path cannot saturate between two normalisations. */
#define F(name) log_##name
#define metric shorts
#define scalar int16_t
#define LANES (VECTOR_BYTES / 2)
#define CERTAIN 0
#define IMPOSSIBLE INT16_MAX
#define NOTHING INT16_MAX
#define NORMALISE_EVERY 4
#define BUBBLE 0
#define LOG_STEPS 32.0f
#define LOG_CAP 2047
#define GREATEST_LEAD 60.0f /* just under LOG_CAP */

#define log_times add_shorts
#define log_plus min_shorts
#define log_better min_shorts
#define log_worse max_shorts
NBT_INLINE shorts log_splat(int16_t a)
{
    return (shorts){0} + a;
}
NBT_INLINE shorts log_ratio(shorts a, shorts b)
{
    return a - b;
}
NBT_INLINE float log_to_cost(int16_t a)
{
    return (float)a / LOG_STEPS;
}

NBT_INLINE shorts log_beats(shorts a, shorts b)
{
    return a < b;
}
NBT_INLINE shorts log_where(shorts test, shorts a, shorts b)
{
    return (a & (test != 0)) | (b & (test == 0));
}

NBT_INLINE shorts log_weaken(const nbt_trellis_state* t, shorts a)
{
    const shorts scale = log_splat((int16_t)(t->plan.options->scale * INT16_MAX));
    return min_shorts(scale_shorts(a, scale), log_splat(LOG_CAP));
}

NBT_INLINE int16_t log_from_cost(const nbt_trellis_state* t, float cost)
{
    (void)t;
    const float steps = cost * LOG_STEPS + 0.5f;
    return (int16_t)(steps < LOG_CAP ? steps : LOG_CAP);
}

NBT_INLINE void log_normalise(const nbt_trellis_state* t, shorts* values, size_t count)
{
    (void)t;
    shorts even = values[0], odd = values[1];
    for (size_t i = 2; i < count; i += 2) {
        even = min_shorts(even, values[i]);
        odd = min_shorts(odd, values[i + 1]);
    }
    const shorts best = min_shorts(even, odd);
    for (size_t i = 0; i < count; i++)
        values[i] -= best;
}

#include "trellis_tmpl.h"
