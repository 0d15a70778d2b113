# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts of errors, and the rates that they give."""
import dataclasses
import itertools
from typing import NamedTuple

from scipy.special import betaincinv

from .._simulation import KEPT_FAILURES


class Rate(NamedTuple):
    """An error rate, and its 95% confidence interval."""
    value: float
    low: float
    high: float

    def __float__(self) -> float:
        return self.value


def error_rate(errors: int, squares: int, frames: int, size: int) -> Rate:
    """The rate of `errors` at `size` items a frame; `squares` sums their squares.

    The interval is Clopper and Pearson's. Errors inside a frame come together, so it is
    taken for as many independent trials as have the variance that the frames showed
    (Korn and Graubard, 1998). With one item a frame, those are the frames.
    """
    if not frames:
        return Rate(0.0, 0.0, 1.0)
    rate = errors / (frames * size)
    spread = squares * frames - errors**2
    trials = float(frames)
    if spread > 0:
        trials = min(frames * size, frames * errors * (frames * size - errors) / spread)
    wrong, right = rate * trials, (1 - rate) * trials
    return Rate(rate, float(betaincinv(wrong, right + 1, 0.025)) if wrong else 0.0,
                float(betaincinv(wrong + 1, right, 0.975)) if right else 1.0)


@dataclasses.dataclass(frozen=True)
class Tally:
    """Sums over frames. Two are equal if their counts are, whatever time they took."""

    frames: int = 0
    frame_errors: int = 0
    symbol_errors: int = 0
    bit_errors: int = 0
    symbol_error_squares: int = 0
    bit_error_squares: int = 0
    undetected: int = 0
    """Frames that were wrong, yet converged."""
    unconfirmed: int = 0
    """Frames that were right, yet not converged."""
    passes: int = 0
    operations: int = 0
    histogram: list[int] = dataclasses.field(default_factory=list)
    """Entry i counts the frames that took i iterations."""
    failures: list[int] = dataclasses.field(default_factory=list)
    """The numbers of the first wrong frames, for Scheme.replay."""
    decoder_seconds: float = dataclasses.field(default=0.0, compare=False)
    """CPU time to demap and decode."""

    def __add__(self, later: "Tally") -> "Tally":
        sums = {name: value + getattr(later, name) for name, value in vars(self).items()}
        pairs = itertools.zip_longest(self.histogram, later.histogram, fillvalue=0)
        sums.update(histogram=[a + b for a, b in pairs],
                    failures=sums["failures"][:KEPT_FAILURES])
        return Tally(**sums)
