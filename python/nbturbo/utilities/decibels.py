# SPDX-License-Identifier: GPL-3.0-or-later
"""Signal-to-noise ratios in dB, and where a curve of error rates crosses a target."""
import math
from typing import Sequence


def esn0_over_ebn0(bits: int, samples: int) -> float:
    """Es/N0 less Eb/N0, for a frame with so many of the user's bits and samples."""
    return 10 * math.log10(bits / samples)


def shannon_limit(bits_per_sample: float) -> float:
    """The Es/N0 at which complex Gaussian noise has this capacity."""
    return 10 * math.log10(2**bits_per_sample - 1)


def crossing(curve: Sequence[tuple[float, float]], target: float) -> float:
    """Where (dB, error rate) points, by rising dB, first fall to `target`; else NaN.

    The rate's logarithm is interpolated linearly.
    """
    for (left, above), (right, below) in zip(curve, curve[1:]):
        if above > target >= below:
            share = math.log(above / target) / math.log(above / below)
            return float(left + share * (right - left))
    return math.nan
