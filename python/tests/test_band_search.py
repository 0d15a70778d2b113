# SPDX-License-Identifier: GPL-3.0-or-later
"""The search of the whole band, and the following of a signal through it."""
import math
import pathlib

import numpy as np
import pytest
from gnuradio import nbturbo
from gnuradio.nbturbo import link
from gnuradio.nbturbo.files import kiss
from gnuradio.nbturbo.linktest.satellite import Pass

from links import bursts_in, noisy, through_receiver

SPS = 8
PACKETS = [bytes([number]) * 100 for number in range(8)]


def far(frequency, waveform="single", gap=0, drift=0, mode=1):
    """PACKETS, so many symbol rates off tune."""
    tx = link.Transmitter(mode, SPS, waveform=waveform)
    samples = np.concatenate([np.pad(tx.transmit(each), (gap * SPS, 0))
                              for each in PACKETS])
    times = np.arange(len(samples)) / SPS
    return samples * np.exp(2j * np.pi * (frequency + drift * times / 2) * times)


def searched(samples, max_offset=math.inf, offset=0):
    return [each for each in bursts_in(samples, SPS, max_offset=max_offset, offset=offset)
            if each.data]


@pytest.mark.parametrize("waveform", link.WAVEFORMS)
@pytest.mark.parametrize("frequency, gap", [(2.3, 0), (-3.2, 3000), (0.17, 200)])
def test_every_waveform_is_found_anywhere(rng, waveform, frequency, gap):
    samples = noisy(far(frequency, waveform, gap), 5, rng, SPS)
    found = searched(samples + np.exp(-1j * np.arange(len(samples))))  # and a carrier
    assert [each.data for each in found] == PACKETS
    assert [each.frequency_offset for each in found] == pytest.approx([frequency] * 8,
                                                                      abs=2e-3)
    assert found[0].position == pytest.approx(gap * SPS, abs=SPS)


def test_the_search_keeps_to_its_range_around_the_offset(rng):
    samples = noisy(far(2.5), 10, rng, SPS)
    assert searched(samples, max_offset=1.5) == []
    found = searched(samples, max_offset=1.5, offset=0.25)
    assert [each.frequency_offset for each in found] == pytest.approx([0.5] * 8, abs=1e-3)


def test_a_stronger_foreign_signal_is_left_after_a_while(rng):
    ours = np.pad(far(2), (6000 * SPS, 0))
    symbols = rng.choice([1, -1, 1j, -1j], len(ours) // SPS)
    foreign = np.repeat(symbols, SPS) * np.exp(-0.5j * np.pi * np.arange(len(ours)))
    found = searched(noisy(ours + foreign / 2, 5, rng, SPS))
    assert [each.data for each in found] == PACKETS


def test_results_depend_neither_on_cuts_nor_on_threads(rng):
    samples = noisy(np.append(far(-1, drift=3e-6), far(2.1, gap=900)), 2, rng, SPS)
    whole = bursts_in(samples, SPS, max_offset=4)
    assert len(whole) >= 12
    receiver = link.Receiver(SPS, max_offset=4, threads=2)
    pieces = np.split(samples, np.sort(rng.integers(0, len(samples), 200)))
    found = [each for piece in pieces for each in receiver.receive(piece)]
    assert found + receiver.receive([], last=True) == whole


def test_the_block_searches_too(rng):
    inbox = through_receiver(noisy(far(-2.6), 8, rng, SPS),
                             nbturbo.packet_rx(SPS, max_offset=math.inf))
    assert inbox.packets == PACKETS


def test_rx_follows_the_steepest_part_of_a_pass(cli):
    packets = [bytes([number]) * 223 for number in range(100)]
    bursts = list(Pass(seconds=16).record(packets))
    np.concatenate(bursts).tofile("pass.cf32")
    outcome = cli("rx", "pass.cf32", "out", "--kiss", "--rate", "250k", "--symbol-rate",
                  9600, "--offset", "40k", "--search")
    assert outcome.status == 0
    assert pathlib.Path("out").read_bytes() == b"".join(map(kiss.encode,
                                                            packets[:len(bursts)]))
