/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Blocks, logarithms and transforms, on the primitives of lanes.h. Every float operation
 * is correctly rounded and none is fused, so all paths agree to the bit. */

/* It declares its argument. NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_ROW(x)                                                                      \
    NBT_UNROLL                                                                           \
    for (unsigned x = 0; (x) < Q; (x)++)
/* NOLINTEND(bugprone-macro-parentheses) */

typedef struct {
    lanes row[Q][PARTS];
} block;

/* One edge's view of its column, from one part of the check's lanes. */
typedef struct {
    char *first, *own; /* that part of the first row, in two of its blocks */
    const uint16_t* offsets;
    const uint8_t *to_check, *to_column;
} view;

NBT_INLINE view view_of(const nbt_lifted* self, const nbt_lifted_edge* edge,
                        unsigned part)
{
    const unsigned other = (part ^ edge->shift) % PARTS;
    block* b = (block*)edge->blocks;
    return (view){(char*)&b->row[0][other], (char*)&b[edge->own].row[0][other],
                  self->quotient_bytes[edge->factor],
                  self->turns[edge->shift] + LANE_BYTES * part,
                  self->turns[-(unsigned)edge->shift % NBT_LIFTING] + LANE_BYTES * other};
}

/* The row of a block whose value adds x to the check. */
NBT_INLINE lanes* row_of(view at, char* first_row, unsigned x)
{
    return (lanes*)(first_row + at.offsets[x]);
}

NBT_INLINE void rotate_all(lanes v[Q], unsigned shift, const uint8_t* bytes)
{
    if (!shift)
        return;
    const turn t = make_turn(bytes);
    EACH_ROW (x)
        v[x] = rotate(v[x], t);
}

/* The Walsh-Hadamard transform of 16 vectors, in place. Each half is finished before the
 * other, which suits 16 registers. */
#define BUTTERFLIES(v, first, count, stride)                                             \
    EACH_ROW (i) {                                                                       \
        if (i - (first) < (count) && !(i & (stride))) {                                  \
            const __typeof__(*(v)) sum = (v)[i] + (v)[i ^ (stride)];                     \
            (v)[i ^ (stride)] = (v)[i] - (v)[i ^ (stride)];                              \
            (v)[i] = sum;                                                                \
        }                                                                                \
    }
#define HALF_TRANSFORM(v, first)                                                         \
    BUTTERFLIES(v, first, Q / 2, 1)                                                      \
    BUTTERFLIES(v, first, Q / 2, 2)                                                      \
    BUTTERFLIES(v, first, Q / 2, 4)
#define TRANSFORM(v)                                                                     \
    do {                                                                                 \
        HALF_TRANSFORM(v, 0)                                                             \
        HALF_TRANSFORM(v, Q / 2)                                                         \
        BUTTERFLIES(v, 0, Q, Q / 2)                                                      \
    } while (0)

/* Floats hold a vector's even lanes (side 0) or its odd ones. */
NBT_INLINE reals to_reals(lanes v, unsigned side)
{
    if (side)
        return __builtin_convertvector((integers)((pairs)v >> 16), reals);
    return __builtin_convertvector((integers)v & 0xFFFF, reals);
}
NBT_INLINE pairs to_whole(reals v)
{
    return (pairs) __builtin_convertvector(v, integers);
}
NBT_INLINE lanes join(pairs even, pairs odd)
{
    return (lanes)(even | odd << 16);
}

/* The top 16 bits of a float are 128 log2 of it and a constant, exact at powers of two
 * and straight between them: within 0.06 nats. Logarithm 0 stands for 1/16. */
enum { LOG_ZERO = (127 - 4) * NBT_OCTAVE, LOG_ONE = 4 * NBT_OCTAVE };
enum { LOG_TOP = LOG_ONE + 16 * NBT_OCTAVE - 1 /* just under 65536 */ };

NBT_INLINE lanes logarithm_of_reals(reals even, reals odd)
{
    return (lanes)((pairs)even >> 16 | ((pairs)odd & 0xFFFF0000)) - LOG_ZERO;
}
NBT_INLINE lanes logarithm(lanes positive)
{
    return logarithm_of_reals(to_reals(positive, 0), to_reals(positive, 1));
}

/* Just under 65536, divided by what `drop` is the logarithm of. At least 2^-32. */
NBT_INLINE reals falling(lanes drop, unsigned side)
{
    const pairs bits = (pairs)(LOG_ZERO + LOG_TOP - lesser(drop, splat(48 * NBT_OCTAVE)));
    if (side)
        return (reals)(bits & 0xFFFF0000);
    return (reals)(bits << 16);
}

/* What a column in logarithms tells a check: how far each value is below the likeliest,
 * without the check's own message. */
NBT_INLINE void read_drops(view at, lanes drops[Q])
{
    lanes top = {0};
    EACH_ROW (x) {
        drops[x] = *row_of(at, at.first, x) - *row_of(at, at.own, x);
        top = greater(top, drops[x]);
    }
    EACH_ROW (x)
        drops[x] = top - drops[x];
}

NBT_INLINE void replace_logarithm(view at, unsigned x, lanes message)
{
    lanes *total = row_of(at, at.first, x), *own = row_of(at, at.own, x);
    *total += message - *own;
    *own = message;
}

/* The blocks that an edge reads and writes. */
NBT_INLINE void prefetch(const nbt_lifted_edge* edge)
{
    enum { CACHE_LINE = 64 };
    const unsigned other = edge->logarithmic ? edge->own : 3 - edge->own;
    NBT_UNROLL
    for (size_t at = 0; at < sizeof(block); at += CACHE_LINE) {
        __builtin_prefetch((const char*)edge->blocks + at);
        __builtin_prefetch((const char*)(edge->blocks + other) + at);
        __builtin_prefetch((const char*)(edge->blocks + edge->own) + at);
    }
}
