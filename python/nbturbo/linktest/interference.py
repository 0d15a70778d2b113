# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's recording, as interference in place of most of the noise."""
import numpy as np
from scipy import fft

from ..files.recording import open_recording
from ..link.ends import Samples

SHARE = 0.9  # of the noise power that the recording stands in for
_TRIES = 100  # stretches drawn before a recording counts as silent
_MOST_SAMPLES = 1 << 24  # about as many are read, from the start of a file


def _centred(audio: np.ndarray) -> Samples:
    """Real audio as complex samples, with the centre of its power at 0 Hz."""
    spectrum = np.zeros(len(audio), np.complex64)
    half = fft.rfft(audio - audio.mean())
    spectrum[:len(half)] = half
    power = abs(half).astype(float) ** 2
    centre = power @ np.arange(len(half)) / max(power.sum(), np.finfo(float).tiny)
    return fft.ifft(np.roll(spectrum, -round(centre)))


def _read(path: str) -> Samples:
    blocks, count = [], 0
    with open_recording(path) as recording:
        for block in recording.samples():
            blocks.append(block)
            if (count := count + len(block)) >= _MOST_SAMPLES:
                break
    if not count:
        raise ValueError(f"{path} has no samples")
    samples = np.concatenate(blocks)
    return samples if np.iscomplexobj(samples) else _centred(samples)


class Interference:
    """Samples that are added one for one, less their mean, and repeated if too few."""

    def __init__(self, samples: Samples, name: str = "the recording") -> None:
        if not len(samples) or not np.isfinite(samples).all():
            raise ValueError(f"{name} must have samples, and all must be finite")
        self.name = name
        self.samples = (samples - samples.mean(dtype=complex)).astype(np.complex64)

    @classmethod
    def load(cls, path: str) -> "Interference":
        return cls(_read(path), path)

    def draw(self, count: int, burst: slice, sps: float, power: float,
             rng: np.random.Generator) -> Samples:
        """Any stretch, with `power` in a band of one symbol rate during the burst."""
        for _ in range(_TRIES):
            start = rng.integers(len(self.samples))
            stretch = self.samples.take(np.arange(start, start + count), mode="wrap")
            spectrum = fft.fft(stretch[burst].astype(complex), norm="forward")
            inside = spectrum[abs(fft.fftfreq(len(spectrum))) <= 0.5 / sps]
            if found := np.vdot(inside, inside).real:
                return stretch * np.float32((power / found) ** 0.5)
        raise ValueError(f"{self.name} has no power in the signal's band")
