# SPDX-License-Identifier: GPL-3.0-or-later
"""The bound on the receiver's work, in iterations. Its time is a benchmark's."""
import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.linktest.trials import THRESHOLDS

from links import bursts_in, noisy, packets_in


def stream_of(mode, count, margin, rng, length=671, cut=None):
    tx = link.Transmitter(mode)
    bursts = [tx.transmit(rng.bytes(length))[:cut] for _ in range(count)]
    return noisy(np.concatenate(bursts), THRESHOLDS[mode] + margin, rng)


def work(bursts):
    """The mean for a burst, in iterations."""
    return np.mean([each.iterations + 6 * each.refinements for each in bursts])


@pytest.mark.parametrize("mode, margin, most", [
    ("2", -0.3, 19), ("2", -1, 19), ("4", -0.5, 16), ("4", -5.5, 6), ("6", -12, 0.5)])
def test_codewords_that_fail_take_little_work(rng, mode, margin, most):
    found = bursts_in(stream_of(mode, 40, margin, rng))
    assert len(found) == 40 and sum(each.data is None for each in found) >= 15
    assert work(found) <= most


@pytest.mark.parametrize("cut, most", [(700, 0), (1400, 0.5), (4500, 15)])
def test_cut_bursts_take_work_by_their_length(rng, cut, most):
    found = bursts_in(stream_of("2", 40, 3, rng, cut=cut))
    assert [each.outcome for each in found] == ["bad_payload"] * 40
    assert work(found) <= most


def test_a_pause_restores_the_full_effort(rng):
    weak, pause = stream_of("2", 12, -0.5, rng), np.zeros(100_000)
    found = bursts_in(np.concatenate([weak, pause, weak]))
    first, last, after_the_pause = (work([found[index]]) for index in (0, 11, 12))
    assert min(first, after_the_pause) > 30 > last


@pytest.mark.parametrize("length", [671, 2000])
def test_threads_share_out_the_same_effort(rng, length):
    stream = np.concatenate([stream_of("2", 8, margin, rng, length)
                             for margin in (-0.2, 1, -0.1)])
    expected = bursts_in(stream)
    assert {each.outcome for each in expected} == {"packet", "bad_payload"}
    assert bursts_in(stream, threads=3) == expected


@pytest.mark.parametrize("mode", ["2", "4", "6"])
@pytest.mark.parametrize("factor", [0, -1])
def test_one_spoiled_symbol_loses_no_strong_packet(rng, mode, factor):
    tx, sent, bursts = link.Transmitter(mode), [rng.bytes(671) for _ in range(40)], []
    for data in sent:
        burst = noisy(tx.transmit(data), THRESHOLDS[mode] + 20, rng)
        place = 2 * rng.integers(350, len(burst) // 2 - 30)
        burst[place:place + 2] *= factor
        bursts.append(burst)
    assert packets_in(np.concatenate(bursts)) == sent
