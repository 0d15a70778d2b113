# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks of the packet link, at two samples a symbol."""
import functools
from dataclasses import replace
from typing import Iterator, Sequence

import numpy as np

from .._link import describe_mode
from ..link import CODEWORD_BYTES, MODES, Receiver, Transmitter
from .codec import ESN0, decode
from .timing import Benchmark, Work

_PACKETS = 64


def _search(max_offset: float) -> Work:
    from ..linktest.channel import white_noise

    noise = white_noise(1 << 18, 1, np.random.default_rng(1))
    return Work(functools.partial(Receiver(max_offset=max_offset).receive, noise),
                len(noise))


def _receive(packets: Sequence[tuple[str, int, float]]) -> Work:
    """Bursts of (mode, length, Es/N0), back to back, through a cheap radio."""
    from ..linktest.channel import CHEAP_RADIO, impair

    rng, transmitter, receiver = np.random.default_rng(1), Transmitter(), Receiver()
    stream = np.concatenate([
        impair(transmitter.transmit(rng.bytes(length), mode), transmitter.level, 2, snr,
               replace(CHEAP_RADIO, gap=1, gain_range=0), rng)
        for mode, length, snr in packets])
    run = functools.partial(receiver.receive, stream, last=True)
    found = [burst for burst in run() if burst.data]
    return Work(run, 8 * sum(length for _, length, _ in packets),
                note=f"{len(packets) - len(found)}/{len(packets)} lost")


def _mix() -> Work:
    from ..linktest.trials import THRESHOLDS

    rng = np.random.default_rng(1)
    return _receive([(mode, int(rng.integers(1, 1501)), THRESHOLDS[mode] + 2.5)
                     for mode in MODES * (_PACKETS // len(MODES))])


def _transmit() -> Work:
    return Work(functools.partial(Transmitter().transmit, bytes(CODEWORD_BYTES)),
                8 * CODEWORD_BYTES)


def benchmarks() -> Iterator[Benchmark]:
    yield Benchmark("link transmitter, mode 2", "any", _transmit)
    for share in (0.1, 0.02):
        yield Benchmark(f"link idle search, {share:.0%}", "best",
                        functools.partial(_search, share), unit="S")
    yield Benchmark(f"link receiver, mode 2, {ESN0} dB", "best",
                    functools.partial(_receive, [("2", CODEWORD_BYTES, ESN0)] * _PACKETS))
    yield Benchmark(f"link mode 2's decoder alone, {ESN0} dB", "best",
                    functools.partial(decode, *describe_mode("2", True), ESN0))
    yield Benchmark("link receiver, mixed lengths and modes", "best", _mix)
