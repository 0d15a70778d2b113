# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks of the front end: a narrow signal in a wide recording."""
import functools
import math
import os
import tempfile
from typing import Iterator

import numpy as np

from ..files.recording import Settings, open_recording, write_recording
from ..link import CODEWORD_BYTES, Receiver, Transmitter
from .timing import Benchmark, Work

_RATE, _OFFSET = 10e6, 2.5e6
_SAMPLES = 3_000_000  # at least; far more than any cache holds
_SNR_DB = 9


def _read(symbol_rate: float) -> Work:
    """From a 16-bit WAV file of back-to-back bursts to their packets."""
    from ..linktest.channel import white_noise

    rng, sps = np.random.default_rng(1), _RATE / symbol_rate
    transmitter = Transmitter(sps=sps, offset=_OFFSET, rate=_RATE, level=0.02)
    burst = transmitter.transmit(rng.bytes(CODEWORD_BYTES))
    count = math.ceil(_SAMPLES / len(burst))
    n0 = transmitter.level**2 * sps * 10**(-_SNR_DB / 10)
    folder = tempfile.TemporaryDirectory()
    samples = write_recording(os.path.join(folder.name, "wide.wav"),
                              (burst + white_noise(len(burst), n0, rng)
                               for _ in range(count)), Settings(rate=_RATE))
    receiver = Receiver(sps, offset=_OFFSET, rate=_RATE)

    def run() -> int:
        with open_recording(os.path.join(folder.name, "wide.wav")) as recording:
            bursts = [each for block in recording.samples()
                      for each in receiver.receive(block)]
        return sum(bool(each.data) for each in bursts + receiver.receive([], last=True))

    return Work(run, samples, note=f"{count - run()}/{count} lost")


def _write(symbol_rate: float) -> Work:
    transmitter = Transmitter(sps=_RATE / symbol_rate, offset=_OFFSET, rate=_RATE)

    def run() -> int:
        return sum(map(len, transmitter.pieces(bytes(CODEWORD_BYTES))))

    return Work(run, run())


def benchmarks() -> Iterator[Benchmark]:
    for symbol_rate in (20e3, 1e6):
        name = f"{symbol_rate / 1e3:g} kBd in 10 MS/s"
        yield Benchmark(f"recording read, {name}", "best",
                        functools.partial(_read, symbol_rate), unit="S")
        yield Benchmark(f"recording made, {name}", "any",
                        functools.partial(_write, symbol_rate), unit="S")
