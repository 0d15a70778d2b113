# SPDX-License-Identifier: GPL-3.0-or-later
"""A cheap radio's faults, and the named channels, with none of the link's own code."""
from dataclasses import dataclass
from typing import Optional

import numpy as np
from scipy import fft

from ..channel import Channel
from ..link.ends import Samples
from .interference import SHARE, Interference

_LONGEST_ECHO = 10  # symbols, in any named channel


@dataclass(frozen=True)
class Faults:
    """Limits on a burst's faults. Each burst draws its own, with any delay and phase."""

    frequency_offset: float = 0  # as a share of the symbol rate
    clock_offset: float = 0  # ppm
    phase_noise: float = 0  # degrees a symbol, as a random walk
    dc: Optional[float] = None  # this and the next two in dB below the signal
    image: Optional[float] = None
    echo: Optional[float] = None
    echo_delay: float = 2  # symbols
    back_off: Optional[float] = None  # dB from the mean input to an amplifier's limit
    bits: Optional[int] = None  # of each part of a sample
    gain_range: float = 0  # dB
    gap: int = 200  # symbols of noise before the burst, at most
    at_limits: bool = False  # offsets and echo delay are the largest, never less
    channel: Optional[str] = None  # one of CHANNELS, in place of plain noise
    interference: Optional[Interference] = None  # in place of most of the noise

    def draw(self, rng: np.random.Generator) -> float:
        """A share of a limit, of either sign."""
        share = rng.uniform(-1, 1)
        return np.sign(share) if self.at_limits else share


CHEAP_RADIO = Faults(frequency_offset=0.1, clock_offset=100, phase_noise=0.2, dc=20,
                     image=35, bits=8, gain_range=60)


def white_noise(count: int, power: float, rng: np.random.Generator) -> Samples:
    parts = rng.standard_normal(2 * count, np.float32) * np.float32((power / 2) ** 0.5)
    return parts.view(np.complex64)


def _turned(below_db: float, rng: np.random.Generator) -> complex:
    return 10 ** (-below_db / 20) * np.exp(2j * np.pi * rng.random())


def _phasors(angles: np.ndarray) -> Samples:
    reduced = (angles % (2 * np.pi)).astype(np.float32)
    return np.cos(reduced) + np.complex64(1j) * np.sin(reduced)


def _amplify(samples: Samples, back_off: float) -> Samples:
    """Rapp's soft limiter with p = 2, for an input of power 1."""
    return samples / (1 + (abs(samples) ** 2 / 10 ** (back_off / 10)) ** 2) ** 0.25


def _propagate(burst: Samples, sps: float, faults: Faults,
               rng: np.random.Generator) -> tuple[Samples, float, int]:
    """The burst after echo, delay and clock offset; the power it gained; its start."""
    delay = rng.uniform(0, faults.gap * sps)
    tail = faults.echo_delay + 8 + (_LONGEST_ECHO if faults.channel else 0)
    size = fft.next_fast_len(int(1.001 * (len(burst) + delay + tail * sps)))
    spectrum, frequencies = fft.fft(burst, size), fft.fftfreq(size)
    energy = np.vdot(spectrum, spectrum).real
    spectrum *= _phasors(-2 * np.pi * delay * frequencies)
    if faults.echo is not None:
        late = abs(faults.draw(rng)) * faults.echo_delay * sps
        spectrum *= 1 + _turned(faults.echo,
                                rng) * _phasors(-2 * np.pi * late * frequencies)
    gained = np.vdot(spectrum, spectrum).real / energy

    # A Taylor series in the time error, which is under half a sample after rounding.
    slip = np.arange(size) * (1e-6 * faults.clock_offset * faults.draw(rng))
    whole = np.rint(slip)
    places = (np.arange(size) + whole.astype(int)) % size
    error = (slip - whole).astype(np.float32)
    differentiate = (2j * np.pi * frequencies).astype(np.complex64)
    samples = fft.ifft(spectrum)[places]
    weight = np.ones(size, np.float32)
    for order in range(1, 5 if faults.clock_offset else 1):
        spectrum *= differentiate
        weight *= error / order
        samples += weight * fft.ifft(spectrum)[places]
    return samples, gained, round(delay)


def _add_noise(samples: Samples, burst: slice, sps: float, snr: float, faults: Faults,
               rng: np.random.Generator) -> Samples:
    """The named channel, noise and interference, for a burst of power 1."""
    noise_snr = snr - 10 * np.log10(1 - SHARE) if faults.interference else snr
    if faults.channel:
        channel = Channel(faults.channel, noise_snr, sps, level=1,
                          seed=int(rng.integers(2**63)))
        channel.announce(burst.stop - burst.start, burst.start)
        samples = channel.apply(samples)
    else:
        samples += white_noise(len(samples), sps * 10 ** (-noise_snr / 10), rng)
    if faults.interference:
        samples += faults.interference.draw(len(samples), burst, sps,
                                            SHARE * 10 ** (-snr / 10), rng)
    return samples


def impair(burst: Samples, level: float, sps: float, snr: float, faults: Faults,
           rng: np.random.Generator) -> Samples:
    """A burst of RMS amplitude `level` as it is received, with noise before it.

    `snr` is Es/N0 in dB. Es is measured on what arrives, after amplifier and echo.
    """
    sent = burst / np.float32(level)
    if faults.back_off is not None:
        limited = _amplify(sent, faults.back_off)
        sent = limited * np.float32(np.linalg.norm(sent) / np.linalg.norm(limited))
    samples, gained, start = _propagate(sent, sps, faults, rng)
    count = len(samples)

    steps = rng.standard_normal(count) * (np.radians(faults.phase_noise) / sps ** 0.5)
    steps += 2 * np.pi * faults.frequency_offset * faults.draw(rng) / sps
    samples *= _phasors(np.cumsum(steps) + 2 * np.pi * rng.random()) / gained ** 0.5
    samples = _add_noise(samples, slice(start, start + len(burst)), sps, snr, faults, rng)

    if faults.image is not None:
        samples += _turned(faults.image, rng) * samples.conj()
    if faults.dc is not None:
        samples += _turned(faults.dc, rng)
    if faults.bits is not None:
        # Full scale is 4 deviations of each part, as after setting a radio's gain.
        top = 2 ** (faults.bits - 1)
        step = 4 * ((1 + sps * 10 ** (-snr / 10)) / 2) ** 0.5 / top
        parts = np.clip(np.rint(samples.view(np.float32) / step), -top, top - 1)
        samples = parts.view(np.complex64) * step
    return samples * np.float32(level * 10 ** (-rng.uniform(0, faults.gain_range) / 20))
