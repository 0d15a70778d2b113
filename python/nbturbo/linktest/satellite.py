# SPDX-License-Identifier: GPL-3.0-or-later
"""A low satellite's pass, as a recording of a wide band would hold it."""
from dataclasses import dataclass
from typing import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..link.ends import Samples, Transmitter
from .channel import white_noise

_LEVEL = 0.02  # so that the band's noise stays within full scale


@dataclass(frozen=True)
class Pass:
    """Overhead on a straight course. The defaults are those of a pass at 435 MHz."""

    seconds: float = 600
    doppler: float = 10e3  # Hz, far from the station
    slope: float = 150  # Hz a second, overhead
    rate: float = 250e3
    symbol_rate: float = 9600
    offset: float = 40e3  # Hz from the middle of the band, overhead
    esn0: float = 5  # dB

    def cycles(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """The carrier's phase: the offset's, less the range in wavelengths."""
        overhead = self.doppler / self.slope  # seconds to fly as far as it is high
        return (self.offset * times
                - self.doppler * np.hypot(times - self.seconds / 2, overhead))

    def record(self, packets: Iterable[bytes], mode: float = 1,
               seed: int = 1) -> Iterator[Samples]:
        """One array for each burst on `single`, back to back, until the pass is over."""
        sps, rng, done = self.rate / self.symbol_rate, np.random.default_rng(seed), 0
        transmitter = Transmitter(mode, sps, level=_LEVEL, waveform="single")
        noise = _LEVEL**2 * sps * 10 ** (-self.esn0 / 10)
        for packet in packets:
            burst = transmitter.transmit(packet)
            turns = self.cycles((done + np.arange(len(burst))) / self.rate) % 1
            angles = (2 * np.pi * turns).astype(np.float32)
            yield (burst * (np.cos(angles) + np.complex64(1j) * np.sin(angles))
                   + white_noise(len(burst), noise, rng))
            done += len(burst)
            if done >= self.seconds * self.rate:
                return
