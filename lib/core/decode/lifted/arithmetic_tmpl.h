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
    bool aligned;
    const uint16_t* offsets;
    const uint8_t *to_check, *to_column;
} view;

NBT_INLINE view view_of(const nbt_lifted* self, const nbt_lifted_edge* edge,
                        unsigned part, bool aligned)
{
    const unsigned other = (aligned ? part : part ^ edge->shift) % PARTS;
    block* b = (block*)edge->blocks;
    return (view){(char*)&b->row[0][other],
                  (char*)&b[edge->own].row[0][other],
                  aligned,
                  self->quotient_bytes[edge->factor],
                  self->turns[edge->shift] + LANE_BYTES * part,
                  self->turns[-(unsigned)edge->shift % NBT_LIFTING] + LANE_BYTES * other};
}

/* The row of a block whose value adds x to the check. */
NBT_INLINE lanes* row_of(view at, char* first_row, unsigned x)
{
    return (lanes*)(first_row + (at.aligned ? x * PARTS * sizeof(lanes) : at.offsets[x]));
}

/* One part of a whole row, in which lane l has taken lane l + shift. */
NBT_INLINE lanes rotated_part(const nbt_lifted* self, const void* row, unsigned part,
                              unsigned shift)
{
    return rotate(((const lanes*)row)[(part ^ shift) % PARTS],
                  make_turn(self->turns[shift] + LANE_BYTES * part));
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

/* The top 16 bits of a float are 128 log2 of it and a constant, exact at powers of two
 * and straight between them: within 0.06 nats. Logarithm 0 stands for 1/16 or less. */
enum { LOG_ZERO = (127 - 4) * NBT_OCTAVE, LOG_ONE = 4 * NBT_OCTAVE };
enum { LOG_TOP = LOG_ONE + 16 * NBT_OCTAVE - 1 /* just under 65536 */ };

NBT_INLINE lanes logarithm_of_reals(reals even, reals odd)
{
    return excess(join((pairs)even >> 16, (pairs)odd), splat(LOG_ZERO));
}
NBT_INLINE lanes logarithm(lanes v)
{
    return logarithm_of_reals(to_reals(v, 0), to_reals(v, 1));
}

/* The quick forms of both directions leave an odd lane where it is, in the top half of 32
 * bits. The even lane below it then counts as a fraction of its last place. */

/* Of a message below 32768, with 0 for 1 or less. */
NBT_INLINE lanes quick_logarithm(lanes v)
{
    const reals even = __builtin_convertvector((integers)((pairs)v << 16), reals),
                odd = __builtin_convertvector((integers)v, reals);
    return excess(join((pairs)even >> 16, (pairs)odd), splat((127 + 16) * NBT_OCTAVE));
}

/* The top bits of the floats just under 2^15 and 2^31. A sum of logarithms starts from
 * LOG_BASE, so that both can be taken from it. */
enum { EVEN_TOP = (127 + 15) * NBT_OCTAVE - 1, ODD_TOP = EVEN_TOP + 16 * NBT_OCTAVE };
enum { LOG_BASE = ODD_TOP };
_Static_assert(LOG_BASE + (1 + NBT_MAX_READS) * (LOG_TOP + 1) <= UINT16_MAX,
               "a column's logarithms must sum within 16 bits");

NBT_INLINE lanes top_bits(void)
{
    return (lanes)((pairs){0} + (ODD_TOP << 16 | EVEN_TOP));
}

/* Just under 32768 for top_bits(), and half of that for each octave below. */
NBT_INLINE lanes quick_exponential(lanes bits)
{
    return join(to_whole((reals)((pairs)bits << 16)), to_whole((reals)bits));
}

/* What a column in logarithms tells a check, without the check's own message. Returns the
 * greatest. */
NBT_INLINE lanes read_sums(view at, lanes sums[Q])
{
    lanes top[2] = {{0}, {0}};
    EACH_ROW (x) {
        sums[x] = *row_of(at, at.first, x) - *row_of(at, at.own, x);
        top[x % 2] = x < 2 ? sums[x] : greater(top[x % 2], sums[x]);
    }
    return greater(top[0], top[1]);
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
    const unsigned other = edge->kind == NBT_HEAVY_EDGE ? edge->own : 3 - edge->own;
    NBT_UNROLL
    for (size_t at = 0; at < sizeof(block); at += CACHE_LINE) {
        __builtin_prefetch((const char*)edge->blocks + at);
        __builtin_prefetch((const char*)(edge->blocks + other) + at);
        __builtin_prefetch((const char*)(edge->blocks + edge->own) + at);
    }
}
