# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses among the codes gf16, gf64 and gf256, from their measured curves on AWGN.

    choice = nbturbo.family.recommend(bits=1000, esn0=8.0)
    code = nbturbo.Code(choice.name)
"""
import csv
import fractions
import functools
import math
import pathlib
from typing import NamedTuple

import numpy as np

from .utilities import decibels
from .utilities.arguments import whole_number

LEAST_BITS, MOST_BITS = 32, 65536
LOWEST_FER, HIGHEST_FER = 1e-3, 1e-1
CURVES = pathlib.Path(__file__).with_name("family_curves.csv")


class Choice(NamedTuple):
    """A code, and the Es/N0 in dB that it needs."""
    name: str
    modulation: str
    samples: int
    bits_per_sample: float
    esn0: float


class _Mode(NamedTuple):
    field: str
    rate: str
    """For a shaped code, its bits a sample."""
    modulation: str

    @property
    def shaped(self) -> bool:
        return self.modulation == "shaped"

    def name(self, bits: int) -> str:
        if self.shaped:
            return f"{self.field}:k={bits},bits={self.rate}"
        other = ",modulation=qpsk" if self.modulation == "qpsk" else ""
        return f"{self.field}:k={bits},rate={self.rate}{other}"

    @property
    def width(self) -> int:
        return 6 if self.field == "gf64" else 8

    def symbols(self, bits: int) -> int:
        return math.ceil(bits / (self.width * fractions.Fraction(self.rate)))

    def corrects(self, bits: int, least_measured: int) -> bool:
        """With one parity or none, a code corrects next to nothing."""
        if self.shaped:
            return bits >= least_measured
        return self.symbols(bits) - math.ceil(bits / self.width) >= 2

    def samples(self, bits: int) -> int:
        if self.shaped:
            return math.ceil(bits / fractions.Fraction(self.rate))
        return self.symbols(bits) * (self.width // 2 if self.modulation == "qpsk" else 1)

    def shannon(self, bits: int) -> float:
        """Simulation shows that a zero in the last word costs about `rate` bits."""
        zeros = 0 if self.shaped else -bits % self.width
        load = bits + fractions.Fraction(self.rate) * zeros
        return decibels.shannon_limit(float(load / self.samples(bits)))


_Curve = list[tuple[float, float]]  # Es/N0 and frame error rate, by rising Es/N0


@functools.cache
def _curves() -> dict[_Mode, dict[int, _Curve]]:
    curves: dict[_Mode, dict[int, _Curve]] = {}
    with CURVES.open(newline="") as file:
        for row in csv.DictReader(file):
            sizes = curves.setdefault(_Mode(*(row[key] for key in _Mode._fields)), {})
            # A point with no error counts as one, which errs on the safe side.
            fer = max(int(row["frame_errors"]), 1) / int(row["frames"])
            sizes.setdefault(int(row["k"]), []).append((float(row["esn0"]), fer))
    return curves


def _crossing(curve: _Curve, fer: float) -> float:
    level = decibels.crossing(curve, fer)
    return curve[0][0] if math.isnan(level) else level  # it may start below `fer`


def choices(bits: int, fer: float = LOWEST_FER) -> list[Choice]:
    """Each measured rate at this size, by the Es/N0 that it needs for this `fer`.

    The distance from Shannon's limit is interpolated between measured sizes, in
    1 / sqrt(bits). Longer frames than the longest measured get its figure.
    """
    bits = whole_number(bits, "bits", LEAST_BITS, MOST_BITS)
    if not LOWEST_FER <= fer <= HIGHEST_FER:
        raise ValueError(f"the curves cover frame error rates from {LOWEST_FER:g} to "
                         f"{HIGHEST_FER:g}, not {fer:g}")
    found = []
    for mode, curves in _curves().items():
        if not mode.corrects(bits, min(curves)):
            continue
        sizes = sorted(curves, reverse=True)
        gaps = [_crossing(curves[k], fer) - mode.shannon(k) for k in sizes]
        gap = float(np.interp(bits**-0.5, np.power(sizes, -0.5), gaps))
        samples = mode.samples(bits)
        found.append(Choice(mode.name(bits), mode.modulation, samples, bits / samples,
                            round(mode.shannon(bits) + gap, 2)))
    return sorted(found, key=lambda choice: choice.esn0)


def recommend(bits: int, esn0: float, fer: float = LOWEST_FER) -> Choice:
    """The choice with the fewest samples among those that work at `esn0` dB.

    Of several such, it is the one that needs least.
    """
    if not math.isfinite(esn0):
        raise ValueError(f"Es/N0 must be a finite number of dB, not {esn0}")
    every = choices(bits, fer)
    working = [choice for choice in every if choice.esn0 <= esn0]
    if not working:
        raise ValueError(f"no code reaches a frame error rate of {fer:g} at {esn0:g} dB: "
                         f"the sturdiest, {every[0].name}, needs {every[0].esn0:g} dB")
    return min(working, key=lambda choice: choice.samples)
