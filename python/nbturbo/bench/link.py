# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks of the packet link, at two samples a symbol."""
import functools
import statistics
import time
from dataclasses import replace
from typing import Iterable, Iterator, Optional, Sequence

import numpy as np

from .._link import describe_mode
from ..link import CODEWORD_BYTES, MODES, Receiver, Transmitter
from ..link.ends import Samples
from .codec import ESN0, decode
from .timing import Benchmark, Work

_PACKETS = 64

_GOOD_MARGIN = 3  # dB above a mode's threshold
_BAD_MARGINS = (0, -0.15, -0.3, -0.45, -0.6, -1, -2, -5)
_SHARES_LEFT = (0, 0.1, 0.25, 0.4, 0.6, 0.8, 0.9)

# Es/N0 in dB at which `single` loses a few 1500-byte packets in a hundred, in mode 4.
_SINGLE_THRESHOLD = 12.5

_WARM_UP = 50_000  # samples: enough to fill the longest codeword

# Samples to the end of a burst's preamble, and of its header by mode.
_PREAMBLE = 528
_OPENINGS = {"0.5": 1696, "1": 1120, "2": 688}


def _search(max_offset: float) -> Work:
    from ..linktest.channel import white_noise

    noise = white_noise(1 << 18, 1, np.random.default_rng(1))
    return Work(functools.partial(Receiver(max_offset=max_offset).receive, noise),
                len(noise))


def _received(bursts: Iterable[tuple[Samples, float]], level: float) -> Samples:
    """Each (burst, Es/N0) through a cheap radio, back to back."""
    from ..linktest.channel import CHEAP_RADIO, impair

    rng, radio = np.random.default_rng(1), replace(CHEAP_RADIO, gap=1, gain_range=0)
    return np.concatenate([impair(burst, level, 2, snr, radio, rng)
                           for burst, snr in bursts])


def _receive(packets: Sequence[tuple[str, int, float]], threads: int = 1,
             only: Optional[str] = None) -> Work:
    """Bursts of (mode, length, Es/N0). Both ends may know `only` one waveform."""
    rng, transmitter = np.random.default_rng(1), Transmitter(waveform=only or "classic")
    stream = _received([(transmitter.transmit(rng.bytes(length), mode), snr)
                        for mode, length, snr in packets], transmitter.level)
    receiver = Receiver(threads=threads, waveforms=only)
    run = functools.partial(receiver.receive, stream, last=True)
    found = [burst for burst in run() if burst.data]
    return Work(run, 8 * sum(length for _, length, _ in packets),
                note=f"{len(packets) - len(found)}/{len(packets)} lost")


def troubles(mode: str, count: int,
             length: int = CODEWORD_BYTES) -> Iterator[tuple[str, str, Samples]]:
    """Streams of `count` bursts, each with its kind of trouble and a description.

    The first has none, and lies 3 dB above the mode's threshold.
    """
    from ..linktest.trials import THRESHOLDS

    rng, transmitter = np.random.default_rng(1), Transmitter(mode)
    bursts = [transmitter.transmit(rng.bytes(length)) for _ in range(count)]
    whole, opening = len(bursts[0]), _OPENINGS.get(mode, _OPENINGS["2"])

    def stream(margin: float, samples: int) -> Samples:
        return _received([(burst[:samples], THRESHOLDS[mode] + margin)
                          for burst in bursts], transmitter.level)

    yield "none", f"{_GOOD_MARGIN} dB above", stream(_GOOD_MARGIN, whole)
    for margin in _BAD_MARGINS:
        yield "noise", f"{-margin:g} dB below", stream(margin, whole)
    for share in _SHARES_LEFT:
        yield ("cuts", f"cut at {share:.0%} of the payload",
               stream(_GOOD_MARGIN, opening + round(share * (whole - opening))))
    yield "preambles", "preambles alone", stream(_GOOD_MARGIN, _PREAMBLE)


def seconds_a_sample(receiver: Receiver, stream: Samples, runs: int = 2) -> float:
    """The least CPU time of some runs, which follow on from the stream's end."""
    receiver.receive(stream[-_WARM_UP:])
    times = []
    for _ in range(runs):
        start = time.thread_time()
        receiver.receive(stream)
        times.append(time.thread_time() - start)
    return min(times) / len(stream)


def slowdown(receiver: Receiver, stream: Samples, good: Samples) -> float:
    """A sample's time over that in `good`. A core's speed drifts, so they take turns."""
    return statistics.median(
        seconds_a_sample(receiver, stream, 1) / seconds_a_sample(receiver, good, 1)
        for _ in range(3))


def _good_case(mode: str) -> Work:
    *_, stream = next(troubles(mode, _PACKETS))
    return Work(functools.partial(Receiver().receive, stream), len(stream))


def _worst_case(mode: str) -> Work:
    receiver = Receiver()
    (_, _, good), *bad = troubles(mode, _PACKETS // 2)
    ratio, name, stream = max(((slowdown(receiver, stream, good), name, stream)
                               for _, name, stream in bad), key=lambda case: case[0])
    return Work(functools.partial(receiver.receive, stream), len(stream),
                note=f"{name}: {ratio:.1f} times slower")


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
    yield Benchmark(f"link receiver, mode 2, {_GOOD_MARGIN} dB above its threshold",
                    "best", functools.partial(_good_case, "2"), unit="S")
    yield Benchmark("link receiver, mode 2, worst case", "best",
                    functools.partial(_worst_case, "2"), unit="S")
    long = [("4", 1500, _SINGLE_THRESHOLD + 2)] * _PACKETS
    yield Benchmark("link receiver, single, mode 4, 1500 bytes, 2 dB of margin", "best",
                    functools.partial(_receive, long, only="single"))
    many = [("2", CODEWORD_BYTES, ESN0)] * (4 * _PACKETS)
    for threads, label in (1, "1 thread"), (2, "2 threads"):
        yield Benchmark(f"link receiver, mode 2, {label}", "best",
                        functools.partial(_receive, many, threads), threaded=True)
