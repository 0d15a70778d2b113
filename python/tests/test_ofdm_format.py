# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds OFDM bursts from docs/reference/link-format-ofdm.md alone."""
import functools
import pathlib

import numpy as np
import pytest
from gnuradio.nbturbo import link

from frame_reference import Frame, draws, turned
from links import LEVEL, bursts_in

COLUMNS = np.arange(128)


def grid(frame):
    rising = np.exp(-1j * np.pi * COLUMNS**2 / 128)
    rows = [rising, rising.conj()]
    mode = frame.quarters / 4
    count = 960 if mode <= 0.5 else 480 if mode <= 1.5 else 240 if mode <= 3 else 120
    for samples in [frame.header_samples(count), *frame.payload_spans()]:
        padded = np.pad(samples, (0, -len(samples) % 120), constant_values=1)
        for data in padded.reshape(-1, 120):
            cells = np.ones(128, complex)
            free = COLUMNS[COLUMNS % 16 != 5 * len(rows) % 16]
            cells[free[49 * np.arange(120) % 120]] = data
            rows.append(turned(cells, draws(len(rows), 4)))
    return rows


@functools.lru_cache(4)
def carriers(times):
    return np.exp(2j * np.pi * np.outer(np.array(times) - 16, COLUMNS - 64) / 128)


def burst(frame, sps=2):
    rows = grid(frame)
    times = np.arange(0, (144 * len(rows) + 16) * sps) / sps
    signal = np.zeros(len(times), complex)
    for number, cells in enumerate(rows):
        inside = slice(*np.searchsorted(times, [144 * number, 144 * number + 148]))
        t = times[inside] - 144 * number
        window = np.select([t < 4, t < 144], [np.sin(np.pi * t / 8) ** 2, 1],
                           np.cos(np.pi * (t - 144) / 8) ** 2)
        signal[inside] += window * (carriers(tuple(t)) * cells).sum(1) / np.sqrt(128)
    return signal


@pytest.mark.parametrize("mode, length, sps", [
    (0.25, 5, 2), (0.5, 30, 4), (0.75, 52, 2), (1, 52, 2.5), (1.5, 100, 2),
    (1.75, 9, 2), (3, 300, 3), (3.25, 671, 2), (4, 1500, 2), (6.5, 3000, 2),
    (0.25, 2100, 2)])
def test_the_transmitter_follows_the_specification(rng, mode, length, sps):
    tx = link.Transmitter(mode, sps, waveform="ofdm", peak=20, source=7)
    sent = tx.transmit(data := rng.bytes(length), sequence=0xABCD, destination=9, kind=2)
    frame = Frame(data, round(4 * mode), sequence=0xABCD, source=7, destination=9, kind=2,
                  waveform="ofdm")
    np.testing.assert_allclose(sent / tx.level, burst(frame, sps), atol=3e-3)


def test_another_version_is_counted_and_skipped():
    stream = LEVEL * np.concatenate([
        burst(Frame(data, 8, version=version, waveform="ofdm"))
        for data, version in [(b"later", 3), (b"ours", 2)]])
    assert [(each.outcome, each.data) for each in bursts_in(stream)] == [
        ("unsupported", None), ("packet", b"ours")]


@pytest.mark.parametrize("mode", ["0.25", "1", "2.75", "4", "6.5"])
def test_recordings_of_version_2_decode(cli, mode):
    fixtures = pathlib.Path(__file__).parent / "fixtures" / "link_v2_ofdm"
    outcome = cli("rx", fixtures / f"mode-{mode}.sigmf-meta", "out", "--json")
    assert (outcome.status, outcome.json["mode"]) == (0, mode)
    assert pathlib.Path("out").read_bytes() == bytes(range(100))
