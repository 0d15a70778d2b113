/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/format.h"

#include "base/integers.h"
#include "base/status.h"

#include <string.h>

#define FAMILY(field, rate)                                                              \
    field ":k=5368,rate=" rate ",crc=32", field ":k=%zu,rate=" rate ",crc=32"

const nbt_mode nbt_modes[NBT_MODES] = {
    {"0.5", FAMILY("gf64", "1/4"), {"qpsk", "qpsk"}, 8, 12},
    {"1", FAMILY("gf64", "1/2"), {"qpsk", "qpsk"}, 4, 12},
    {"2", FAMILY("gf64", "1/3"), {"64qam", "64qam-shaped"}, 1, 24},
    {"3", FAMILY("gf64", "1/2"), {"64qam", "64qam-shaped"}, 1, 24},
    {"4", FAMILY("gf64", "2/3"), {"64qam", "64qam-shaped"}, 1, 16},
    {"5", FAMILY("gf256", "5/8"), {"256qam", "256qam-shaped"}, 1, 16},
    {"6", FAMILY("gf256", "3/4"), {"256qam", "256qam-shaped"}, 1, 16},
    {"paper", "klaimi-gf64:crc=32", NULL, {"64qam", "64qam"}, 1, 24},
};

const char* nbt_mode_name(size_t index)
{
    return index < NBT_MODES ? nbt_modes[index].name : NULL;
}

nbt_status nbt_mode_find(unsigned* mode, const char* name, nbt_error* error)
{
    NBT_REQUIRE(error, mode, name);
    for (unsigned i = 0; i < NBT_MODES; i++)
        if (!strcmp(name, nbt_modes[i].name)) {
            *mode = i;
            return NBT_OK;
        }
    nbt_set_error(error, "there is no mode '%.40s'; the modes are", name);
    nbt_list_choices(error, nbt_mode_name);
    return NBT_INVALID;
}

const char* nbt_mode_code(unsigned mode)
{
    return mode < NBT_MODES ? nbt_modes[mode].code : NULL;
}

const char* nbt_mode_modulation(unsigned mode, bool shaping)
{
    return mode < NBT_MODES ? nbt_modes[mode].modulation[shaping] : NULL;
}

/* value j^turns: the parts change places on odd turns, and then their signs. */
static nbt_cf turn(nbt_cf value, uint64_t turns)
{
    static const float signs[4][2] = {{1, 1}, {-1, 1}, {-1, -1}, {1, -1}};
    uint64_t both = 0;
    memcpy(&both, &value, sizeof both);
    const unsigned swap = turns % 2 * 32;
    both = both << swap | both >> (-swap & 63);
    memcpy(&value, &both, sizeof both);
    return nbt_cartesian(crealf(value) * signs[turns % 4][0],
                         cimagf(value) * signs[turns % 4][1]);
}

static nbt_cf pilot(void)
{
    return nbt_cartesian(0.70710678f, 0.70710678f);
}

nbt_cf nbt_golay_weight(unsigned stage)
{
    static const uint8_t turns[NBT_GOLAY_STAGES] = {0, 1, 0, 3, 2, 1};
    return turn(1, turns[stage]);
}

void nbt_preamble(nbt_cf symbols[NBT_PREAMBLE])
{
    nbt_cf *a = symbols, *b = symbols + NBT_SEGMENT;
    a[0] = b[0] = pilot();
    for (unsigned stage = 0; stage < NBT_GOLAY_STAGES; stage++) {
        const size_t half = (size_t)1 << stage;
        for (size_t i = 0; i < half; i++) {
            a[half + i] = nbt_times(nbt_golay_weight(stage), b[i]);
            b[half + i] = -a[half + i];
            b[i] = a[i];
        }
    }
    memcpy(b + NBT_SEGMENT, b, NBT_SEGMENT * sizeof *b);
    memcpy(symbols + NBT_PREAMBLE - NBT_SEGMENT, a, NBT_SEGMENT * sizeof *a);
}

