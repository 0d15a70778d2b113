# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts built from docs/reference/link-format-2.md alone, and stored recordings."""
import dataclasses
import pathlib

import numpy as np
import pytest
from gnuradio.nbturbo import link

from frame_reference import Frame, draws
from links import LEVEL, bursts_in, pulses

CORNER = (1 + 1j) / 2**0.5
FIXTURES = pathlib.Path(__file__).parent / "fixtures" / "link_v2"


def preamble(size):
    a = b = np.pad([CORNER], (0, 31))
    for delay, weight in (2, 1j), (1, 1j), (4, 1j), (16, 1), (8, -1):
        a, b = a + weight * np.roll(b, delay), a - weight * np.roll(b, delay)
    turns = np.repeat([2, 2, 0, 3, 1, 0, 0, 1, 1, 0, 0, 1, 2, 2, 0, 0], 32)
    return (np.tile(np.concatenate([a, b]), 8) * 1j**turns)[-64 * size:]


def part(samples, seed, spacing):
    places = [*range(spacing, len(samples), spacing), len(samples)]
    turns = (draws(seed, len(places)) % np.uint64(4)).astype(int)
    return np.insert(samples, places, CORNER * 1j**turns)


def burst(frame, spans=None):
    """At two samples a symbol."""
    q = frame.quarters
    column = np.searchsorted([2, 3, 5, 8, 12], q, side="right")
    size = ([8, 4, 2, 2, 1, 1] if frame.blocks[1] <= 128 else [8, 8, 4, 2, 2, 1])[column]
    spacing = 15 if q < 4 else 31 if q < 20 else 63
    spans = frame.payload_spans() if spans is None else spans
    return pulses(np.concatenate([
        preamble(size), part(frame.header_samples(72 * size), 3, 15),
        *(part(span, 4 + s, spacing) for s, span in enumerate(spans))]), 16)


def sent(frame, data=None):
    tx = link.Transmitter(frame.quarters / 4, waveform="single", shaping=frame.shaping,
                          source=frame.source)
    samples = tx.transmit(data or frame.data, destination=frame.destination,
                          kind=frame.kind, sequence=frame.sequence,
                          redundancy=frame.redundancy)
    return samples * (LEVEL / tx.level)


@pytest.mark.parametrize("quarters", range(1, 27))
def test_every_mode_follows_the_specification(rng, quarters):
    for length, shaping in [(quarters, True), (124, False), (125, True), (300, False)]:
        frame = Frame(rng.bytes(length), quarters, shaping, 0xABCD, False, 9, 0x81, 0x7E)
        np.testing.assert_allclose(sent(frame), burst(frame), atol=1e-5)


@pytest.mark.parametrize("length, quarters", [(2044, 24), (2045, 24), (2100, 1)])
def test_long_payloads_follow_the_specification(rng, length, quarters):
    frame = Frame(rng.bytes(length), quarters)
    np.testing.assert_allclose(sent(frame), burst(frame), atol=1e-5)


@pytest.mark.parametrize("quarters", [3, 8, 15])
def test_every_redundancy_version_follows_the_specification(rng, quarters):
    for redundancy in range(1, 16):
        frame = Frame(rng.bytes(200), quarters, redundancy=redundancy)
        np.testing.assert_allclose(sent(frame), burst(frame), atol=1e-5)


def test_a_bundle_follows_the_specification():
    frame = Frame(b"\0\3one\0\5three", 8, bundle=True)
    np.testing.assert_allclose(sent(frame, [b"one", b"three"]), burst(frame), atol=1e-5)


@pytest.mark.parametrize("payload", [b"\0\4one", b"\0\0\0\1x", b"\0\1x\0", b"\0\1x\0\0"])
def test_a_bundle_that_does_not_add_up_gives_nothing(payload):
    [found] = bursts_in(burst(Frame(payload, 8, bundle=True)))
    assert (found.outcome, found.data) == ("bad_payload", None)


@pytest.mark.parametrize("change", [{"version": 3}, {"quarters": 27}, {"data": b""}])
def test_a_header_of_the_future_is_counted_and_skipped(change):
    ours = Frame(b"ours", 12)
    stream = np.concatenate([burst(dataclasses.replace(ours, **change), []), burst(ours)])
    assert [(each.outcome, each.data) for each in bursts_in(stream)] == [
        ("unsupported", None), ("packet", b"ours")]


def test_codewords_of_two_packets_with_one_header_make_no_packet(rng):
    first, second = (Frame(rng.bytes(2100), 24) for _ in range(2))
    mixed = dataclasses.replace(first)
    mixed.codewords = lambda: [first.codewords()[0], second.codewords()[1]]
    assert [each.outcome for each in bursts_in(burst(first))] == ["packet"]
    assert [each.outcome for each in bursts_in(burst(mixed))] == ["bad_payload"]


@pytest.mark.parametrize("name, mode, length", [
    ("qpsk-0.25", "0.25", 8), ("qpsk-1", "1", 150), ("gf16-2", "2", 300),
    ("gf16-3.25", "3.25", 300), ("gf16-6", "6", 2100), ("gf64-2.5", "2.5", 30),
    ("gf256-5", "5", 30), ("plain-4", "4", 300)])
def test_recordings_of_version_2_decode(cli, name, mode, length):
    outcome = cli("rx", FIXTURES / f"single-{name}.sigmf-meta", "out", "--json")
    assert (outcome.status, outcome.json["mode"]) == (0, mode)
    assert pathlib.Path("out").read_bytes() == (bytes(range(256)) * 9)[:length]


def test_a_stored_bundle_decodes_with_its_further_redundancy():
    parts = np.fromfile(FIXTURES / "single-redundancy.cs8", np.int8).astype(np.float32)
    found = bursts_in(parts.view(np.complex64), soft_buffers=1)
    assert [(each.data, each.redundancy, each.source, each.destination, each.kind)
            for each in found] == [(None, 0, 1, 2, 3), (bytes(range(100)), 9, 1, 2, 3),
                                   (b"second", 9, 1, 2, 3)]
