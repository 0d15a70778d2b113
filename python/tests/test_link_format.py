# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts built from docs/reference/link-format.md alone, and stored recordings."""
import pathlib

import numpy as np
import pytest
from gnuradio import nbturbo
from gnuradio.nbturbo import link

from frame_reference import draws as splitmix, low_bytes_first
from links import RUNGS, bursts_in, pulses

PILOT = (1 + 1j) / 2**0.5
MODES = [("gf64", "1/4", "qpsk", 8, 12), ("gf64", "1/2", "qpsk", 4, 12),
         ("gf64", "1/3", "64qam", 1, 24), ("gf64", "1/2", "64qam", 1, 24),
         ("gf64", "2/3", "64qam", 1, 16), ("gf256", "5/8", "256qam", 1, 16),
         ("gf256", "3/4", "256qam", 1, 16), ("klaimi-gf64", None, "64qam", 1, 24)]


def draws(seed, count):
    return low_bytes_first(splitmix(seed, count))


def field(data, spacing, seed):
    symbols = np.insert(data, [*range(spacing, len(data), spacing), len(data)], PILOT)
    turns = (draws(seed, len(symbols))[:, None] >> np.arange(0, 8, 2) & 3).ravel()
    return symbols * 1j**turns[:len(symbols)]


def preamble():
    a = b = np.array([PILOT])
    for weight in (1, 1j, 1, -1j, -1, 1j):
        a, b = np.concatenate([a, weight * b]), np.concatenate([a, -weight * b])
    return np.concatenate([a, b, b, a])


def codeword(piece, number, shaping, seed):
    name, rate, modulation, _, spacing = MODES[number]
    k = 8 * min(each for each in RUNGS if each >= len(piece))
    code = nbturbo.Code(f"{name}:k={k},rate={rate},crc=32" if rate else f"{name}:crc=32")
    shaped = shaping and rate and modulation != "qpsk"
    bits = np.unpackbits(piece ^ draws(seed + 1, len(piece))[:len(piece)])
    m = code.q.bit_length() - 1
    whole, zeros = code.k // m, (code.k - len(bits)) // m
    shortened = [i for i in range(whole) if i * zeros % whole < zeros]
    message = np.zeros(code.k, np.uint8)
    message[np.flatnonzero(~np.isin(np.arange(code.k) // m,
                                    shortened))[:len(bits)]] = bits
    modem = nbturbo.Modem(code, modulation + "-shaped" if shaped else modulation)
    return field(modem.map(np.delete(code.encode(message), shortened)), spacing, seed)


def burst(data, number, shaping, sequence, version=1):
    """At two samples a symbol."""
    word = version << 37 | number << 33 | shaping << 32 | len(data) << 16 | sequence
    modem = nbturbo.Modem("short-m4:crc=24", "qpsk")
    header = modem.map(modem.code.encode([int(bit) for bit in f"{word:040b}"]))
    pieces = np.array_split(np.frombuffer(data, np.uint8), -(-len(data) // 671))
    symbols = np.concatenate([
        preamble(), field(np.tile(header, MODES[number][3]), 8, 0),
        *(codeword(piece, number, shaping, 256 * word + 2 * index)
          for index, piece in enumerate(pieces))])
    return pulses(symbols, 28)


@pytest.mark.parametrize("number", range(8))
def test_the_transmitter_follows_the_specification(rng, number):
    tx = link.Transmitter(link.MODES[number])
    tx.sequence = 0xABCD
    for length, shaping in [(RUNGS[number] - 3, False), (1400, True)]:
        data = rng.bytes(length)
        expected = burst(data, number, shaping, tx.sequence)
        np.testing.assert_allclose(tx.transmit(data, shaping=shaping), expected,
                                   atol=1e-5)


def test_another_version_is_counted_and_skipped():
    stream = np.concatenate([burst(b"later", 2, True, 0, version=2),
                             burst(b"ours", 2, True, 1)])
    assert [(each.outcome, each.data) for each in bursts_in(stream)] == [
        ("unsupported", None), ("packet", b"ours")]


@pytest.mark.parametrize("mode", link.MODES)
def test_recordings_of_version_1_decode(cli, mode):
    fixtures = pathlib.Path(__file__).parent / "fixtures" / "link_v1"
    outcome = cli("rx", fixtures / f"mode-{mode}.sigmf-meta", "out", "--json")
    assert (outcome.status, outcome.json["mode"]) == (0, mode)
    assert pathlib.Path("out").read_bytes() == bytes(range(200))