uint64_t nbt_header_pack(const nbt_header* header)
{
    return (uint64_t)NBT_LINK_VERSION << 37 | (uint64_t)header->mode << 33 |
           (uint64_t)header->shaping << 32 | (uint64_t)header->length << 16 |
           header->sequence;
}

bool nbt_header_unpack(nbt_header* header, uint64_t word)
{
    const nbt_header read = {.mode = word >> 33 & 15,
                             .shaping = word >> 32 & 1,
                             .length = word >> 16 & 0xFFFF,
                             .sequence = word & 0xFFFF};
    if (word >> 37 != NBT_LINK_VERSION || read.mode >= NBT_MODES || !read.length)
        return false;
    *header = read;
    return true;
}

size_t nbt_piece_count(size_t length)
{
    return nbt_ceil_div(length, NBT_CODEWORD_BYTES);
}

size_t nbt_piece_bytes(size_t length, size_t piece)
{
    const size_t count = nbt_piece_count(length);
    return length / count + (piece < length % count);
}

/* Ties a codeword to its header and its place, so that a stream with a gap cannot join
 * one burst's header to another's payload. */
static uint64_t piece_seed(const nbt_header* header, size_t piece)
{
    return nbt_header_pack(header) << 8 | piece << 1;
}

void nbt_scramble(uint8_t* bytes, const nbt_header* header, size_t piece)
{
    uint64_t state = piece_seed(header, piece) | 1, draw = 0;
    const size_t count = nbt_piece_bytes(header->length, piece);
    for (size_t i = 0; i < count; i++, draw >>= 8) {
        if (i % 8 == 0)
            draw = nbt_splitmix(&state);
        bytes[i] ^= (uint8_t)draw;
    }
}

nbt_burst_field nbt_header_field(unsigned copies)
{
    return (nbt_burst_field){(size_t)copies * NBT_HEADER_DATA, NBT_HEADER_SPACING, 0};
}

nbt_burst_field nbt_payload_field(const nbt_header* header, size_t piece, size_t data)
{
    return (nbt_burst_field){data, nbt_modes[header->mode].spacing,
                             piece_seed(header, piece)};
}

size_t nbt_field_length(const nbt_burst_field* field)
{
    return field->data + nbt_ceil_div(field->data, field->spacing);
}

/* Two bits for each symbol of a field. */
typedef struct {
    uint64_t draws[NBT_MAX_FIELD / 32 + 1];
} cover;

static void draw_cover(cover* c, const nbt_burst_field* field)
{
    uint64_t state = field->seed;
    for (size_t i = 0, count = nbt_field_length(field) / 32; i <= count; i++)
        c->draws[i] = nbt_splitmix(&state);
}

static uint64_t turns_at(const cover* c, size_t place)
{
    return c->draws[place / 32] >> place % 32 * 2;
}

void nbt_field_build(const nbt_burst_field* field, const nbt_cf* data, nbt_cf* symbols)
{
    cover c;
    draw_cover(&c, field);
    if (!data)
        memset(symbols, 0, nbt_field_length(field) * sizeof *symbols);
    for (size_t first = 0, pilots = 0; first < field->data; pilots++) {
        const size_t end = nbt_min(first + field->spacing, field->data);
        for (size_t i = first; data && i < end; i++)
            symbols[i + pilots] = turn(data[i], turns_at(&c, i + pilots));
        symbols[end + pilots] = turn(pilot(), turns_at(&c, end + pilots));
        first = end;
    }
}

void nbt_field_extract(const nbt_burst_field* field, const nbt_cf* symbols, nbt_cf* data)
{
    cover c;
    draw_cover(&c, field);
    for (size_t i = 0, pilots = 0; i < field->data; pilots++)
        for (const size_t end = nbt_min(i + field->spacing, field->data); i < end; i++)
            data[i] = turn(symbols[i + pilots], -turns_at(&c, i + pilots));
}
