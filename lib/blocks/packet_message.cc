/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet_message.h"

#include <gnuradio/logger.h>

#include <cmath>
#include <limits>

namespace gr::nbturbo
{
namespace
{

/* A double holds every whole number up to here. */
constexpr double MAX_EXACT = 0x1p53;

/* NaN for all but a real number from 0 to MAX_EXACT. */
double amount(const pmt::pmt_t& value)
{
    double number = NAN;
    if (pmt::is_uint64(value))
        number = double(pmt::to_uint64(value));
    else if (pmt::is_integer(value) || pmt::is_real(value))
        number = pmt::to_double(value);
    return number >= 0 && number <= MAX_EXACT ? number : NAN;
}

size_t parse_count(const pmt::pmt_t& value, size_t most, const char* whole,
                   const char* unit)
{
    const double count = amount(value);
    if (count != std::floor(count) || count < 1 || count > double(most))
        throw std::invalid_argument(fmt::format("{} has 1 to {} {}, not {}", whole, most,
                                                unit, pmt::write_string(value)));
    return size_t(count);
}

pmt::pmt_t look_up(const pmt::pmt_t& metadata, const char* key)
{
    return pmt::dict_ref(metadata, pmt::intern(key), pmt::PMT_NIL);
}

/* A field of version 2's header; 0 if it is not given. */
uint8_t read_field(const pmt::pmt_t& metadata, const char* key, unsigned most)
{
    const pmt::pmt_t value = look_up(metadata, key);
    const double number = pmt::is_null(value) ? 0 : amount(value);
    if (number != std::floor(number) || number > most)
        throw std::invalid_argument(fmt::format("its `{}` must be from 0 to {}, not {}",
                                                key, most, pmt::write_string(value)));
    return uint8_t(number);
}

void read_metadata(const pmt::pmt_t& metadata, nbt_waveform waveform, packet& parsed)
{
    if (const pmt::pmt_t time = look_up(metadata, "tx_time"); !pmt::is_null(time))
        parsed.time = parse_time(time);
    if (const pmt::pmt_t mode = look_up(metadata, "mode"); !pmt::is_null(mode))
        parsed.mode = find_mode(pmt::write_string(mode), waveform);
    if (waveform != NBT_WAVEFORM_CLASSIC) {
        parsed.source = read_field(metadata, "source", UINT8_MAX);
        parsed.destination = read_field(metadata, "destination", UINT8_MAX);
        parsed.kind = read_field(metadata, "kind", NBT_MAX_KIND);
    }
    if (const pmt::pmt_t shaping = look_up(metadata, "shaping"); !pmt::is_null(shaping)) {
        if (!pmt::is_bool(shaping))
            throw std::invalid_argument("its `shaping` is neither true nor false");
        parsed.shaping = pmt::to_bool(shaping);
    }
}

} // namespace

size_t parse_length(const pmt::pmt_t& length)
{
    return parse_count(length, MAX_PACKET, "a packet", "bytes");
}

pmt::pmt_t parse_time(const pmt::pmt_t& time)
{
    double first = amount(time), second = 0;
    if (pmt::is_tuple(time) && pmt::length(time) == 2) {
        first = amount(pmt::tuple_ref(time, 0));
        second = amount(pmt::tuple_ref(time, 1));
    } else if (pmt::is_pair(time)) {
        first = amount(pmt::car(time));
        second = amount(pmt::cdr(time));
    }
    if (std::isnan(first + second))
        throw std::invalid_argument("`tx_time` is neither seconds from 0 on, nor a pair "
                                    "of whole seconds and a fraction");
    /* Added apart, since the sum would round off the nanoseconds of a date. */
    const double rest = first - std::floor(first) + second;
    return pmt::make_tuple(
        pmt::from_uint64(uint64_t(std::floor(first) + std::floor(rest))),
        pmt::from_double(rest - std::floor(rest)));
}

packet parse_message(const pmt::pmt_t& message, nbt_waveform waveform,
                     bool follow_metadata)
{
    packet parsed;
    if (pmt::is_pair(message) && pmt::car(message) == pmt::intern("silence")) {
        parsed.silence =
            parse_count(pmt::cdr(message), std::numeric_limits<unsigned>::max(),
                        "silence", "samples");
        return parsed;
    }
    if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message)))
        throw std::invalid_argument("it is not a PDU of bytes");
    parse_length(pmt::from_uint64(pmt::length(pmt::cdr(message))));
    if (!pmt::is_dict(pmt::car(message)))
        throw std::invalid_argument("its metadata is not a dictionary");
    if (follow_metadata)
        read_metadata(pmt::car(message), waveform, parsed);
    parsed.data = pmt::u8vector_elements(pmt::cdr(message));
    return parsed;
}

} // namespace gr::nbturbo
