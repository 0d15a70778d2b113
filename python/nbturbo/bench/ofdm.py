# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks of the waveform `ofdm`, at two samples a symbol."""
import functools
from typing import Iterator

import numpy as np

from ..channel import Channel
from ..link import Receiver, Transmitter
from .timing import Benchmark, Work

# Video from a vehicle: seven packets of a transport stream in each of ours.
_MODE, _LENGTH, _ESN0 = "2.5", 1316, 20
_SYMBOL_RATE = 3e6
_PACKETS = 200


def _transmit() -> Work:
    run = functools.partial(Transmitter(_MODE, waveform="ofdm").transmit, bytes(_LENGTH))
    run()  # constructs the code
    return Work(run, 8 * _LENGTH)


def _vehicle() -> Work:
    """Bursts back to back, into a receiver that listens for every waveform."""
    rng, transmitter = np.random.default_rng(1), Transmitter(_MODE, waveform="ofdm")
    sent = np.concatenate([transmitter.transmit(rng.bytes(_LENGTH))
                           for _ in range(_PACKETS)])
    channel = Channel("vehicle", _ESN0, level=transmitter.level, frequency_offset=0.05)
    run = functools.partial(Receiver().receive, channel.apply(sent), last=True)
    lost = _PACKETS - sum(bool(burst.data) for burst in run())
    bits = 8 * _LENGTH * _PACKETS
    real_time = bits / (len(sent) / 2 / _SYMBOL_RATE)
    return Work(run, bits,
                note=f"{lost}/{_PACKETS} lost; real time is {real_time / 1e6:.2f} Mb/s")


def benchmarks() -> Iterator[Benchmark]:
    yield Benchmark(f"link ofdm transmitter, mode {_MODE}", "any", _transmit)
    yield Benchmark(f"link ofdm receiver, mode {_MODE}, vehicle at {_ESN0} dB", "best",
                    _vehicle)
